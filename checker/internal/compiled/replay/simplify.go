package replay

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
)

// simplifyValues makes each argument as simple as the fault allows.
func (m *minimizer) simplifyValues() {
	for i := 0; i < len(m.best.Calls); i++ {
		method, _ := m.target.Method(m.best.Calls[i].Method)
		for _, p := range method.Params {
			if p.Len > 1 {
				m.replace(i, p, func(values []float64) { clear(values) })
			}
			for k := 0; k < p.Len && i < len(m.best.Calls); k++ {
				for _, x := range m.simpler(p, m.target.Values(p, m.best.Calls[i])[k]) {
					if m.replace(i, p, func(values []float64) { values[k] = x }) {
						break
					}
				}
			}
		}
	}
}

// replace tries the best calls with one argument edited.
func (m *minimizer) replace(i int, p contract.Param, edit func([]float64)) bool {
	calls, _ := m.admit(m.best.Calls) // a deep copy
	if i >= len(calls) {
		return false
	}
	values := m.target.Values(p, calls[i])
	edit(values)
	m.target.Pass(&calls[i], p, values)
	return m.adopt(calls)
}

// simpler returns numbers that are simpler than x, simplest first.
func (m *minimizer) simpler(p contract.Param, x float64) []float64 {
	ladder := []float64{0, 1, -1, 2, -2}
	if p.Role == contract.Input {
		lo, hi := m.target.Model.Inputs[p.Index].Range()
		ladder = append(ladder, 0.5, 0.25, 0.125, 0.1, hi, lo)
	}
	// Powers of ten on the way to x and one beyond, for a fault with a threshold.
	if size := math.Log10(math.Abs(x)); x != 0 {
		for power := max(1, int(size)-12); power <= int(size); power++ {
			ladder = append(ladder, math.Copysign(math.Pow10(power), x))
		}
		ladder = append(ladder, math.Copysign(math.Pow10(int(math.Ceil(size))), x), math.Copysign(math.Pow10(int(math.Floor(size))), x))
		for digits := range 6 {
			unit := math.Pow10(int(math.Floor(size)) - digits)
			near := sequence.Shorten(x, digits)
			ladder = append(ladder, near, sequence.Shorten(near+math.Copysign(unit, x-near), digits))
		}
	}
	var simpler []float64
	for _, y := range ladder {
		if y == x || p.Float32 && float64(float32(y)) == x {
			break
		}
		if !slices.Contains(simpler, y) {
			simpler = append(simpler, y)
		}
	}
	return simpler
}
