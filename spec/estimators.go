package spec

import (
	"math/big"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// Unscented describes the sigma points of an unscented filter. Its expressions may
// depend on the parameters.
type Unscented struct {
	Alpha, Beta, Kappa *Expr
	// Scale is n + λ = α²(n + κ), which is positive.
	Scale *Expr
	// First is the weight of the first point in a mean, FirstSpread that in a covariance,
	// and Other the weight of each other point in both.
	First, FirstSpread, Other *Expr
	// Circular says that the mean of an angle is that of its sines and cosines. Otherwise it
	// is the first point's, plus the mean of the wrapped differences from that.
	Circular bool
	// Reuses says that the first update after a prediction takes the predicted points, unless a
	// rule has since written x or P.
	Reuses bool
}

// Exprs returns the scale and the weights.
func (u *Unscented) Exprs() []*Expr {
	if u == nil {
		return nil
	}
	return []*Expr{u.Scale, u.First, u.FirstSpread, u.Other}
}

// ErrorState describes a filter whose P is that of error states δ, and not of its states.
// Such a model always has a Transition, and an Observation in each sensor.
type ErrorState struct {
	States []string
	// Inject gives each state after a correction by δ, whose leaves are of the kind [OpError].
	Inject []*Expr
	// Reset is nil, or makes pplus into Reset pplus Resetᵀ. It reads δ and the states before injection.
	Reset Matrix
}

// Exprs returns those that a correction evaluates.
func (e *ErrorState) Exprs() []*Expr {
	if e == nil {
		return nil
	}
	return slices.Concat(e.Inject, e.Reset.Entries())
}

// ErrorStates returns the names of the rows of P, of G and of the gain. They are the
// states, unless the model has an Error.
func (m *Model) ErrorStates() []string {
	if m.Error != nil {
		return m.Error.States
	}
	return m.States
}

// errorKind is the kind of name that the rows of P have.
func (r *reader) errorKind() kind {
	if r.model.Error != nil {
		return errorName
	}
	return stateName
}

func (r *reader) perError() extent { return extent{len(r.model.ErrorStates()), string(r.errorKind())} }

// declareErrors comes before any expression is read. It returns the section of the key.
func (r *reader) declareErrors(n *yaml.Node) (s section) {
	if n == nil {
		return s
	}
	s, r.model.Error = r.section(n, "error", "states", "inject", "reset"), new(ErrorState)
	list := r.require(s, "states", "the names of the error states, as in states: [ex, ey, eh]")
	if list != nil && countSyntax.FindString(list.Value) != "" {
		r.errorf(list, "inject needs the error states by name; list them, as in states: [ex, ey, eh]")
		return s
	}
	r.model.Error.States = r.names(list, errorName, "e")
	if have, most := len(r.model.Error.States), len(r.model.States); have > most && most > 0 {
		r.errorf(list, "%d error states are more than the %s that they correct; remove those that inject does not need", have, count(most, "state", "states"))
	}
	return s
}

func (r *reader) readError(top, s section) {
	m := r.model
	if m.Error == nil {
		return
	}
	n := r.require(s, "inject", "each state after a correction, as in inject: [px + ex, py + ey]")
	m.Error.Inject = r.vector(n, "inject", r.perState(), injecting)
	m.Error.Reset = r.matrix(s.get("reset"), "reset", r.perError(), r.perError(), injecting)
	for i, name := range m.Error.States {
		if m.Error.Inject != nil && !slices.Contains(IndicesOf(m.Error.Inject, OpError), i) {
			r.errorf(n, "inject does not use the error state %s, so nothing could estimate it; use it, or remove it", name)
		}
	}
	if key := top.entries["error"].key; m.Free != nil {
		r.errorf(key, "an error-state model cannot have matrices that are any; use parameters")
	} else if r.errs == nil && !r.asWritten {
		r.writeOutLinearParts()
	}
}

// writeOutLinearParts turns F x + B u + offset into a transition, and H x + D u into an observation.
func (r *reader) writeOutLinearParts() {
	m, x, u := r.model, r.leaves(stateName), r.leaves(controlName)
	if m.Transition == nil {
		for i, row := range m.F {
			m.Transition = append(m.Transition, build.Add(build.Add(arith.Dot(build, row, x), arith.Dot(build, m.B[i], u)), m.Offset[i]))
		}
		m.F, m.B, m.Offset = nil, nil, nil
	}
	for k := range m.Sensors {
		s := &m.Sensors[k]
		for i, row := range s.H {
			if s.Observation = append(s.Observation, arith.Dot(build, row, x)); s.D != nil {
				s.Observation[i] = build.Add(s.Observation[i], arith.Dot(build, s.D[i], u))
			}
		}
		s.H, s.D = nil, nil
	}
}

func (r *reader) readUnscented(top section) {
	n, m := top.get("unscented"), r.model
	if n == nil {
		return
	}
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "unscented needs alpha, beta and kappa, as in {alpha: 1e-3, beta: 2, kappa: 0}")
		return
	}
	s := r.section(n, "unscented", "alpha", "beta", "kappa", "mean", "redraw")
	read := func(key, meaning string) *Expr { return r.expr(r.require(s, key, meaning), key, fixed) }
	u := &Unscented{
		Alpha: read("alpha", "the spread of the points, such as 1"), Beta: read("beta", "the extra weight of the first point in covariances, such as 2"),
		Kappa:    read("kappa", "the second scale of the spread, such as 0"),
		Circular: r.choice(s.get("mean"), "mean", "wrapped", "circular") == "circular",
		Reuses:   r.choice(s.get("redraw"), "value of redraw", "true", "false") == "false",
	}
	switch key := top.entries["unscented"].key; {
	case m.Error != nil:
		r.errorf(key, "unscented does not go with error; remove one of them")
	case m.Jacobian != nil || slices.ContainsFunc(m.Sensors, func(s Sensor) bool { return s.Jacobian != nil }):
		r.errorf(key, "an unscented filter uses no Jacobian; remove the F beside the transition, and the H beside each observation")
	case len(r.spans) > 0:
		r.errorf(key, "an unscented model cannot have a range of sizes; give one count")
	}
	if u.Alpha == nil || u.Beta == nil || u.Kappa == nil {
		return
	}
	size, squared := whole(int64(len(m.States))), power(u.Alpha, 2)
	u.Scale = build.Mul(squared, build.Add(size, u.Kappa))
	if where, fails := r.somewhere(arith.LessOrEqual, u.Scale, zero); fails || r.changesSign(u.Alpha) {
		r.errorf(n, "alpha²(n + kappa) is not positive%s, so there are no sigma points; keep alpha from zero, and kappa above -%s", where, size)
		return
	}
	u.First, u.Other = build.Sub(one, build.Div(size, u.Scale)), build.Div(number(big.NewRat(1, 2)), u.Scale)
	u.FirstSpread, m.Unscented = build.Add(u.First, build.Add(build.Sub(one, squared), u.Beta)), u
	if entries := m.P0.Entries(); entries != nil && !m.HasStart() && !Mentions(entries, unbounded...) {
		for _, at := range r.samples(entries) {
			if !isDefinite(newNumbers(len(m.P0), len(m.P0), func(i, j int) *big.Float { return at.Eval(m.P0[i][j]) })) {
				r.errorf(top.get("P0"), "P0 is singular%s, so it has no Cholesky factor to draw sigma points from; give every state some variance", r.where(at, entries))
				return
			}
		}
	}
}
