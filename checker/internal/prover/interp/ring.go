package interp

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// An index that is not known takes each of its values on a path of its own. That costs
// too much in a long ring buffer, so the content of one is forgotten instead.

var (
	ringContent = &Opaque{Why: "an element of a long array, at an index that is not known"}
	ringElement = ringContent.AsNonNil() // the address of one
)

// The most values of an index that get a path each, in a store and in a load.
const (
	maxStoreCases = 16
	maxLoadCases  = 64
)

// forgetRing reports whether ringElement may stand for the address of an element. If the
// code stores there, it first forgets every element that the index may pick.
func (m *Machine) forgetRing(instr *ssa.IndexAddr, s Slice, elem types.Type, index Count) bool {
	r := m.Oracle.Range(index.Node)
	if r.Hi-r.Lo < maxStoreCases || !r.Within(interval.Interval{Lo: 0, Hi: float64(s.Len - 1)}) || load.HoldsReference(elem) {
		return false
	}
	size := m.Size(elem)
	first, n := s.Plus(int(r.Lo)*size), (int(r.Hi)-int(r.Lo)+1)*size
	isKept := func(v Value) bool { return FirstOpaque(v) == nil }
	stores, ok := usedAtOnce(instr)
	if !ok || !stores && r.Hi-r.Lo < maxLoadCases && slices.ContainsFunc(first.Cells(n), isKept) {
		return false
	}
	if stores {
		m.WriteAll(first, slices.Repeat([]Value{ringContent}, n))
	}
	return true
}

// usedAtOnce reports whether an address, and those of its fields, are only loaded from
// and stored to, before anything else can write to memory.
func usedAtOnce(address *ssa.IndexAddr) (stores, ok bool) {
	addresses, pending := map[ssa.Value]bool{}, map[ssa.Instruction]bool{}
	follow := func(v ssa.Value) {
		addresses[v] = true
		for _, use := range *v.Referrers() {
			if !isDebug(use) {
				pending[use] = true
			}
		}
	}
	follow(address)
	block := address.Block().Instrs
	for _, instr := range block[slices.Index(block, ssa.Instruction(address))+1:] {
		if len(pending) == 0 {
			break
		}
		switch instr := instr.(type) {
		case *ssa.FieldAddr:
			if addresses[instr.X] {
				follow(instr)
			}
		case *ssa.Store:
			if stores = true; !addresses[instr.Addr] || addresses[instr.Val] {
				return false, false
			}
		case *ssa.UnOp:
			if instr.Op == token.ARROW {
				return false, false
			}
		case *ssa.BinOp, *ssa.Convert, *ssa.DebugRef:
			continue // a use by one of these stays pending
		default:
			return false, false
		}
		delete(pending, instr)
	}
	return stores, len(pending) == 0
}
