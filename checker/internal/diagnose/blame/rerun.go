package blame

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// alteration is a way to depart from the model. The zero one departs in nothing.
type alteration struct {
	dynamics    func(r *rerun, d *reference.Dynamics[float64])
	observation func(o *reference.Observation[float64])
	// covariance replaces F P Fᵀ.
	covariance func(f, p numbers) numbers
	prior      func(*estimate)
	otherOrder bool
}

// rerun is a call of the code, made on the reference in float64.
type rerun struct {
	alteration
	system       *reference.System[float64]
	z, u, inputs []float64
	held         estimate
	correction   reference.Correction[float64]
	f, h         numbers // as they were used
	err          error
}

// observed is a call of the code, and the model's side of it.
type observed struct {
	*diagnosis
	*transition
}

func (s observed) rerun(a alteration) *rerun {
	m := s.target.Model
	r := &rerun{alteration: a, system: s.system, z: s.call.Z, u: s.call.U, inputs: s.target.Inputs(s.call)}
	if s.method.Func == nil {
		if r.held = r.system.Prior(); a.prior != nil {
			a.prior(&r.held)
		}
		return r
	}
	r.held = s.estimateBefore(arith.Float64)
	halves := contract.CallOf(s.method, r.z, r.u, r.inputs).Halves(m.Order)
	if a.otherOrder {
		slices.Reverse(halves)
	}
	for _, half := range halves {
		if half.Updates {
			r.update(half.Rows)
		} else if r.err == nil {
			r.predict()
		}
	}
	return r
}

func (r *rerun) predict() {
	d := r.system.Dynamics(r.held.X, r.u, r.inputs)
	if r.dynamics != nil {
		r.dynamics(r, &d)
	}
	p := r.held.P
	r.f = d.F
	if r.held = reference.Predict(r.held, d, reference.Vector(arith.Float64, r.u...)); r.covariance != nil {
		r.held.P = r.covariance(d.F, p).Add(d.G.Mul(d.Q).Mul(d.G.T()))
	}
}

func (r *rerun) update(rows []int) {
	o := r.system.Observation(r.held.X, rows, r.inputs)
	if r.observation != nil {
		r.observation(&o)
	}
	r.h = o.H
	r.correction, r.err = reference.Update(r.held, o, reference.Vector(arith.Float64, r.z...))
	r.held = r.correction.Estimate
}

// gives reports whether the code's estimate is that of the rerun, but for rounding.
func (s observed) gives(r *rerun) bool {
	return r.err == nil && s.near(s.after[contract.State], r.held.X.Entries()) && s.near(s.after[contract.Covariance], r.held.P.Entries())
}

func (s observed) near(got, want []float64) bool {
	size := floats.Norm(want, math.Inf(1))
	return slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 4*s.tolerance*size })
}
