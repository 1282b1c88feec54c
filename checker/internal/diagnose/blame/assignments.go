package blame

import (
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits of an assignment or a conversion.

// assignmentSlips turns = into += and its like, or leaves the assignment out.
func (d *diagnosis) assignmentSlips(store *ssa.Store, try func(edit)) {
	t := store.Val.Type()
	held := func(m *interp.Machine) interp.Value { return m.Load(t, m.Operand(store.Addr)) }
	try(computing(store, &store.Val, func(m *interp.Machine, _ interp.Value) interp.Value { return held(m) }).of(removesStatement))
	for _, op := range arithmetic {
		if isFloat(t) {
			try(computing(store, &store.Val, func(m *interp.Machine, old interp.Value) interp.Value { return m.FloatOp(op, held(m), old, false) }))
		}
	}
}

// mirroring makes an assignment to a[i][j] set a[j][i] too.
func mirroring(store *ssa.Store, try func(edit)) {
	column, _ := store.Addr.(*ssa.IndexAddr)
	if column == nil || !isFloat(store.Val.Type()) {
		return
	}
	row, _ := column.X.(*ssa.IndexAddr)
	if load, ok := column.X.(*ssa.UnOp); ok {
		row, _ = load.X.(*ssa.IndexAddr)
	}
	if row == nil {
		return
	}
	try(computing(store, &store.Val, func(m *interp.Machine, v interp.Value) interp.Value {
		other := m.Element(row, m.Operand(row.X), m.Operand(column.Index))
		if column.X != row {
			other = m.Load(column.X.Type(), other)
		}
		m.Store(store.Val.Type(), m.Element(column, other, m.Operand(row.Index)), v)
		return v
	}).of(addsTerm))
}

// dividingFloats makes a quotient of integers keep its fraction.
func dividingFloats(conversion *ssa.Convert, try func(edit)) {
	quotient, _ := conversion.X.(*ssa.BinOp)
	if quotient == nil || quotient.Op != token.QUO || !isInteger(quotient.Type()) || !isFloat(conversion.Type()) {
		return
	}
	var edits []edit
	for _, user := range *conversion.Referrers() {
		for _, operand := range operandsOf(user) {
			if *operand == conversion {
				edits = append(edits, computing(user, operand, func(m *interp.Machine, _ interp.Value) interp.Value {
					return number(float64(interp.As[interp.Int](m, m.Operand(quotient.X))) / float64(interp.As[interp.Int](m, m.Operand(quotient.Y))))
				}))
			}
		}
	}
	if e := together(edits...); edits != nil {
		e.pos = quotient.Pos()
		try(e)
	}
}
