package stdlib

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// A sync.Pool keeps its items in its first cell, and New in its last. In a proof
// an item stands for any number of objects of its shape: Get returns a copy of
// any item, or a new object, and Put takes an object away from the program.

// maxPooled bounds the shapes in one pool.
const maxPooled = 8

func poolGet(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	p := m.NonNil(args[0])
	items, _ := p.Cells(1)[0].(interp.Tuple)
	if last := len(items) - 1; last >= 0 && !m.Proving() {
		m.Write(p, items[:last])
		return items[last]
	}
	if i := m.Choose(len(items) + 1); i > 0 {
		item, _ := m.Recycled(items[i-1])
		return item
	}
	cells := p.Cells(m.Size(interp.Pointee(fn.Signature.Recv().Type())))
	if create := interp.As[interp.Func](m.Machine, cells[len(cells)-1]); !create.IsNil() {
		return m.Invoke(create, nil)
	}
	return interp.Interface{}
}

func poolPut(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	p, item := m.NonNil(args[0]), args[1]
	items, _ := p.Cells(1)[0].(interp.Tuple)
	if interp.As[interp.Interface](m.Machine, item).Type == nil {
		return nil
	}
	if m.Proving() {
		twin, shape := m.Recycled(item)
		m.Surrender(item)
		if slices.ContainsFunc(items, func(v interp.Value) bool { _, other := m.Recycled(v); return other == shape }) {
			return nil
		}
		if item = twin; len(items) == maxPooled {
			m.Stopf("a sync.Pool holds objects of more than %d shapes", maxPooled)
		}
	}
	m.Write(p, append(slices.Clip(items), item))
	return nil
}
