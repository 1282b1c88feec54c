package explain

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// The reference's types, in float64.
type (
	numbers  = reference.Matrix[float64]
	estimate = reference.Estimate[float64]
)

// coupling runs the reference until every state has had time to reach every
// other, and marks the entries of P that were ever not zero.
func (l *lab) coupling() []bool {
	m := l.Filter.Model
	system := reference.NewSystem(m, arith.Float64)
	held, n := system.Prior(), len(m.States)
	coupled, u, z := make([]bool, n*n), make([]float64, len(m.Controls)), make([]float64, len(m.Measurements()))
	for changed, step := true, 0; changed || step < 3; step++ {
		changed = false
		for i, p := range held.P.Entries() {
			if p != 0 && !coupled[i] {
				coupled[i], changed = true, true
			}
		}
		held.X = mapped(held.X, func(i, _ int, _ float64) float64 { return 0.7 + float64(i)/8 })
		if c, err := system.Update(held, nil, z, l.drawer.Inputs()); err == nil {
			held.P = c.P
		}
		held = system.Predict(held, u, l.drawer.Inputs())
	}
	return coupled
}

func mapped(a numbers, f func(i, j int, x float64) float64) numbers {
	return reference.NewMatrix(arith.Float64, a.Rows(), a.Cols(), func(i, j int) float64 { return f(i, j, a.At(i, j)) })
}

func machine(floats []interp.Float) []float64 {
	values := make([]float64, len(floats))
	for i, f := range floats {
		values[i] = f.Machine
	}
	return values
}

// alteration is a way to depart from the model. The zero one departs in nothing.
type alteration struct {
	dynamics    func(r *rerun, d *reference.Dynamics[float64])
	observation func(o *reference.Observation[float64])
	// covariance replaces F P Fᵀ.
	covariance func(f, p numbers) numbers
	prior      func(*estimate)
	otherOrder bool
}

// rerun is the studied call, made on the reference in float64.
type rerun struct {
	alteration
	system       *reference.System[float64]
	z, u, inputs []float64
	held         estimate
	correction   reference.Correction[float64]
	f, h         numbers // as they were used
	err          error
}

func (s *study) rerun(a alteration) *rerun {
	m := s.Filter.Model
	r := &rerun{alteration: a, system: reference.NewSystem(m, arith.Float64), z: machine(s.args.Z), u: machine(s.args.U), inputs: machine(s.args.Inputs)}
	if s.method.Func == nil {
		if r.held = r.system.Prior(); a.prior != nil {
			a.prior(&r.held)
		}
		return r
	}
	n, p := len(m.States), machine(s.before[1])
	r.held.X = reference.Vector(arith.Float64, machine(s.before[0])...)
	r.held.P = reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 { return p[i*n+j] })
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
func (s *study) gives(r *rerun) bool {
	return r.err == nil && s.near(machine(s.after[0]), r.held.X.Entries()) && s.near(machine(s.after[1]), r.held.P.Entries())
}

func (s *study) nearLogLikelihood(got interp.Float) bool {
	r := s.rerun(alteration{})
	return r.err == nil && s.near([]float64{got.Machine}, []float64{r.correction.LogLikelihood()})
}

func (s *study) near(got, want []float64) bool {
	tolerance, size := 1e-10, 0.0
	if s.Filter.Float32 {
		tolerance = 1e-5
	}
	for _, x := range want {
		size = max(size, math.Abs(x))
	}
	for i, x := range want {
		if !(math.Abs(got[i]-x) <= tolerance*size) {
			return false
		}
	}
	return true
}
