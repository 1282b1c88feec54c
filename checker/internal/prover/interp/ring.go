package interp

import (
	"go/token"
	"go/types"
	"hash/crc32"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// An index that is not known takes each of its values on a path of its own. That costs
// too much in a long ring buffer, so the content of one is forgotten instead.

var (
	ringContent  = &Opaque{Why: "an element of a long array, at an index that is not known"}
	ringElement  = ringContent.AsNonNil() // the address of one
	changingFlag = &Opaque{Why: "an element of an array of booleans that keeps changing"}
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

// minFlags is the length from which an array of booleans may be forgotten.
const minFlags = 8

var indices = regexp.MustCompile(`\[-?\d+\]`)

// forgetFlags returns the cells of an object, without the arrays of booleans that keep
// changing. Each of their patterns would be an outline of its own.
func (c *copier) forgetFlags(o *object, at Place) []Value {
	isBool := func(v Value) bool { _, ok := v.(Bool); return ok }
	if c.Forget == nil || len(o.cells) < minFlags || !slices.ContainsFunc(o.cells, isBool) {
		return o.cells
	}
	zero, arrays := c.m.layoutOf(o.elem).zero, map[string][]int{}
	at.m, at.run = c.m, o.cells
	for i := range o.cells {
		if len(zero) > 0 && isBool(zero[i%len(zero)]) {
			name := indices.ReplaceAllString(at.String(), "[]")
			arrays[name] = append(arrays[name], i)
		}
		at.offset++
	}
	cells := slices.Clone(o.cells)
	for name, flags := range arrays {
		var pattern []byte
		for _, i := range flags {
			pattern = strconv.AppendBool(pattern, cells[i] == Bool(true))
		}
		if len(flags) >= minFlags && c.Forget(Place{label: name}, int(crc32.ChecksumIEEE(pattern))) {
			for _, i := range flags {
				cells[i] = changingFlag
			}
		}
	}
	return cells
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
