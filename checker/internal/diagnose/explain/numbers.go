package explain

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// coupling runs the reference until every state has had time to reach every
// other, and marks the entries of P that were ever not zero.
func (l *lab) coupling() []bool {
	n, script := len(l.Filter.Model.ErrorStates()), l.script
	coupled := make([]bool, n*n)
	for changed, step := true, 0; changed || step < 3; step++ {
		changed = false
		for i, p := range script.Held.P.Entries() {
			if p != 0 && !coupled[i] {
				coupled[i], changed = true, true
			}
		}
		script.Held.X = reference.NewMatrix(arith.Float64, len(l.Filter.Model.States), 1, func(i, _ int) float64 { return 0.7 + float64(i)/8 })
		script = script.Round()
	}
	return coupled
}

func machine(floats []interp.Float) []float64 {
	values := make([]float64, len(floats))
	for i, f := range floats {
		values[i] = f.Machine
	}
	return values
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
