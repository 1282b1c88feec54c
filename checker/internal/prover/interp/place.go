package interp

import (
	"fmt"
	"go/types"
	"strings"
)

// Place is a cell, and a way to reach it.
type Place struct {
	m      *Machine
	parent *Place
	// The place is a whole value of type t, perhaps with a label, or else a cell
	// in a run of such values, which parent refers to.
	whole   bool
	label   string
	t       types.Type
	offset  int
	indexed bool
	run     []Value // the cells of that run
}

// Named returns a place that lies outside the program's memory.
func Named(label string) Place { return Place{whole: true, label: label} }

// String returns the place as Go would write it, such as f.p[1][0].
func (p Place) String() string {
	name, _ := p.describe()
	if p.parent == nil {
		return name
	}
	if matrix, ok := strings.CutSuffix(p.parent.String(), gonumData); ok {
		if stride, ok := p.parent.beside(".mat.Stride"); ok {
			return fmt.Sprintf("%s.At(%d, %d)", matrix, p.offset/stride, p.offset%stride)
		}
		if inc, ok := p.parent.beside(".mat.Inc"); ok {
			return fmt.Sprintf("%s.AtVec(%d)", matrix, p.offset/inc)
		}
	}
	return p.parent.String() + name
}

// gonumData is where each of gonum's matrices keeps its entries.
const gonumData = ".mat.Data"

// beside returns a positive integer field of the matrix whose data is at p.
func (p Place) beside(field string) (int, bool) {
	own, _ := p.describe()
	for i := max(0, p.offset-2); i <= p.offset+2 && i < len(p.run); i++ {
		other := p
		other.offset = i
		if name, _ := other.describe(); name == strings.TrimSuffix(own, gonumData)+field {
			n, _ := p.run[i].(Int)
			return int(n), n > 0
		}
	}
	return 0, false
}

// Type returns the type of the cell.
func (p Place) Type() types.Type {
	_, t := p.describe()
	return t
}

func (p Place) describe() (string, types.Type) {
	if p.whole || p.label != "" || p.t == types.Typ[types.Invalid] {
		return p.label, p.t
	}
	size := p.m.Size(p.t)
	index, bounded := p.offset/size, p.offset%size
	if bounded < 0 { // before the start of the slice
		index, bounded = index-1, bounded+size
	}
	name, t := p.m.selector(p.t, bounded)
	if p.indexed {
		name = fmt.Sprintf("[%d]%s", index, name)
	}
	return name, t
}
