// Package sequence makes the calls that a model allows: drawn at random, at the ends of
// its ranges, and in its order.
package sequence

import (
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Drawer draws calls that the model allows.
type Drawer struct {
	filter   *contract.Filter
	random   *rand.Rand
	narrowed bool
}

// NewDrawer returns a drawer whose every choice comes from random.
func NewDrawer(f *contract.Filter, random *rand.Rand) *Drawer {
	return &Drawer{filter: f, random: random}
}

// Scale returns a size from 1e-6 to 1e6, uniform in its logarithm.
func (d *Drawer) Scale() float64 { return math.Pow(10, 12*d.random.Float64()-6) }

// Calls returns n calls of any methods, whose z and u are of the given size. Where
// calls must alternate, it adds those that are due.
func (d *Drawer) Calls(n int, scale float64) []result.Call {
	calls := make([]result.Call, n)
	for i := range calls {
		calls[i] = d.Call(d.filter.Methods[d.random.IntN(len(d.filter.Methods))], scale)
	}
	return d.InTurn(calls)
}

// Call returns a call of a method, whose z and u are of the given size.
func (d *Drawer) Call(m contract.Method, scale float64) result.Call {
	return d.CallAt(m, d.Inputs(), scale)
}

// Round returns a call of each method at the given inputs, so that predictions and
// updates take turns in the model's order.
func (d *Drawer) Round(inputs []float64, scale float64) (calls []result.Call) {
	for _, step := range Steps(d.filter) {
		for _, m := range step {
			calls = append(calls, d.CallAt(m, inputs, scale))
		}
	}
	return calls
}

// CallAt is like Call, at the given inputs.
func (d *Drawer) CallAt(m contract.Method, inputs []float64, scale float64) result.Call {
	normal := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = scale*d.random.NormFloat64() + 0 // never −0
		}
		return values
	}
	z, angle := normal(len(m.Rows)), d.filter.Model.Angles()
	for i, row := range m.Rows {
		if angle[row] {
			z[i] = math.Mod(z[i], MaxAngle/100)
		}
	}
	c := NewCall(d.filter, m, z, normal(len(d.filter.Model.Controls)), inputs)
	d.passMatrices(&c, m)
	return c
}
