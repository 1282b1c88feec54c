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
	sigma      sigmaSlip
	// after changes the estimate at the end of each half.
	after func(before estimate, after *estimate)
}

// rerun is a call of the code, made on the reference in float64.
type rerun struct {
	alteration
	system *reference.System[float64]
	call   reference.Call[float64] // the half that is running
	held   reference.Held[float64]
	f, h   numbers // as they were used
	err    error
	// slippedValues holds the points, deviations and moments of the transforms that slipped.
	slippedValues []float64
}

// observed is a call of the code, and the model's side of it.
type observed struct {
	*diagnosis
	*transition
}

// isPlain reports whether the call is nothing but the recurrences, as a rerun is.
func (s observed) isPlain() bool {
	return s.outcome != nil && s.kept.defines(contract.State) && (s.method.Func != nil || s.target.Constructs(s.call)) &&
		!slices.ContainsFunc(s.outcome.Halves, func(h reference.Half[float64]) bool {
			return h.Effect != reference.Predicted && h.Effect != reference.Corrected
		}) &&
		s.gave(s.outcome.After.Estimate, s.rerun(alteration{}))
}

func (s observed) rerun(a alteration) *rerun {
	r := &rerun{alteration: a, system: s.kept.system}
	if s.method.Func == nil {
		if r.held = r.system.Initial(); a.prior != nil {
			a.prior(&r.held.Estimate)
		}
		return r
	}
	r.held = s.heldBefore(arith.Float64)
	halves := r.system.Parts(s.callOf(s.transition))
	if a.otherOrder {
		slices.Reverse(halves)
	}
	for _, r.call = range halves {
		before := r.held.Estimate
		if r.err == nil && r.call.Updates {
			r.update()
		} else if r.err == nil {
			r.predict()
		}
		if r.err == nil && r.after != nil {
			r.after(before, &r.held.Estimate)
		}
	}
	return r
}

// dynamicsAt returns the model's at another state and other inputs.
func (r *rerun) dynamicsAt(x numbers, inputs []float64) dynamics {
	held, call := r.held, r.call
	held.X, call.Inputs = x, inputs
	return r.system.DynamicsOf(held, call)
}

func (r *rerun) predict() {
	d := r.system.DynamicsOf(r.held, r.call)
	if d.Sigma != nil {
		d.Sigma = r.slipped(d.Sigma, r.system.Model.StateAngles, func(at reference.Held[float64]) numbers {
			moved := r.system.DynamicsOf(at, r.call)
			at.P = r.held.P
			return reference.Predict(at.Estimate, moved, reference.Vector(arith.Float64, r.call.U...)).X
		})
		if d.Next = &d.Sigma.Mean; r.system.Model.Unscented.Reuses {
			r.held.Points = &d.Sigma.Images
		}
	}
	if r.dynamics != nil {
		r.dynamics(r, &d)
	}
	p := r.held.P
	r.f = d.F
	if r.held.Estimate = reference.Predict(r.held.Estimate, d, reference.Vector(arith.Float64, r.call.U...)); r.covariance != nil {
		r.held.P = r.covariance(d.F, p).Add(d.G.Mul(d.Q).Mul(d.G.T()))
	}
}

func (r *rerun) update() {
	if r.sigma == drawsAfresh {
		r.held.Points = nil
	}
	o, err := r.system.ObservationOf(r.held, r.call)
	if r.err = err; err != nil {
		return
	}
	if o.Sigma != nil {
		o.Sigma = r.slipped(o.Sigma, o.Angles, func(at reference.Held[float64]) numbers {
			seen, _ := r.system.ObservationOf(at, r.call)
			return seen.Of(at.X)
		})
		o.Seen, r.held.Points = &o.Sigma.Mean, nil
	}
	if r.observation != nil {
		r.observation(&o)
	}
	r.h = o.H
	c, err := reference.Update(r.held.Estimate, o, reference.Vector(arith.Float64, r.call.Z...))
	r.held.Estimate, r.err = c.Estimate, err
}

// gives reports whether the code's estimate is that of the rerun, but for rounding.
func (s observed) gives(r *rerun) bool {
	return r.err == nil && s.near(s.after[contract.State], r.held.X.Entries()) && s.near(s.after[contract.Covariance], r.held.P.Entries())
}

func (s observed) gave(e estimate, r *rerun) bool {
	return r.err == nil && s.near(e.X.Entries(), r.held.X.Entries()) && s.near(e.P.Entries(), r.held.P.Entries())
}

func (s observed) near(got, want []float64) bool {
	size := floats.Norm(want, math.Inf(1))
	return slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 4*s.tolerance*size })
}
