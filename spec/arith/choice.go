package arith

// Relation is a way to compare two numbers.
type Relation uint8

// The relations.
const (
	Less Relation = iota
	LessOrEqual
	Greater
	GreaterOrEqual
	Equal
	NotEqual
)

// String returns the operator of r, which is the same in a model file and in Go.
func (r Relation) String() string { return [...]string{"<", "<=", ">", ">=", "==", "!="}[r] }

// Test asks whether A stands in the relation to B.
type Test[T any] struct {
	Relation Relation
	A, B     T
	// EitherAtTie says that both answers are right where A equals B. That is so
	// at a gate's bound, and between the pieces of table, min, max and abs.
	EitherAtTie bool
}

// Chooser is a [Field] that answers tests in its own way, as one of symbols must.
// Every piecewise decision of a model is put to it, in a fixed order, and only
// when the answer is needed.
type Chooser[T any] interface {
	Holds(Test[T]) bool
}

// Holds answers a test. It asks f if that is a [Chooser], and otherwise calls
// [Compare]. It panics if f is neither a Chooser nor [Real].
func Holds[T any](f Field[T], t Test[T]) bool {
	switch f := f.(type) {
	case Chooser[T]:
		return f.Holds(t)
	case Real[T]:
		return Compare(f, t)
	}
	panic("arith: a piecewise model needs a field that is Real or a Chooser")
}

// Compare answers a test by the values of the numbers. As in Go, only [NotEqual]
// holds of an undefined number.
func Compare[T any](f Real[T], t Test[T]) bool {
	zero, difference := f.FromFloat(0), f.Sub(t.A, t.B)
	less, equal, greater := f.Exceeds(f.Sub(zero, difference), zero), f.IsZero(difference), f.Exceeds(difference, zero)
	return [...]bool{
		Less: less, LessOrEqual: less || equal, Greater: greater, GreaterOrEqual: greater || equal,
		Equal: equal, NotEqual: !equal,
	}[t.Relation]
}

// piece returns Min, Max or Abs of numbers that are defined.
func piece[T any](f Real[T], fn Func, args []T) T {
	a := args[0]
	var b T
	if fn == Abs {
		b = f.Sub(f.FromFloat(0), a)
	} else {
		b = args[1]
	}
	if Compare(f, Test[T]{Relation: Less, A: a, B: b}) == (fn == Min) {
		return a
	}
	return b
}
