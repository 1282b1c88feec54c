package spec

func (r *reader) readDynamics(top section) {
	m, states := r.model, r.perState()
	switch {
	case top.get("transition") != nil:
		r.exclude(top, "transition", "continuous", "kinematic", "F", "B", "offset")
		m.Transition = r.vector(top.get("transition"), "transition", states, moving)
		m.G, m.Q = r.readNoise(top)
		return
	case hasDerivative(top.get("continuous")):
		r.exclude(top, "continuous", "kinematic", "F", "B", "offset")
		m.Transition = r.readDerivative(top.get("continuous"))
		m.G, m.Q = r.readNoise(top)
		return
	case top.get("continuous") != nil:
		r.exclude(top, "continuous", "kinematic", "F", "B", "offset", "G", "Q")
		r.readContinuous(top.get("continuous"))
		return
	case top.get("kinematic") != nil:
		r.exclude(top, "kinematic", "F", "G", "Q")
		r.readKinematic(top.get("kinematic"))
	default:
		m.F = r.matrix(r.require(top, "F", "the state transition matrix"), "F", states, states, varying)
		m.G, m.Q = r.readNoise(top)
	}
	m.B, m.Offset = r.readControlMatrix(top), r.readOffset(top)
}

func (r *reader) readOffset(s section) []*Expr {
	if n := s.get("offset"); n != nil {
		return r.vector(n, "offset", r.perState(), varying)
	}
	return zeros(1, len(r.model.States))[0]
}

func (r *reader) readControlMatrix(s section) Matrix {
	controls := extent{len(r.model.Controls), "control"}
	if controls.n > 0 {
		return r.matrix(r.require(s, "B", "the matrix that applies the controls"), "B", r.perState(), controls, varying)
	}
	if n := s.get("B"); n != nil {
		r.errorf(n, "B needs controls; name its columns, as in controls: [accel]")
	}
	return zeros(len(r.model.States), 0)
}

func (r *reader) readNoise(s section) (g, q Matrix) {
	noises := r.perState()
	g = scaledIdentity(noises.n, one)
	if n := s.get("G"); n != nil {
		g = r.matrix(n, "G", r.perState(), anyExtent, varying)
		r.checkFreeWidth(n, s.get("Q"))
		noises = extent{g.Cols(), "column of G"}
	}
	return g, r.covariance(r.require(s, "Q", "the covariance of the process noise, which may be 0"), "Q", noises, varying)
}
