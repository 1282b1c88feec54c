package amd64

import (
	"go/types"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

var sizes = types.SizesFor("gc", "amd64")

// slot is a number or a pointer among the arguments and results, as Go lays them out for assembly.
type slot struct {
	offset, bytes int64
	t             types.Type
	result        bool
	// One of these holds its value.
	word  word
	float interp.Value
}

func isFloat(t types.Type) bool   { return hasInfo(t, types.IsFloat) }
func isInteger(t types.Type) bool { return hasInfo(t, types.IsInteger) }

func hasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func (x *execution) enter(signature *types.Signature, args []interp.Value) {
	var offset int64
	add := func(s slot) {
		s.bytes = sizes.Sizeof(s.t)
		s.offset = (offset + s.bytes - 1) / s.bytes * s.bytes
		x.slots, offset = append(x.slots, s), s.offset+s.bytes
	}
	for i, arg := range args {
		switch t := signature.Params().At(i).Type(); u := t.Underlying().(type) {
		case *types.Pointer:
			add(slot{t: t, word: address{x.pointee(u.Elem(), x.NonNil(arg)), 0}})
		case *types.Slice:
			s := interp.As[interp.Slice](x.Machine, arg)
			add(slot{t: types.Typ[types.Uintptr], word: address{x.newRegion(u.Elem(), s.Pointer, s.Len), 0}})
			add(slot{t: types.Typ[types.Int], word: integer(s.Len)})
			add(slot{t: types.Typ[types.Int]}) // Go leaves the capacity open after an append
		default:
			if isFloat(t) {
				add(slot{t: t, float: arg})
			} else if isInteger(t) {
				add(slot{t: t, word: integer(interp.As[interp.Int](x.Machine, arg))})
			} else {
				x.stopf("assembly can take numbers, and pointers to floats or slices of them, but not %v", t)
			}
		}
	}
	if signature.Results().Len() > 0 {
		offset = (offset + 7) / 8 * 8
	}
	for result := range signature.Results().Variables() {
		if !isFloat(result.Type()) && !isInteger(result.Type()) {
			x.stopf("assembly can return numbers, but not %v", result.Type())
		}
		add(slot{t: result.Type(), result: true})
	}
	if declared := int64(x.function.Arguments); declared != 0 && declared != offset {
		x.stopf("the assembly declares %d bytes of arguments, and Go passes %d", declared, offset)
	}
	x.frame = &region{scratch: true, bytes: int64(x.function.Frame)}
	x.general[assembly.SP] = address{x.frame, 0}
}

// slot returns the one that an operand covers exactly.
func (x *execution) slot(o assembly.Operand, bytes int, float bool) *slot {
	for i := range x.slots {
		if s := &x.slots[i]; s.offset == o.Offset && s.bytes == int64(bytes) && isFloat(s.t) == float {
			return s
		}
	}
	x.stopf("%v is no argument or result of the kind and size that %s takes", o, x.at.Op)
	return nil
}

func (x *execution) results() interp.Value {
	var results interp.Tuple
	for _, s := range x.slots {
		if !s.result {
			continue
		}
		v := s.float
		switch w := s.word.(type) {
		case integer:
			v = x.Convert(types.Typ[types.Int64], s.t, interp.Int(w))
		case interp.Word:
			v = x.Convert(types.Typ[types.Uint32], s.t, w)
		}
		if v == nil {
			v = &interp.Opaque{Why: "a result that the assembly has not set to a number", Stack: x.stack()}
		}
		results = append(results, v)
	}
	if len(results) == 1 {
		return results[0]
	}
	return results
}
