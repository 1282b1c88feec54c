package contract

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// CallOf returns a call of a method as the reference takes it.
func CallOf[T any](m Method, z, u, inputs []T) reference.Call[T] {
	return reference.Call[T]{Predicts: m.Predicts, Updates: m.Updates(), Rows: m.Rows, Z: z, U: u, Inputs: inputs}
}

// Meaning returns a call as the reference takes it: with its matrices, and without its
// missing measurements. That of a reset or the constructor neither predicts nor updates.
func (f *Filter) Meaning(c result.Call) reference.Call[float64] {
	m, _ := f.Method(c.Method)
	call := CallOf(m, c.Z, c.U, f.Inputs(c))
	if call.Matrices = f.matrices(m.Params, c); slices.ContainsFunc(c.Z, math.IsNaN) {
		call.Rows, call.Z = []int{}, nil
		for i, x := range c.Z {
			if !math.IsNaN(x) {
				call.Rows, call.Z = append(call.Rows, m.Rows[i]), append(call.Z, x)
			}
		}
	}
	return call
}

// Halves returns the predictions and updates that one call makes, in order. A call of
// a reset or the constructor makes none.
func (f *Filter) Halves(c result.Call) []reference.Call[float64] {
	return f.Meaning(c).Halves(f.Model.Order)
}

// Settings returns what a call of the constructor chooses. Its Parameters are nil if the
// constructor takes none.
func (f *Filter) Settings(c result.Call) reference.Settings[float64] {
	settings := reference.Settings[float64]{Matrices: f.matrices(f.Params, c)}
	if len(f.Fixed()) < len(f.Model.Parameters) {
		settings.Parameters = f.Parameters(c)
	}
	return settings
}

func (f *Filter) matrices(params []Param, c result.Call) (all map[string]reference.Matrix[float64]) {
	for _, p := range params {
		if p.Role == Matrix {
			values := f.Values(p, c)
			put(&all, p.Name, reference.NewMatrix(arith.Float64, p.Rows, p.Cols, func(i, j int) float64 { return values[i*p.Cols+j] }))
		}
	}
	return all
}

// MayDecline reports whether an error or a false from a method can be right: the filter
// may not have started, the gate may stop the update, or it may have no measurement. Reset
// may decline an estimate.
func (f *Filter) MayDecline(m Method) bool {
	switch {
	case !m.Fallible && !m.Reports:
		return false
	case !m.Predicts && !m.Updates():
		return f.Restore != nil && m.Name == f.Restore.Name
	}
	gated := slices.ContainsFunc(sensorsOf(f.Model, m), func(s spec.Sensor) bool { return s.Gate != nil })
	return gated || f.Model.HasStart() || m.Updates() && f.Model.MissingNaN
}

// Answers returns what a method that returns a bool or an error may say of a call: that it
// went through, or that it was declined. Either is right of a call that had nothing to do,
// or some of whose updates went through while others did not.
func Answers[T any](halves []reference.Half[T]) (through, declined bool) {
	updates := slices.ContainsFunc(halves, func(h reference.Half[T]) bool { return h.Updates })
	for _, h := range halves {
		if h.Updates == updates {
			through = through || h.Effect != reference.Gated
			declined = declined || h.Effect == reference.Gated || h.Effect == reference.Idle
		}
	}
	return through, declined
}

func sensorsOf(model *spec.Model, m Method) (sensors []spec.Sensor) {
	for i, s := range model.Sensors {
		if slices.Contains(m.Rows, model.Rows(i)[0]) {
			sensors = append(sensors, s)
		}
	}
	return sensors
}

// IsEstimate reports whether State and Covariance may return so many values.
func (f *Filter) IsEstimate(state, covariance int) bool {
	n := len(f.Model.ErrorStates())
	return state == len(f.Model.States) && covariance == n*n
}

// EntryName names an entry of a quantity by the model's names, as in pplus[pos, vel].
func EntryName(m *spec.Model, e result.Entity, entry []int) string {
	return e.Name(entry, e.Rows(m.States, m.ErrorStates()), m.Measurements())
}

// Exprs returns every expression of the model that a method evaluates.
func Exprs(model *spec.Model, m Method) (exprs []*spec.Expr) {
	if m.Predicts {
		exprs = model.Dynamics()
	}
	for _, s := range sensorsOf(model, m) {
		exprs = append(exprs, s.Exprs()...)
	}
	return exprs
}
