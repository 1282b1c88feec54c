package spec

import (
	"errors"
	"math/big"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file makes the step of a continuous model in another way, by reading the file again.

// ClosedForm returns the model with exponentials in its step, where m has a [Series] or numbers because those
// would cancel. Code may be written either way. It reports false if there is no such other form.
func (m *Model) ClosedForm() (*Model, bool) {
	if !m.mayHaveClosedForm {
		return nil, false
	}
	r := newReader(m.Path)
	r.exact = true
	closed, err := m.withStepOf(r)
	return closed, err == nil
}

// Reaching returns the model with ranges that hold these inputs, and room beyond. A [Series] is
// accurate only within the ranges for which it was made.
func (m *Model) Reaching(inputs []float64) (*Model, error) {
	r := newReader(m.Path)
	for i, in := range m.Inputs {
		x := arith.Exact.FromFloat(inputs[i])
		further := arith.Exact.Mul(x, big.NewRat(4, 1))
		if x.Cmp(in.Max) > 0 {
			if in.Max = x; x.Sign() > 0 {
				in.Max = further
			}
		} else if x.Cmp(in.Min) < 0 {
			if in.Min = x; x.Sign() < 0 {
				in.Min = further
			}
		}
		r.wider = append(r.wider, in)
	}
	return m.withStepOf(r)
}

func (m *Model) withStepOf(r *reader) (*Model, error) {
	other, errs := r.parse(m.text)
	if errs != nil {
		return nil, errors.New(errs[0].Message)
	}
	other, err := other.AtSize(m.Size())
	if err != nil {
		return nil, err
	}
	same := *m
	same.Inputs, same.F, same.B, same.Offset, same.Q = other.Inputs, other.F, other.B, other.Offset, other.Q
	same.Series, same.mayHaveClosedForm = other.Series, other.mayHaveClosedForm
	return &same, nil
}
