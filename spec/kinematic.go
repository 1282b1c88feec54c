package spec

import (
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"
)

// readKinematic reads a chain of integrators for each axis.
func (r *reader) readKinematic(n *yaml.Node) {
	s, states := r.section(n, "kinematic", "axes", "order", "dt", "noise", "q"), len(r.model.States)
	order, orderOK := r.wholeNumber(r.require(s, "order", "1 for constant velocity, or 2 for constant acceleration"), "order", 0, maxKinematicOrder)
	axes, axesOK := max(1, states/(order+1)), true
	if s.get("axes") != nil {
		axes, axesOK = r.wholeNumber(s.get("axes"), "axes", 1, maxStates)
	}
	dt := r.timeStep(s)
	noise := r.choice(s.get("noise"), "noise", "continuous", "piecewise", "simple")
	levels := r.require(s, "q", "the strength of the noise")
	if !orderOK || !axesOK || states == 0 {
		return
	}
	if axes*(order+1) != states {
		r.errorf(n, "%s of order %d take %d states, but the model has %d; list them axis by axis", count(axes, "axis", "axes"), order, axes*(order+1), states)
		return
	}
	q := r.perAxis(levels, axes)
	if dt == nil || q == nil {
		return
	}
	r.shorthand.order, r.shorthand.noise, r.shorthand.levels = order, noise, q
	var f, g, covariance []Matrix
	for _, level := range q {
		chain := newChain(order, level).discretiseExactly(dt, false)
		switch noise {
		case "piecewise":
			// Up to order 1 the noise is the next derivative. Beyond, it is the change
			// in the last one.
			chain.G, chain.Q = fill(order+1, 1, func(i, _ int) *Expr { return taylor(dt, max(order, min(order+1, 2))-i) }), Matrix{{level}}
		case "simple":
			chain.Q = zeros(order+1, order+1)
			chain.Q[order][order] = level
		}
		f, g, covariance = append(f, chain.F), append(g, chain.G), append(covariance, chain.Q)
	}
	r.model.F, r.model.G, r.model.Q = blockDiagonal(f), blockDiagonal(g), blockDiagonal(covariance)
}

const maxKinematicOrder = 8

// newChain returns integrators in a row, with white noise at the end.
func newChain(order int, density *Expr) flow {
	n := order + 1
	chain := flow{A: zeros(n, n), B: zeros(n, 1), W: zeros(n, n)}
	for i := range order {
		chain.A[i][i+1] = one
	}
	chain.W[order][order] = density
	return chain
}

// taylor returns tᵏ/k!.
func taylor(t *Expr, k int) *Expr {
	return build.Div(power(t, k), number(new(big.Rat).SetInt(new(big.Int).MulRange(1, int64(k)))))
}

// perAxis reads one variance for all axes, or a list with one for each.
func (r *reader) perAxis(n *yaml.Node, axes int) []*Expr {
	if n == nil {
		return nil
	}
	var q []*Expr
	if n.Kind == yaml.SequenceNode {
		q = r.vector(n, "q", extent{axes, "axis"}, varying)
	} else if e := r.expr(n, "q", varying); e != nil {
		q = slices.Repeat([]*Expr{e}, axes)
	}
	if slices.ContainsFunc(q, func(e *Expr) bool { return !r.checkNotNegative(n, "q", e) }) {
		return nil
	}
	return q
}

func (r *reader) wholeNumber(n *yaml.Node, what string, least, most int) (int, bool) {
	e := r.expr(n, what, pure)
	if e == nil {
		return least, false
	}
	e = folded(e)
	for k := least; k <= most && e.Op == OpNumber; k++ {
		if e.Value.Cmp(big.NewRat(int64(k), 1)) == 0 {
			return k, true
		}
	}
	r.errorf(n, "%s must be a whole number from %d to %d", what, least, most)
	return least, false
}
