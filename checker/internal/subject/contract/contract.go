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
	// Params holds those of the constructor, of the roles Parameter and Matrix. A
	// parameter of the model that is not among them stays at its default.
	Params   []Param
	Fallible bool // the constructor also returns an error
	// Methods holds those of Predict, Update, Update<Sensor> and Step that the
	// filter offers, in that order. They include Step, or else Predict and an
	// update.
	Methods []Method
	// Accessors holds State and Covariance, then any of the optional ones.
	Accessors []Accessor

	// These four are optional, and are nil unless the filter offers them. They are in
	// neither list above.

	// Reset is Reset(), which leaves the filter as the constructor did.
	Reset *Method
	// Restore is Reset(x, P), which holds that estimate, or else returns an error and
	// changes nothing. It counts as a start, and keeps the memories.
	Restore *Method
	// Corrected returns xhat of the last update.
	Corrected *Accessor
	// Smooth returns a row for each Step so far: the smoothed state at its measurement.
	Smooth *Accessor

	// Unbound says why each other method with a name of the contract is left out.
	Unbound []*Mismatch
	// Float32 says that the filter works in single precision.
	Float32 bool
}

// Method is a method that changes the filter. A reset neither predicts nor updates.
type Method struct {
	Name     string
	Func     *types.Func
	Predicts bool
	// Rows lists the measurements in z, as indices into the model's
	// Measurements. It is nil for Predict.
	Rows   []int
	Params []Param
	// Fallible says that it returns an error. That is a refusal, unless it says that the
	// gate stopped an update.
	Fallible bool
	// Reports says that it returns a bool: whether the gate let the update through.
	Reports bool
}

// Updates reports whether the method takes measurements.
func (m Method) Updates() bool { return m.Rows != nil }

// IsStep reports whether the method makes both halves of a step.
func (m Method) IsStep() bool { return m.Predicts && m.Updates() }

// TakesSlice reports whether a parameter is lent memory, which the caller may reuse.
func (m Method) TakesSlice() bool { return slices.ContainsFunc(m.Params, Param.Lent) }

// Takes returns the parameter with a role and an index, and whether there is one.
func (m Method) Takes(role Role, index int) (Param, bool) {
	i := slices.IndexFunc(m.Params, func(p Param) bool { return p.Role == role && p.Index == index })
	if i < 0 {
		return Param{}, false
	}
	return m.Params[i], true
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

// Method returns the one of Methods with the given name, and whether there is one.
func (f *Filter) Method(name string) (Method, bool) {
	i := slices.IndexFunc(f.Methods, func(m Method) bool { return m.Name == name })
	if i < 0 {
		return Method{}, false
	}
	return f.Methods[i], true
}

// Resets returns those of Reset and Restore that the filter offers.
func (f *Filter) Resets() (resets []Method) {
	for _, m := range []*Method{f.Reset, f.Restore} {
		if m != nil {
			resets = append(resets, *m)
		}
	}
	return resets
}

// AllAccessors returns Accessors, and those of Corrected and Smooth that the filter offers.
func (f *Filter) AllAccessors() []Accessor {
	all := slices.Clone(f.Accessors)
	for _, a := range []*Accessor{f.Corrected, f.Smooth} {
		if a != nil {
			all = append(all, *a)
		}
	}
	return all
}

// Callee returns what a call names, and whether there is such a thing: one of Methods, a
// reset or the constructor.
func (f *Filter) Callee(name string) (Method, bool) {
	if m, ok := f.Method(name); ok {
		return m, true
	}
	for _, m := range f.Resets() {
		if m.Name == name {
			return m, true
		}
	}
	if name != f.Constructor.Name() {
		return Method{}, false
	}
	return f.AsMethod(), true
}

// AsMethod returns the constructor as a method that neither predicts nor updates.
func (f *Filter) AsMethod() Method {
	return Method{Name: f.Constructor.Name(), Func: f.Constructor, Params: f.Params, Fallible: f.Fallible}
}

// Constructs reports whether a call is of the constructor.
func (f *Filter) Constructs(c result.Call) bool {
	m, _ := f.Callee(c.Method)
	return m.Func == f.Constructor
}

// Opened returns a sequence of calls as it is made, with the first call of the constructor.
// That is at the defaults, unless the constructor takes arguments and the calls begin with it.
func (f *Filter) Opened(calls []result.Call) []result.Call {
	if len(f.Params) > 0 && len(calls) > 0 && f.Constructs(calls[0]) && !calls[0].Other {
		return calls
	}
	return slices.Concat([]result.Call{f.Default()}, calls)
}

// Shown is the inverse of Opened. It leaves out the first call unless that has arguments.
func (f *Filter) Shown(opened []result.Call) []result.Call {
	if len(f.Params) == 0 {
		opened = opened[1:]
	}
	return append([]result.Call{}, opened...)
}

// Quantity is what an accessor returns.
type Quantity uint8

// The quantities. Gain, NIS, LogLikelihood and Corrected describe the last update, and
// must not be asked for before there is one. Gain has a row per state and a
// column per measurement: either those of the last update, or all the model's
// with zeros for the others.
const (
	State Quantity = iota
	Covariance
	Gain
	NIS
	LogLikelihood
	Corrected
	Smoothed
)

// String returns the usual name of the accessor.
func (q Quantity) String() string {
	return [...]string{"State", "Covariance", "Gain", "NIS", "LogLikelihood", "Corrected", "Smooth"}[q]
}

// OfUpdate reports whether the quantity describes the last update.
func (q Quantity) OfUpdate() bool { return Gain <= q && q <= Corrected }

// Accessor is a method without parameters that returns a quantity. Its type is
// a float, or arrays and slices of floats nested up to two deep, which are read
// row by row.
type Accessor struct {
	Quantity Quantity
	Name     string
	Func     *types.Func
	Type     types.Type
}

// EndsInPrediction reports whether a method leaves xhatmin and pminus in the filter.
func (f *Filter) EndsInPrediction(m Method) bool {
	halves := CallOf[float64](m, nil, nil, nil).Halves(f.Model.Order)
	return len(halves) > 0 && halves[len(halves)-1].Predicts
}

// Properties returns those of the model's filter.
func (f *Filter) Properties() reference.Properties { return reference.PropertiesOf(f.Model) }
