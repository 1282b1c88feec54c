package interp

import (
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Value is a value of the interpreted program. Values are immutable.
type Value interface{ isValue() }

type (
	// Bool is a boolean.
	Bool bool
	// String is a string.
	String string
	// Int is a known integer of any type. A uint64 keeps its bits.
	Int int64
	// Count is an integer that is not known.
	Count struct{ Node term.Node }

	// Float is a float of either size.
	Float struct {
		Node term.Node
		// Origin is the step of the trace that made the value, or 0.
		Origin int32
		// Machine is what the compiled code holds, if that is Known.
		Machine float64
		Known   bool
		// Rounded describes what it holds otherwise. Read it through Bits.
		Rounded Rounded
	}

	// Opaque is a value of any type about which nothing is known.
	Opaque struct {
		Why   string // a noun phrase
		Stack []Site
		// notNil is the one thing that may be known of a pointer or an interface.
		notNil bool
	}

	// Pointer is the address of a cell. The zero Pointer is nil.
	Pointer struct {
		object *object
		offset int
	}
	// Slice counts its length and capacity in elements, not cells.
	Slice struct {
		Pointer
		Len, Cap int
	}
	// Map keeps one cell for each key of its object.
	Map struct{ object *object }
	// Aggregate is a struct or array, flattened to one value for each cell.
	Aggregate []Value
	// Tuple is the results of a call.
	Tuple []Value
	// Interface is nil if it has no Type.
	Interface struct {
		Type  types.Type
		Value Value
	}
	// Func is a function or closure, and nil if it has no fn.
	Func struct {
		fn  *ssa.Function
		env []Value
	}
)

func (Bool) isValue()      {}
func (String) isValue()    {}
func (Int) isValue()       {}
func (Count) isValue()     {}
func (Float) isValue()     {}
func (*Opaque) isValue()   {}
func (Pointer) isValue()   {}
func (Map) isValue()       {}
func (Aggregate) isValue() {}
func (Tuple) isValue()     {}
func (Interface) isValue() {}
func (Func) isValue()      {}

// Special reports whether f is NaN or infinite. Its Node then means nothing.
func (f Float) Special() bool { return f.Known && (math.IsNaN(f.Machine) || math.IsInf(f.Machine, 0)) }

// owner says who may write an object.
type owner uint8

const (
	ownedByFilter owner = iota
	// ownedByPackage objects are reached from the variables of user packages.
	// They are shared by all states but those of [Machine.InitialState].
	ownedByPackage
	ownedByLibrary
	ownedByPool
	// ownedByCaller objects are slices that were passed to a method.
	ownedByCaller
)

// Loan says whether a caller has passed an object to the filter. It may pass the same one again.
type Loan uint8

// The loans, after that of an object which is not the caller's.
const (
	LentNow Loan = 1 + iota
	LentBefore
)

// SetLoan marks the object to which p points.
func (p Pointer) SetLoan(l Loan) { p.object.loan = l }

// object is one allocation: a run of elements of one type, or a map.
type object struct {
	cells []Value
	loan  Loan
	keys  []Value    // of a map
	elem  types.Type // of the elements, or of the map's values
	born  int        // allocations before this one
	owner owner
	// An array that append made may alias others, in which its first cell is at base.
	aliases *aliases
	base    int
	// inserted counts the keys that a map has gained.
	inserted int
}

// As returns v as the kind of value that an operation needs.
func As[T Value](m *Machine, v Value) T {
	x, ok := v.(T)
	if !ok {
		switch v := v.(type) {
		case *Opaque:
			m.Stopf("the code depends on %s", v.Why)
		case ForgottenSlice:
			m.Stopf("the code depends on %s", Forgotten.Why)
		case Count:
			m.Stopf("this operation needs an integer that is known")
		}
		m.Stopf("this use of a %T is not supported", v)
	}
	return x
}

// FirstOpaque returns the first of the values that is opaque, or nil.
func FirstOpaque(values ...Value) *Opaque {
	for _, v := range values {
		if o, ok := v.(*Opaque); ok {
			return o
		}
	}
	return nil
}

func (m *Machine) Opaque(why string) *Opaque { return &Opaque{Why: why, Stack: m.Stack()} }

// AsNonNil returns o as a pointer or an interface that is not nil.
func (o Opaque) AsNonNil() *Opaque {
	o.notNil = true
	return &o
}

// MayBeNil reports whether a pointer or an interface is not known to be other than nil.
func (o *Opaque) MayBeNil() bool { return !o.notNil }

// IsNil reports whether the pointer is nil.
func (p Pointer) IsNil() bool { return p.object == nil }

// IsNil reports whether the function is nil.
func (f Func) IsNil() bool { return f.fn == nil }

// FuncOf returns a function that captures nothing.
func FuncOf(fn *ssa.Function) Func { return Func{fn: fn} }

// DistanceTo returns how many cells q lies after p, if they are in one allocation.
func (p Pointer) DistanceTo(q Pointer) (cells int, same bool) {
	return q.offset - p.offset, p.object == q.object
}

// MayShareArray reports whether two addresses may lie in one array.
func (p Pointer) MayShareArray(q Pointer) bool { return mayBeOne(p.object, q.object) }
