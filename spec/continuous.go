package spec

import (
	"slices"

	"go.yaml.in/yaml/v3"
)

// flow is dx/dt = A x + B u + w, where white noise w has the spectral density W.
// The last column of B is the offset, whose control is always 1.
type flow struct{ A, B, W Matrix }

// step is a flow over one time step, with its controls held.
type step struct{ F, B, G, Q Matrix }

func (r *reader) readContinuous(n *yaml.Node) {
	s := r.section(n, "continuous", "dt", "A", "B", "offset", "G", "Q", "ode", "derivative")
	dt := r.timeStep(s)
	var a, b, g, q Matrix
	offset := r.readOffset(s)
	if s.get("ode") != nil {
		r.exclude(s, "ode", "A", "B", "G")
		a, b, g, q = r.readODE(s)
	} else {
		a = r.matrix(r.require(s, "A", "the matrix of dx/dt = A x, an ode, or a derivative"), "A", r.perState(), r.perState(), varying)
		b = r.readControlMatrix(s, false)
		g, q = r.readNoise(s, false)
	}
	if dt == nil || a == nil || b == nil || g == nil || q == nil || offset == nil {
		return
	}
	if r.asWritten {
		r.shorthand.a, r.shorthand.b, r.shorthand.g, r.shorthand.q, r.shorthand.offset = a, b, g, q, offset
		return
	}
	controls := b.Cols()
	f := flow{a, fill(len(a), controls+1, func(i, j int) *Expr { return append(slices.Clip(b[i]), offset[i])[j] }), g.times(q).times(g.transposed())}
	discrete := r.discretise(n, f, dt)
	m := r.model
	m.F, m.G, m.Q = discrete.F, discrete.G, discrete.Q
	for _, row := range discrete.B {
		m.B, m.Offset = append(m.B, row[:controls]), append(m.Offset, row[controls])
	}
}

// linkedGroups returns the states, in order, of each group that the matrices link.
func linkedGroups(links ...Matrix) (groups [][]int) {
	seen := make([]bool, len(links[0]))
	var gather func(i int) []int
	gather = func(i int) []int {
		group := []int{i}
		seen[i] = true
		for j := range seen {
			if !seen[j] && slices.ContainsFunc(links, func(a Matrix) bool { return !a[i][j].IsZero() || !a[j][i].IsZero() }) {
				group = append(group, gather(j)...)
			}
		}
		return group
	}
	for i := range seen {
		if !seen[i] {
			groups = append(groups, slices.Sorted(slices.Values(gather(i))))
		}
	}
	return groups
}

// mostCoupled returns the size of the largest group of states that a links.
func mostCoupled(a Matrix) (most int) {
	for _, group := range linkedGroups(a) {
		most = max(most, len(group))
	}
	return most
}

// readODE reads aₙy⁽ⁿ⁾ + … + a₀y = u + w, whose states are y and its derivatives.
func (r *reader) readODE(s section) (a, b, g, q Matrix) {
	node, n, controls := s.get("ode"), len(r.model.States), len(r.model.Controls)
	q = r.covariance(r.require(s, "Q", "the spectral density of the noise, which may be 0"), "Q", extent{1, "equation"}, varying)
	if n == 0 {
		return nil, nil, nil, nil
	}
	coefficients := r.vector(node, "ode", extent{n + 1, "state, and one for the highest derivative"}, varying)
	switch {
	case coefficients == nil:
		return nil, nil, nil, nil
	case controls > 1:
		r.errorf(node, "an ode takes one control at most, but the model has %d; use A and B", controls)
		return nil, nil, nil, nil
	case !r.checkDefined(node, "1 over the first coefficient", build.Div(one, coefficients[0])):
		return nil, nil, nil, nil
	}
	r.shorthand.ode = coefficients
	a, g = newChain(n-1, zero).A, zeros(n, 1)
	for j := range n {
		if c := coefficients[n-j]; !c.IsZero() {
			a[n-1][j] = build.Sub(zero, build.Div(c, coefficients[0]))
		}
	}
	g[n-1][0] = build.Div(one, coefficients[0])
	return a, fill(n, controls, func(i, _ int) *Expr { return g[i][0] }), g, q
}

func (r *reader) timeStep(s section) *Expr {
	n := r.require(s, "dt", "the time step, a number or an input")
	if dt := r.expr(n, "dt", varying); dt != nil && r.checkNotNegative(n, "dt", dt) {
		r.shorthand.dt = dt
		return dt
	}
	return nil
}

func (a Matrix) transposed() Matrix {
	return fill(a.Cols(), len(a), func(i, j int) *Expr { return a[j][i] })
}

func (a Matrix) times(b Matrix) Matrix {
	return fill(len(a), b.Cols(), func(i, j int) *Expr {
		sum := zero
		for k, x := range a[i] {
			sum = build.Add(sum, build.Mul(x, b[k][j]))
		}
		return sum
	})
}
