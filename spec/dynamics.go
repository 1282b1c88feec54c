package spec

import "strings"

func (r *reader) readDynamics(top section) {
	m, states := r.model, r.perState()
	switch {
	case top.get("transition") != nil:
		r.exclude(top, "transition", "continuous", "kinematic", "B", "offset")
		m.Transition = r.vector(top.get("transition"), "transition", states, moving)
		m.Jacobian = r.matrix(top.get("F"), "F", r.perError(), r.perError(), moving)
		m.G, m.Q = r.readNoise(top, true)
		return
	case hasDerivative(top.get("continuous")):
		r.exclude(top, "continuous", "kinematic", "B", "offset")
		m.Transition = r.readDerivative(top.get("continuous"))
		m.Jacobian = r.matrix(top.get("F"), "F", r.perError(), r.perError(), moving)
		m.G, m.Q = r.readNoise(top, true)
		return
	case m.Error != nil && (top.get("continuous") != nil || top.get("kinematic") != nil):
		r.errorf(top.entries["error"].key, "this form of the dynamics gives the noise of the states, not of the error states; write a transition, a derivative or F")
		return
	case top.get("continuous") != nil:
		r.exclude(top, "continuous", "kinematic", "F", "B", "offset", "G", "Q")
		r.readContinuous(top.get("continuous"))
		return
	case top.get("kinematic") != nil:
		r.exclude(top, "kinematic", "F", "G", "Q")
		r.readKinematic(top.get("kinematic"))
	case r.isAny(top.get("F")):
		m.F = r.free("F", 0, states.n, states.n, General)
		m.G, m.Q = r.readNoise(top, true)
	default:
		m.F = r.matrix(r.require(top, "F", "the state transition matrix"), "F", states, states, varying)
		m.G, m.Q = r.readNoise(top, true)
	}
	m.B, m.Offset = r.readControlMatrix(top, true), r.readOffset(top)
}

func (r *reader) findTimeStep() {
	r.model.TimeStep = r.shorthand.dt
	for _, d := range r.declared {
		if r.model.TimeStep == nil && strings.EqualFold(d.name, "dt") && d.expr != nil && d.expr.Op != opList && !d.expr.IsCondition() &&
			!Mentions([]*Expr{d.expr}, unbounded...) {
			r.model.TimeStep = d.expr
		}
	}
}

func (r *reader) readOffset(s section) []*Expr {
	if n := s.get("offset"); n != nil {
		return r.vector(n, "offset", r.perState(), varying)
	}
	return zeros(1, len(r.model.States))[0]
}

// readControlMatrix reads B, which may be any if it is that of a discrete step.
func (r *reader) readControlMatrix(s section, discrete bool) Matrix {
	states, controls := r.perState(), extent{len(r.model.Controls), "control"}
	switch n := s.get("B"); {
	case n == nil && controls.n > 0:
		r.lacksB = &s
	case n != nil && !r.allowsControls():
		r.errorf(n, "B needs controls; name its columns, as in controls: [accel]")
	case controls.n == 0:
	case discrete && r.isAny(n):
		return r.free("B", 0, states.n, controls.n, General)
	default:
		return r.matrix(n, "B", states, controls, varying)
	}
	return zeros(states.n, controls.n)
}

// readNoise reads G and Q. Those of a discrete step may depend on the states and controls, and Q may be any.
func (r *reader) readNoise(s section, discrete bool) (g, q Matrix) {
	noises, allowed, of := r.perError(), moving, ""
	if !discrete {
		allowed, of = varying, " under continuous"
	}
	g = scaledIdentity(noises.n, one)
	if n := s.get("G"); n != nil {
		g = r.matrix(n, "G"+of, r.perError(), anyExtent, allowed)
		r.checkFreeWidth(n, s.get("Q"))
		noises = extent{g.Cols(), "column of G"}
	}
	n := r.require(s, "Q", "the covariance of the process noise, which may be 0")
	if discrete && r.isAny(n) {
		return g, r.free("Q", 0, noises.n, noises.n, Semidefinite)
	}
	return g, r.covariance(n, "Q"+of, noises, allowed)
}
