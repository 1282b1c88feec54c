package replay

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// simplifyValues makes each argument as simple as the fault allows.
func (m *minimizer) simplifyValues() {
	for i := 0; i < len(m.best.Calls); i++ {
		method, _ := m.target.Callee(m.best.Calls[i].Method)
		for _, p := range method.Params {
			m.simplifyArgument(i, method.Name, p)
		}
	}
}

func (m *minimizer) simplifyArgument(i int, method string, p contract.Param) {
	simplest := make([]float64, p.Len)
	symmetric := p.Role == contract.P || p.Role == contract.Matrix && m.target.Model.Free[p.Index].Definiteness != spec.General
	switch p.Role {
	case contract.Matrix, contract.Parameter:
		simplest = m.target.DefaultValues(p)
	case contract.P:
		simplest = reference.Identity(arith.Float64, p.Rows).Entries()
	}
	// A fault may come to show earlier, which cuts the calls short.
	present := func() bool { return i < len(m.best.Calls) && m.best.Calls[i].Method == method }
	if p.Len > 1 && present() {
		m.replace(i, p, func(values []float64) { copy(values, simplest) })
	}
	for k := 0; k < p.Len && present(); k++ {
		mirror := k
		if symmetric {
			mirror = k%p.Cols*p.Cols + k/p.Cols
		}
		for _, x := range m.simpler(p, simplest[k], m.target.Values(p, m.best.Calls[i])[k]) {
			if mirror < k || m.replace(i, p, func(values []float64) { values[k], values[mirror] = x, x }) {
				break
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

// simpler returns numbers that are simpler than x, from the simplest on.
func (m *minimizer) simpler(p contract.Param, simplest, x float64) []float64 {
	ladder := []float64{simplest, 0, 1, -1, 2, -2}
	if limits, ok := sequence.Limits(m.target.Model, p); ok {
		lo, hi := limits.Range()
		ladder = append(ladder, 0.5, 0.25, 0.125, 0.1, hi, lo)
	}
	// Powers of ten on the way to x and one beyond, for a fault with a threshold.
	if size := math.Log10(math.Abs(x)); x != 0 && !math.IsNaN(x) {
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
