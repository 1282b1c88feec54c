package explain

import (
	"math"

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

func (s *study) nearLogLikelihood(got interp.Float) bool {
	x, p, f := machine(s.before[0]), machine(s.before[1]), arith.Float64
	held := estimate{X: reference.Vector(f, x...), P: reference.NewMatrix(f, len(x), len(x), func(i, j int) float64 { return p[i*len(x)+j] })}
	o, err := reference.NewSystem(s.Filter.Model, f).Apply(reference.Held[float64]{Estimate: held, Started: true}, contract.CallOf(s.method, machine(s.args.Z), machine(s.args.U), machine(s.args.Inputs)))
	return err == nil && s.near([]float64{got.Machine}, []float64{o.Correction.LogLikelihood()})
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
