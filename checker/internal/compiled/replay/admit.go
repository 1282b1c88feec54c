package replay

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// ErrIllegal reports a call that says nothing about a filter: one that does not
// fit it, a value that is not finite, or an input outside its range.
var ErrIllegal = errors.New("the model does not allow the call")

// admit returns the calls as the filter will receive them.
func (j *Judge) admit(calls []result.Call) ([]result.Call, error) {
	f, admitted := j.target.Filter, make([]result.Call, len(calls))
	angles := f.Model.Angles()
	for i, c := range calls {
		m, ok := f.Method(c.Method)
		if !ok && c.Method != f.Constructor.Name() || slices.ContainsFunc(m.Params, func(p contract.Param) bool { return !allows(f, p, c) }) {
			return nil, fmt.Errorf("%w %v", ErrIllegal, c)
		}
		for k, row := range m.Rows {
			if angles[row] && math.Abs(c.Z[k]) > sequence.MaxAngle {
				return nil, fmt.Errorf("%w %v", ErrIllegal, c)
			}
		}
		admitted[i] = sequence.NewCall(f, m, c.Z, c.U, f.Inputs(c))
		a := &admitted[i]
		a.Method, a.Repeat, a.Cycle, a.Other = c.Method, c.Repeat, c.Cycle, c.Other
	}
	cycles, ok := cyclesOf(admitted)
	constructs := func(c result.Call) bool { return c.Method == f.Constructor.Name() }
	if !ok || slices.ContainsFunc(cycles, func(c cycle) bool { return len(c.calls) > 1 && slices.ContainsFunc(c.calls, constructs) }) {
		return nil, fmt.Errorf("%w: a cycle holds the constructor or a repeat, or lacks some of its calls", ErrIllegal)
	}
	return callsOf(cycles), nil
}

func allows(f *contract.Filter, p contract.Param, c result.Call) bool {
	values, lo, hi := f.Values(p, c), -math.MaxFloat64, math.MaxFloat64
	if p.Float32 {
		lo, hi = -math.MaxFloat32, math.MaxFloat32
	}
	if p.Role == contract.Input {
		values = f.Inputs(c)[p.Index:][:1]
		if lo, hi = f.Model.Inputs[p.Index].Range(); p.Float32 {
			lo, hi = min(lo, float64(float32(lo))), max(hi, float64(float32(hi)))
		}
	}
	return len(values) == p.Len && !slices.ContainsFunc(values, func(x float64) bool { return !(lo <= x && x <= hi) })
}

// keeps reports whether an input survives the conversions that the code may make.
func (t traits) keeps(x float64) bool {
	nanoseconds := x * 1e9
	return (!t.narrows || float64(float32(x)) == x) && (!t.truncates || nanoseconds == math.Trunc(nanoseconds))
}

// Intact returns inputs near the given ones, that the code does not change if it
// converts them to float32 or to nanoseconds. A filter is no more to blame for that
// one rounding than if its parameter were a float32.
func (j *Judge) Intact(inputs []float64) []float64 {
	inputs = slices.Clone(inputs)
	for i, x := range inputs {
		if j.keeps(x) {
			continue
		}
		in := j.target.Model.Inputs[i]
		lo, hi := in.Range()
		var near []float64
		for _, step := range []float64{0, 1, -1, 2, -2, 3, -3} {
			near = append(near, (math.Round(x*1e9)+step)/1e9)
		}
		if j.narrows && j.truncates {
			const both = 0x1p-9 // whose multiples are whole nanoseconds
			near = append([]float64{both * math.Floor(x/both), both * math.Ceil(x/both)}, near...)
		} else if j.narrows {
			near = []float64{sequence.StepInside(float32(x), in)}
		}
		if k := slices.IndexFunc(near, func(y float64) bool {
			whole := !j.truncates || y*1e9 == math.Trunc(y*1e9)
			return whole && lo <= y && y <= hi && math.Abs(y-x) <= math.Abs(x)/2
		}); k >= 0 {
			inputs[i] = near[k]
		}
	}
	return inputs
}
