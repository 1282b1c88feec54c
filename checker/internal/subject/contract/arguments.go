package contract

import (
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// Role is what a parameter carries.
type Role uint8

// The roles of a parameter.
const (
	Z Role = iota
	U
	Input
	Parameter // one of the model's parameters, which only the constructor takes
	Matrix    // a matrix that is any; passed to a method, it holds for that call alone
	X         // the state that Reset(x, P) takes
	P         // and its covariance
)

// Layout is how a parameter holds its values.
type Layout uint8

// The layouts. Each of gonum's is a pointer to the type of that name in package mat, or an
// interface that such a pointer is passed as.
const (
	Scalar Layout = iota
	Flat          // an array or a slice, row by row
	Nested        // an array or a slice of rows, which are arrays or slices
	Dense
	SymDense
	VecDense
)

// Gonum returns the name of the layout's type in package mat, or "".
func (l Layout) Gonum() string {
	return [...]string{Dense: "Dense", SymDense: "SymDense", VecDense: "VecDense"}[l]
}

// Param is a parameter of a method or of the constructor. It is all that is needed to
// build an argument from Len values, which go row by row and fill both triangles of a
// symmetric matrix. Those of z, u and the inputs are Scalar or Flat.
type Param struct {
	Role Role
	// Name is z, u, x, P or the model's name for the value.
	Name string
	// Index is into the model's Inputs, Parameters or Free, as the role has it.
	Index int
	// A vector has one column.
	Rows, Cols, Len int
	Layout          Layout
	Type            types.Type
	Float32         bool
	// Kept says that the filter may hold on to the argument, though it may never change
	// it. That is so of a gonum matrix that the constructor takes.
	Kept bool
}

// Lent reports whether the argument is or holds memory of the caller's.
func (p Param) Lent() bool {
	s, _ := shapeOf(p.Type)
	return p.Layout.Gonum() != "" || slices.Contains(s.lengths, anyLength)
}

// Mat returns gonum's package mat, for a parameter of one of its layouts.
func (p Param) Mat() *types.Package { return matType(p.Type).Obj().Pkg() }

// Values returns the values that a call passes for a parameter. A matrix or a parameter of the
// model that the call leaves out is at its default.
func (f *Filter) Values(p Param, c result.Call) []float64 {
	switch p.Role {
	case Z:
		return c.Z
	case U:
		return c.U
	case Input:
		return []float64{c.Inputs[p.Name]}
	case Parameter:
		return []float64{f.Parameters(c)[p.Index]}
	case Matrix:
		if c.Matrices[p.Name] == nil {
			return f.DefaultValues(p)
		}
		return slices.Concat(c.Matrices[p.Name]...)
	case X:
		return c.X
	}
	return slices.Concat(c.P...)
}

// Pass makes a call pass values for a parameter. It writes to the call's maps.
func (f *Filter) Pass(c *result.Call, p Param, values []float64) {
	switch p.Role {
	case Z:
		c.Z = values
	case U:
		c.U = values
	case Input:
		put(&c.Inputs, p.Name, values[0])
	case Parameter:
		put(&c.Parameters, p.Name, values[0])
	case Matrix:
		if p.Name == "x0" {
			p.Cols = p.Len
		}
		put(&c.Matrices, p.Name, slices.Collect(slices.Chunk(values, p.Cols)))
	case X:
		c.X = values
	case P:
		c.P = slices.Collect(slices.Chunk(values, p.Cols))
	}
}

func put[T any](m *map[string]T, name string, value T) {
	if *m == nil {
		*m = map[string]T{}
	}
	(*m)[name] = value
}

// Parameters returns all the model's parameters for a call of the constructor. One that
// the call does not pass is at its default.
func (f *Filter) Parameters(c result.Call) []float64 {
	values := make([]float64, len(f.Model.Parameters))
	for i, p := range f.Model.Parameters {
		var passed bool
		if values[i], passed = c.Parameters[p.Name]; !passed {
			values[i], _ = p.Default.Float64()
		}
	}
	return values
}

// Fixed returns the indices of the model's parameters that the constructor does not take.
func (f *Filter) Fixed() (fixed []int) {
	for i := range f.Model.Parameters {
		if _, taken := f.AsMethod().Takes(Parameter, i); !taken {
			fixed = append(fixed, i)
		}
	}
	return fixed
}

// Default returns a call of the constructor at the defaults.
func (f *Filter) Default() result.Call {
	c := result.Call{Method: f.Constructor.Name()}
	for _, p := range f.Params {
		values := f.DefaultValues(p)
		for i, x := range values {
			if p.Float32 {
				values[i] = float64(float32(x))
			}
		}
		f.Pass(&c, p, values)
	}
	return c
}

// DefaultValues returns those of a parameter of the role Parameter or Matrix.
func (f *Filter) DefaultValues(p Param) []float64 {
	if p.Role == Parameter {
		return f.Values(p, result.Call{})
	}
	values := make([]float64, p.Len)
	for i := range values {
		values[i], _ = f.Model.Free[p.Index].Default(i/p.Cols, i%p.Cols).Float64()
	}
	return values
}
