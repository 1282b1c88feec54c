package contract

import (
	"go/types"
	"slices"
)

// anyLength stands for the length of a slice.
const anyLength = -1

// shape describes a float, or arrays and slices of floats.
type shape struct {
	lengths []int // outermost first
	float32 bool
}

func shapeOf(t types.Type) (s shape, ok bool) {
	for len(s.lengths) <= 2 {
		switch u := t.Underlying().(type) {
		case *types.Array:
			s.lengths, t = append(s.lengths, int(u.Len())), u.Elem()
		case *types.Slice:
			s.lengths, t = append(s.lengths, anyLength), u.Elem()
		case *types.Basic:
			s.float32 = u.Kind() == types.Float32
			return s, u.Info()&types.IsFloat != 0
		default:
			return s, false
		}
	}
	return s, false
}

// holds reports whether a value of this shape can hold n floats.
func (s shape) holds(n int) bool {
	fixed := 1
	for _, length := range s.lengths {
		fixed *= max(length, -length)
	}
	return n == fixed || fixed > 0 && n%fixed == 0 && slices.Contains(s.lengths, anyLength)
}

// floatKinds returns the kinds of float that a value of type t can store.
func floatKinds(t types.Type, seen map[types.Type]bool) []types.BasicKind {
	if seen[t] {
		return nil
	}
	seen[t] = true
	var kinds []types.BasicKind
	switch u := t.Underlying().(type) {
	case *types.Basic:
		if u.Info()&types.IsFloat != 0 {
			kinds = append(kinds, u.Kind())
		}
	case *types.Struct:
		for field := range u.Fields() {
			kinds = append(kinds, floatKinds(field.Type(), seen)...)
		}
	case interface{ Elem() types.Type }:
		kinds = floatKinds(u.Elem(), seen)
	}
	return kinds
}

// layoutOf returns how a type holds the values of a parameter, and whether it can.
func layoutOf(t types.Type, w wanted) (layout Layout, float32, ok bool) {
	p := w.param
	matrices := p.Role == Matrix || p.Role == X || p.Role == P
	if named := matType(t); named != nil {
		_, pointer := types.Unalias(t).(*types.Pointer)
		switch name := named.Obj().Name(); {
		case !matrices:
		case pointer && name == "Dense", !pointer && name == "Matrix":
			return Dense, false, true
		case pointer && name == "SymDense", !pointer && name == "Symmetric":
			return SymDense, false, w.symmetric
		case pointer && name == "VecDense", !pointer && name == "Vector":
			return VecDense, false, p.Cols == 1
		}
		return 0, false, false
	}
	s, ok := shapeOf(t)
	if !ok || len(s.lengths) < 2 {
		return Layout(len(s.lengths)), s.float32, ok && s.holds(p.Len)
	}
	fits := func(length, n int) bool { return length == anyLength || length == n }
	return Nested, s.float32, matrices && fits(s.lengths[0], p.Rows) && fits(s.lengths[1], p.Cols)
}

// matType returns the type of gonum's package mat that t is or points to, or nil.
func matType(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "gonum.org/v1/gonum/mat" {
		return named
	}
	return nil
}
