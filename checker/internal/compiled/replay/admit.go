package replay

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// ErrIllegal reports a call that says nothing about a filter: one that does not
// fit it, comes out of turn, or passes a value that the model excludes.
var ErrIllegal = errors.New("the model does not allow the call")

// admit returns the calls as the filter will receive them.
func (j *Judge) admit(calls []result.Call) ([]result.Call, error) {
	f, admitted := j.target.Filter, make([]result.Call, len(calls))
	angles, second := f.Model.Angles(), f.Params == nil
	for i, c := range calls {
		m, ok := f.Callee(c.Method)
		if !ok || slices.ContainsFunc(m.Params, func(p contract.Param) bool { return !allows(f, p, c) }) {
			return nil, fmt.Errorf("%w %v", ErrIllegal, c)
		}
		admitted[i] = sequence.Received(f, m, c)
		for k, row := range m.Rows {
			ok = ok && !(angles[row] && math.Abs(c.Z[k]) > sequence.MaxAngle)
		}
		// A second filter that takes arguments must be given them.
		if second = second || c.Other && f.Constructs(c); !ok || c.Other && !second || !passesCovariances(f, m, admitted[i]) {
			return nil, fmt.Errorf("%w %v", ErrIllegal, c)
		}
	}
	cycles, ok := cyclesOf(admitted)
	replaces := func(c result.Call) bool { _, advances := f.Method(c.Method); return !advances }
	if !ok || slices.ContainsFunc(cycles, func(c cycle) bool { return len(c.calls) > 1 && slices.ContainsFunc(c.calls, replaces) }) {
		return nil, fmt.Errorf("%w: a cycle holds the constructor, a reset or a repeat, or lacks some of its calls", ErrIllegal)
	}
	if !sequence.Allowed(f, admitted) {
		return nil, fmt.Errorf("%w: predictions and updates must alternate", ErrIllegal)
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
	}
	if limits, ok := sequence.Limits(f.Model, p); ok {
		if lo, hi = limits.Range(); p.Float32 {
			lo, hi = min(lo, float64(float32(lo))), max(hi, float64(float32(hi)))
		}
	}
	mayMiss := p.Role == contract.Z && f.Model.MissingNaN
	return len(values) == p.Len && !slices.ContainsFunc(values, func(x float64) bool { return x < lo || x > hi || math.IsNaN(x) && !mayMiss })
}

// passesCovariances reports whether each matrix that must be a covariance is exactly one.
func passesCovariances(f *contract.Filter, m contract.Method, c result.Call) bool {
	for _, p := range m.Params {
		if p.Role != contract.Matrix || f.Model.Free[p.Index].Definiteness == spec.General {
			continue
		}
		values := f.Values(p, c)
		a := reference.NewMatrix(arith.Exact, p.Rows, p.Cols, func(i, j int) *big.Rat { return new(big.Rat).SetFloat64(values[i*p.Cols+j]) })
		factors := a.Factor()
		scaled := reference.NewMatrix(arith.Exact, p.Rows, p.Cols, func(i, j int) *big.Rat { return arith.Exact.Mul(factors.L.At(i, j), factors.D[j]) })
		if !slices.EqualFunc(scaled.Mul(factors.L.T()).Entries(), a.Entries(), func(x, y *big.Rat) bool { return x.Cmp(y) == 0 }) ||
			f.Model.Free[p.Index].Definiteness == spec.Definite && !factors.Definite() {
			return false
		}
	}
	return true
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
		in := j.target.Model.Inputs[i]
		if j.keeps(x) || j.target.Model.Resolution[in.Name] != nil {
			continue
		}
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
