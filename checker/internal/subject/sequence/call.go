package sequence

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// NewCall returns a call that passes what the method takes of z, u and all the
// model's inputs, as [Received] rounds them. Any matrices are at their defaults.
func NewCall(f *contract.Filter, m contract.Method, z, u, inputs []float64) result.Call {
	c := result.Call{Method: m.Name, Z: z, U: u}
	for _, p := range m.Params {
		if p.Role == contract.Input {
			f.Pass(&c, p, inputs[p.Index:][:1])
		}
	}
	return Received(f, m, c)
}

// Received returns a deep copy of a call, with just the values that the method takes. They
// are rounded to the model's resolution, and as its parameters round them.
func Received(f *contract.Filter, m contract.Method, c result.Call) result.Call {
	received := result.Call{Method: c.Method, Repeat: c.Repeat, Cycle: c.Cycle, Other: c.Other}
	for _, p := range m.Params {
		values := slices.Clone(f.Values(p, c))
		if p.Role == contract.Input {
			values[0] = f.Inputs(c)[p.Index]
		}
		limits, limited := Limits(f.Model, p)
		for i := range values {
			if step := resolution(f.Model, m, p, i); step != nil {
				values[i] = multiple(values[i], step, limits)
			}
			if p.Float32 && limited {
				values[i] = StepInside(float32(values[i]), limits)
			} else if p.Float32 {
				values[i] = float64(float32(values[i]))
			}
		}
		f.Pass(&received, p, values)
	}
	return received
}

// Limits returns the range of an input or of one of the model's parameters, and whether p is such.
func Limits(model *spec.Model, p contract.Param) (spec.Input, bool) {
	switch p.Role {
	case contract.Input:
		return model.Inputs[p.Index], true
	case contract.Parameter:
		q := model.Parameters[p.Index]
		return spec.Input{Name: q.Name, Min: q.Min, Max: q.Max}, true
	}
	return spec.Input{}, false
}

// Resolved rounds a value of an input or a control to its resolution, if it has one. A control
// has a name and no limits.
func Resolved(model *spec.Model, of spec.Input, x float64) float64 {
	if step := model.Resolution[of.Name]; step != nil {
		return multiple(x, step, of)
	}
	return x
}

// resolution returns the step of value i of a parameter, or nil.
func resolution(model *spec.Model, m contract.Method, p contract.Param, i int) *big.Rat {
	switch {
	case len(model.Resolution) == 0 || i >= p.Len:
	case p.Role == contract.Z:
		return model.Resolution[model.Measurements()[m.Rows[i]]]
	case p.Role == contract.U:
		return model.Resolution[model.Controls[i]]
	case p.Role == contract.Input:
		return model.Resolution[p.Name]
	}
	return nil
}

// multiple returns the multiple of step that is nearest to x, within any limits.
func multiple(x float64, step *big.Rat, limits spec.Input) float64 {
	size, _ := step.Float64()
	count := new(big.Rat).SetFloat64(math.Round(x / size))
	if count == nil {
		return x
	}
	near := count.Mul(count, step)
	if limits.Min != nil && near.Cmp(limits.Min) < 0 {
		near.Add(near, step)
	} else if limits.Max != nil && near.Cmp(limits.Max) > 0 {
		near.Sub(near, step)
	}
	x, _ = near.Float64()
	return x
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

// Repeated returns calls that make a cycle n times.
func Repeated(cycle []result.Call, n int) []result.Call {
	if n < 2 {
		return slices.Repeat(cycle, n)
	}
	calls := slices.Clone(cycle)
	if calls[len(calls)-1].Repeat = n; len(calls) > 1 {
		calls[len(calls)-1].Cycle = len(calls)
	}
	return calls
}

// Text writes out some calls on one line.
func Text(calls []result.Call) string {
	texts := make([]string, len(calls))
	for i, c := range calls {
		texts[i] = c.String()
	}
	return strings.Join(texts, "; ")
}
