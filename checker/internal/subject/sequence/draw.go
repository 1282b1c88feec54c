// Package sequence makes the calls that a model allows: drawn at random, at the ends of
// its ranges, and in its order.
package sequence

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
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

// Calls returns n calls of any methods, whose z and u are of the given size.
func (d *Drawer) Calls(n int, scale float64) []result.Call {
	calls := make([]result.Call, n)
	for i := range calls {
		calls[i] = d.Call(d.filter.Methods[d.random.IntN(len(d.filter.Methods))], scale)
	}
	return calls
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
	return NewCall(d.filter, m, z, normal(len(d.filter.Model.Controls)), inputs)
}

// NewCall returns a call that passes what the method takes of z, u and all the
// model's inputs, rounded as its parameters round them.
func NewCall(f *contract.Filter, m contract.Method, z, u, inputs []float64) result.Call {
	c := result.Call{Method: m.Name}
	for _, p := range m.Params {
		values := slices.Clone([][]float64{contract.Z: z, contract.U: u, contract.Input: inputs}[p.Role])
		if p.Role == contract.Input {
			values = []float64{values[p.Index]}
		}
		if p.Float32 {
			for i, x := range values {
				values[i] = float64(float32(x))
			}
			if p.Role == contract.Input {
				values[0] = StepInside(float32(values[0]), f.Model.Inputs[p.Index])
			}
		}
		f.Pass(&c, p, values)
	}
	return c
}

// StepInside undoes a rounding that carried an input out of its range, if the
// range holds a float32.
func StepInside(x float32, in spec.Input) float64 {
	lo, hi := in.Range()
	for _, near := range []float32{x, math.Nextafter32(x, math.MaxFloat32), math.Nextafter32(x, -math.MaxFloat32)} {
		if lo <= float64(near) && float64(near) <= hi {
			return float64(near)
		}
	}
	return float64(x)
}
