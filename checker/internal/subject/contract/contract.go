// Package contract describes what a marked filter offers: its constructor, its
// methods, and how their parameters bind to the model.
package contract

import (
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// Filter is a marked constructor whose signatures fit its model.
type Filter struct {
	Model       *spec.Model
	Constructor *types.Func
	Fallible    bool // the constructor also returns an error
	// Methods holds those of Predict, Update, Update<Sensor> and Step that the
	// filter offers, in that order. They include Step, or else Predict and an
	// update.
	Methods []Method
	// Accessors holds State and Covariance, then any of the optional ones.
	Accessors []Accessor
	// Unbound says why each other method with a name of the contract is left out.
	Unbound []*Mismatch
	// Float32 says that the filter works in single precision.
	Float32 bool
}

// Method is a method that advances the filter.
type Method struct {
	Name     string
	Func     *types.Func
	Predicts bool
	// Rows lists the measurements in z, as indices into the model's
	// Measurements. It is nil for Predict.
	Rows     []int
	Params   []Param
	Fallible bool // it returns an error
}

// Updates reports whether the method takes measurements.
func (m Method) Updates() bool { return m.Rows != nil }

// TakesSlice reports whether a parameter is a slice, which the caller may reuse.
func (m Method) TakesSlice() bool {
	return slices.ContainsFunc(m.Params, func(p Param) bool {
		_, ok := p.Type.Underlying().(*types.Slice)
		return ok
	})
}

// Role is what a parameter carries.
type Role uint8

// The roles of a parameter.
const (
	Z Role = iota
	U
	Input
)

// Param is a parameter of a method. The underlying type is a float, or an array
// or slice of floats.
type Param struct {
	Role    Role
	Input   int // index into the model's Inputs, for the role Input
	Len     int // the number of values
	Type    types.Type
	Float32 bool
}

// Values returns the values that a call passes for a parameter.
func (f *Filter) Values(p Param, c result.Call) []float64 {
	switch p.Role {
	case Z:
		return c.Z
	case U:
		return c.U
	}
	return []float64{c.Inputs[f.Model.Inputs[p.Input].Name]}
}

// Pass makes a call pass values for a parameter.
func (f *Filter) Pass(c *result.Call, p Param, values []float64) {
	switch p.Role {
	case Z:
		c.Z = values
	case U:
		c.U = values
	case Input:
		if c.Inputs == nil {
			c.Inputs = map[string]float64{}
		}
		c.Inputs[f.Model.Inputs[p.Input].Name] = values[0]
	}
}

// Inputs returns all the model's inputs for a call. One that the call does not
// pass cannot affect it, and is given its least value.
func (f *Filter) Inputs(c result.Call) []float64 {
	values := make([]float64, len(f.Model.Inputs))
	for i, in := range f.Model.Inputs {
		var passed bool
		if values[i], passed = c.Inputs[in.Name]; !passed {
			values[i], _ = in.Range()
		}
	}
	return values
}

// ReceiverName returns the name by which the methods know the filter.
func (f *Filter) ReceiverName() string {
	for _, m := range f.Methods {
		if r := m.Func.Signature().Recv(); r != nil && r.Name() != "" && r.Name() != "_" && types.Identical(receiver(r.Type()), f.Receiver()) {
			return r.Name()
		}
	}
	return "f"
}

// Method returns the method with the given name, and whether there is one.
func (f *Filter) Method(name string) (Method, bool) {
	i := slices.IndexFunc(f.Methods, func(m Method) bool { return m.Name == name })
	if i < 0 {
		return Method{}, false
	}
	return f.Methods[i], true
}

// Quantity is what an accessor returns.
type Quantity uint8

// The quantities. Gain, NIS and LogLikelihood describe the last update, and
// must not be asked for before there is one. Gain has a row per state and a
// column per measurement: either those of the last update, or all the model's
// with zeros for the others.
const (
	State Quantity = iota
	Covariance
	Gain
	NIS
	LogLikelihood
)

// String returns the usual name of the accessor.
func (q Quantity) String() string {
	return [...]string{"State", "Covariance", "Gain", "NIS", "LogLikelihood"}[q]
}

// OfUpdate reports whether the quantity describes the last update.
func (q Quantity) OfUpdate() bool { return q >= Gain }

// Accessor is a method without parameters that returns a quantity. Its type is
// a float, or arrays and slices of floats nested up to two deep, which are read
// row by row.
type Accessor struct {
	Quantity Quantity
	Name     string
	Func     *types.Func
	Type     types.Type
}

// CallOf returns a call of a method as the reference takes it.
func CallOf[T any](m Method, z, u, inputs []T) reference.Call[T] {
	return reference.Call[T]{Predicts: m.Predicts, Updates: m.Updates(), Rows: m.Rows, Z: z, U: u, Inputs: inputs}
}

// Halves returns the predictions and updates that one call makes, in order. A call of
// the constructor makes none.
func (f *Filter) Halves(c result.Call) []reference.Call[float64] {
	m, _ := f.Method(c.Method)
	return CallOf(m, c.Z, c.U, f.Inputs(c)).Halves(f.Model.Order)
}

// EndsInPrediction reports whether a method leaves xhatmin and pminus in the filter.
func (f *Filter) EndsInPrediction(m Method) bool {
	halves := CallOf[float64](m, nil, nil, nil).Halves(f.Model.Order)
	return len(halves) > 0 && halves[len(halves)-1].Predicts
}

// Properties returns those of the model's filter.
func (f *Filter) Properties() reference.Properties { return reference.PropertiesOf(f.Model) }
