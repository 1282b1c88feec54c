package gonum

import (
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// The models of Dgetrf and Dgeqrf leave a matrix unfactored. So a method of mat.LU or
// mat.QR that reads the factors runs on a twin of its receiver, which holds them.

// ofFactored models such a method, given the matrix in the named field of its receiver.
// If there is none, the method itself panics or answers.
func ofFactored(field string, f func(k *routineCall, receiver interp.Record, a region) interp.Value) model {
	return func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		receiver := m.Receiver(fn, args)
		if dense := receiver.Field(field); dense.Value() != interp.Value(interp.Pointer{}) {
			if a := dense.Target().Field("mat"); a.Field("Stride").Integer() != 0 {
				return f(&routineCall{machine: m, fn: fn, args: args}, receiver, m.regionOf(a, a.Field("Rows").Integer(), a.Field("Cols").Integer()))
			}
		}
		return m.Unmodelled(fn, args)
	}
}

// twin returns a copy of the receiver, with the factors in the named field.
func (m machine) twin(receiver interp.Record, field string, factors block) interp.Record {
	twin, dense := receiver.Clone(), receiver.Field(field).Target().Clone()
	twin.Field(field).Set(dense.Pointer)
	m.setSlice(dense.Field("mat").Field("Data"), m.rounded(factors).entries())
	dense.Field("mat").Field("Stride").Set(interp.Int(factors.cols()))
	return twin
}

// rounded returns a block as a routine would store it.
func (m machine) rounded(b block) block {
	return b.mapped(func(i, j int) interp.Value { return m.reordered(m.orZero(b[i][j])) })
}

func (m machine) setSlice(field interp.Record, values []interp.Value) {
	field.Set(m.NewSlice(interp.ElementOf(field.Type()), values))
}

// runOn runs the method's own code on another receiver.
func (k *routineCall) runOn(twin interp.Record) interp.Value {
	return k.Unmodelled(k.fn, append([]interp.Value{twin.Pointer}, k.args[1:]...))
}
