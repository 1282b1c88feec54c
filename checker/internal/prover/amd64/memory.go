package amd64

import (
	"go/types"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// region is the memory that one pointer may reach. It holds floats of one size and nothing else, so that
// bytes and cells correspond.
type region struct {
	start interp.Pointer
	bytes int64
	// floatBytes is 0 in a part of the frame that has had no store.
	floatBytes int
	// scratch marks a part of the frame, whose floats are in cells.
	scratch bool
	cells   map[int64]interp.Value
	// replaced says that an aligned part has been taken from it, at an offset that is not known.
	replaced bool
}

// address is a byte of a region, or beyond it.
type address struct {
	*region
	offset int64
}

// floatBytesOf returns 0 unless a type is made of floats of one size.
func floatBytesOf(t types.Type) int {
	switch u := t.Underlying().(type) {
	case *types.Array:
		if u.Len() > 0 { // an empty one may be padded
			return floatBytesOf(u.Elem())
		}
	case *types.Struct:
		bytes := 0
		for field := range u.Fields() {
			own := floatBytesOf(field.Type())
			if own == 0 || bytes != 0 && own != bytes {
				return 0
			}
			bytes = own
		}
		return bytes
	case *types.Basic:
		if isFloat(u) {
			return int(sizes.Sizeof(u))
		}
	}
	return 0
}

func (x *execution) newRegion(elem types.Type, start interp.Pointer, count int) *region {
	r := &region{start: start, bytes: int64(count) * sizes.Sizeof(elem), floatBytes: floatBytesOf(elem)}
	if r.floatBytes == 0 {
		x.stopf("assembly can be given memory that holds floats of one size, but not %v", elem)
	}
	return r
}

// pointee is the variable of the pointer's type. A pointer to one float, as in &a[0], reaches
// on to the end of the run of such floats in its allocation.
func (x *execution) pointee(t types.Type, p interp.Pointer) *region {
	if isFloat(t) {
		return x.newRegion(t, p, x.RunOf(t, p))
	}
	return x.newRegion(t, p, 1)
}

func (x *execution) addressOf(o assembly.Operand) address {
	a, ok := x.general[o.Register].(address)
	if !ok {
		x.stopf("in %v, the base of %v holds no address", x.at, o)
	}
	if a.offset += o.Offset; o.Scale != 0 {
		a.offset += int64(o.Scale) * x.integerIn(o.Index)
	}
	return a
}

// OutOfBounds ends the reason of a stop at an access that the function may not make.
const OutOfBounds = "beyond the memory that it was given"

// access returns the address of so many bytes, which must be whole floats within their region.
func (x *execution) access(o assembly.Operand, bytes, floatBytes int) address {
	a := x.addressOf(o)
	switch {
	case a.replaced:
		x.stopf("%v uses the frame beside an aligned part of it", x.at)
	case a.offset < 0 || a.offset+int64(bytes) > a.bytes:
		x.stopf("%v reaches bytes %d to %d of %d, %s", x.at, a.offset, a.offset+int64(bytes), a.bytes, OutOfBounds)
	case a.floatBytes == 0 && floatBytes == 0:
		x.stopf("%v reads a part of the frame that has not been written", x.at)
	case a.floatBytes == 0:
		a.floatBytes, a.cells = floatBytes, map[int64]interp.Value{}
	}
	if floatBytes != 0 && floatBytes != a.floatBytes || a.offset%int64(a.floatBytes) != 0 {
		x.stopf("%v does not take whole floats of %d bytes, which that memory holds", x.at, a.floatBytes)
	}
	return a
}

func (x *execution) load(a address, lanes []interp.Value) {
	first := a.offset / int64(a.floatBytes)
	if !a.scratch {
		copy(lanes, a.start.Plus(int(first)).Cells(len(lanes)))
		return
	}
	for i := range lanes {
		lanes[i] = a.cells[first+int64(i)]
	}
}

func (x *execution) store(a address, lanes []interp.Value) {
	first := a.offset / int64(a.floatBytes)
	for i, v := range lanes {
		if a.scratch {
			a.cells[first+int64(i)] = v
		} else {
			x.Write(a.start.Plus(int(first)+i), x.defined(v))
		}
	}
}

// aligned rounds an address in the frame down to a multiple of a power of two. Where that lands is not known, so the
// result is a region of its own: the bytes that it reaches wherever it lands.
func (x *execution) aligned(a address, multiple int64) address {
	if a.region != x.frame || a.replaced || a.cells != nil || multiple < 1 || multiple&(multiple-1) != 0 || a.offset < multiple-1 {
		x.unsupported()
	}
	a.replaced = true
	return address{&region{scratch: true, bytes: a.bytes - a.offset}, 0}
}
