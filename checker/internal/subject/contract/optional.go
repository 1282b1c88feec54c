package contract

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// bindOptional binds Reset, Corrected and Smooth. Code may use these names for something
// else, so one that does not fit is Unbound, and is no error.
func (b *binder) bindOptional() {
	b.optional("Reset", b.bindReset)
	b.optional(Corrected.String(), b.bindCorrected)
	b.optional(Smoothed.String(), b.bindSmooth)
}

// optional offers bind each method with a name, until it finds no reason against one.
func (b *binder) optional(name string, bind func(offer) (why string)) {
	bound := ""
	for _, o := range b.offers(name) {
		var why string
		switch {
		case bound != "":
			why = "has a namesake, " + bound + ", which is bound in its place"
		case o.promoted && !b.isFilter(o.Signature().Recv().Type()):
			why = "comes from an embedded type, and may mean something else beside the filter's other methods"
		default:
			why = bind(o)
		}
		if why == "" {
			bound = o.Name()
		} else {
			b.Unbound = append(b.Unbound, &Mismatch{At: o.Func, Reason: o.Name() + " " + why})
		}
	}
}

// isFilter reports whether a type provides State, or a method that advances the filter.
func (b *binder) isFilter(t types.Type) bool {
	provides := func(f *types.Func) bool { return types.Identical(receiver(f.Signature().Recv().Type()), receiver(t)) }
	return provides(b.Accessors[State].Func) || slices.ContainsFunc(b.Methods, func(m Method) bool { return provides(m.Func) })
}

func (b *binder) bindReset(o offer) (why string) {
	declared, results := o.sig.Params(), o.sig.Results()
	m := &Method{Name: o.Name(), Func: o.Func, Fallible: results.Len() == 1 && types.Identical(results.At(0).Type(), errorType)}
	if results.Len() > 0 && !m.Fallible {
		return "must return nothing or an error"
	} else if declared.Len() == 0 {
		b.Reset = m
		return ""
	}
	n := len(b.Model.ErrorStates())
	x, p := want(X, "x", 0, len(b.Model.States), 1, true), want(P, "P", 0, n, n, true)
	p.symmetric = true
	named := func(at int, names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return sameName(name, declared.At(at).Name()) })
	}
	for at, values := range [][]wanted{{x, p}, {p, x}} {
		if declared.Len() == 2 && named(at, "x", "x0", "xhat", "state", "estimate", "mean") && named(1-at, "P", "P0", "cov", "covariance", "variance") {
			if m.Params, why = b.bindTypes(values, declared); why == "" {
				b.Restore = m
			}
			return why
		}
	}
	return "must take no parameters, or else x and P by those names"
}

// result returns the shape of the one result of a method without parameters.
func (o offer) result() (shape, bool) {
	if o.sig.Params().Len() > 0 || o.sig.Results().Len() != 1 {
		return shape{}, false
	}
	return shapeOf(o.sig.Results().At(0).Type())
}

func (o offer) accessor(q Quantity) *Accessor {
	return &Accessor{q, o.Name(), o.Func, o.sig.Results().At(0).Type()}
}

func (b *binder) bindCorrected(o offer) (why string) {
	if s, ok := o.result(); !ok || !s.holds(len(b.Model.States)) {
		return fmt.Sprintf("must take no parameters and return the state, such as a %s", Declared(b.Model, len(b.Model.States)))
	}
	b.Corrected = o.accessor(Corrected)
	return ""
}

func (b *binder) bindSmooth(o offer) (why string) {
	n := len(b.Model.States)
	switch s, ok := o.result(); {
	case !ok || len(s.lengths) == 0 || s.lengths[0] != anyLength || len(s.lengths) == 2 && s.lengths[1] != anyLength && s.lengths[1] != n:
		return fmt.Sprintf("must take no parameters and return a slice with a row for each Step, such as a []%s", Declared(b.Model, n))
	case !slices.ContainsFunc(b.Methods, Method.IsStep):
		return "gives a row for each Step, but the filter has no such method"
	case b.Model.Error != nil:
		return "has no meaning for an error-state model, which does not give the error between two estimates"
	case len(b.Model.Held) > 0:
		return "has no meaning for a model with held states, as the smoother needs the optimal gain"
	case slices.ContainsFunc(b.Model.Sensors, func(s spec.Sensor) bool {
		return slices.Concat(s.Before, s.After).Sets(spec.OpState, spec.OpCovariance)
	}):
		return "has more than one meaning where a rule of an update sets the estimate"
	}
	b.Smooth = o.accessor(Smoothed)
	return ""
}

// keepShared unbinds each optional method that does not fit at another size.
func (f *Filter) keepShared(other *Filter) {
	if other.Reset == nil {
		f.Reset = nil
	}
	if other.Restore == nil {
		f.Restore = nil
	}
	if other.Corrected == nil {
		f.Corrected = nil
	}
	if other.Smooth == nil {
		f.Smooth = nil
	}
	for _, m := range other.Unbound {
		if !slices.ContainsFunc(f.Unbound, func(known *Mismatch) bool { return known.At == m.At }) {
			f.Unbound = append(f.Unbound, m)
		}
	}
}
