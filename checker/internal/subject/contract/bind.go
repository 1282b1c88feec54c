package contract

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// Mismatch is a declaration that does not follow the convention.
type Mismatch struct {
	At      types.Object
	Message string
}

func (m *Mismatch) Error() string { return m.Message }

func mismatch(at types.Object, format string, args ...any) error {
	return &Mismatch{at, fmt.Sprintf(format, args...)}
}

var errorType = types.Universe.Lookup("error").Type()

// Bind matches a constructor and the methods of its result to a model. The
// error joins a *Mismatch for each declaration that does not fit.
func Bind(constructor *types.Func, model *spec.Model) (*Filter, error) {
	sig := constructor.Signature()
	results := sig.Results()
	fallible := results.Len() == 2 && types.Identical(results.At(1).Type(), errorType)
	if sig.Recv() != nil || sig.Params().Len() > 0 || sig.TypeParams().Len() > 0 || results.Len() != 1 && !fallible {
		return nil, mismatch(constructor, "a marked function takes no parameters and returns the filter, and optionally an error; mark a wrapper such as\n\tfunc newFilter() *Filter { return %s(...) }", constructor.Name())
	}
	b := binder{
		Filter:  &Filter{Model: model, Constructor: constructor, Fallible: fallible},
		methods: types.NewMethodSet(receiver(results.At(0).Type())),
	}
	b.bindMethods()
	b.bindAccessors()
	if b.errs != nil {
		return nil, errors.Join(b.errs...)
	}
	widths := floatKinds(results.At(0).Type(), map[types.Type]bool{})
	b.Float32 = b.Float32 || slices.Contains(widths, types.Float32) && !slices.Contains(widths, types.Float64)
	return b.Filter, nil
}

// Receiver returns the type whose methods are called. A filter that is returned
// by value is kept in a variable, so that is a pointer to it.
func (f *Filter) Receiver() types.Type {
	return receiver(f.Constructor.Signature().Results().At(0).Type())
}

func receiver(t types.Type) types.Type {
	switch t.Underlying().(type) {
	case *types.Pointer, *types.Interface:
		return t
	}
	return types.NewPointer(t)
}

type binder struct {
	*Filter
	methods *types.MethodSet
	errs    []error
}

// each calls bind on the exported methods with a name, whatever its case, until
// one fits, and reports whether one was meant. A method that does not fit is an
// error, unless it comes from an embedded type: an adapter has no say in those.
func (b *binder) each(name string, bind func(*types.Func, *types.Signature) error) bool {
	var misfit error
	for sel := range b.methods.Methods() {
		fn := sel.Obj().(*types.Func)
		if !fn.Exported() || !strings.EqualFold(strings.ReplaceAll(fn.Name(), "_", ""), strings.ReplaceAll(name, "_", "")) {
			continue
		}
		err := bind(fn, sel.Type().(*types.Signature))
		if err == nil {
			return true
		}
		if len(sel.Index()) == 1 {
			misfit = err
		}
	}
	if misfit != nil {
		b.errs = append(b.errs, misfit)
	}
	return misfit != nil
}

// Expected returns the methods that a filter for the model may offer, without
// Func and Params.
func Expected(model *spec.Model) []Method {
	var all []int
	var sensors []Method
	for i, s := range model.Sensors {
		all = append(all, model.Rows(i)...)
		if s.Name != "" {
			name := []rune(s.Name)
			sensors = append(sensors, Method{Name: "Update" + strings.ToUpper(string(name[0])) + string(name[1:]), Rows: model.Rows(i)})
		}
	}
	return slices.Concat(
		[]Method{{Name: "Predict", Predicts: true}, {Name: "Update", Rows: all}},
		sensors,
		[]Method{{Name: "Step", Predicts: true, Rows: all}})
}

func (b *binder) bindMethods() {
	expected := Expected(b.Model)
	var predicts, updates bool
	for _, m := range expected {
		meant := b.each(m.Name, func(fn *types.Func, sig *types.Signature) error { return b.bindMethod(m, fn, sig) })
		predicts, updates = predicts || meant && m.Predicts, updates || meant && m.Updates()
	}
	if !predicts || !updates {
		b.errs = append(b.errs, mismatch(b.Constructor, "the filter needs a Step method, or Predict and Update; write\n\t%s\nor\n\t%s\n\t%s",
			Signature(b.Model, expected[len(expected)-1]), Signature(b.Model, expected[0]), Signature(b.Model, expected[1])))
	}
}

// wanted is a parameter that a method may have.
type wanted struct {
	name     string
	param    Param
	required bool
}

func wantedParams(model *spec.Model, m Method) []wanted {
	var params []wanted
	var exprs []*spec.Expr
	if m.Updates() {
		params = append(params, wanted{"z", Param{Role: Z, Len: len(m.Rows)}, true})
	}
	if m.Predicts {
		exprs = model.Dynamics()
		if n := len(model.Controls); n > 0 {
			params = append(params, wanted{"u", Param{Role: U, Len: n}, true})
		}
	}
	for i, s := range model.Sensors {
		if slices.Contains(m.Rows, model.Rows(i)[0]) {
			exprs = append(exprs, s.Exprs()...)
		}
	}
	used := spec.InputsOf(exprs)
	for i, in := range model.Inputs {
		params = append(params, wanted{in.Name, Param{Role: Input, Input: i, Len: 1}, slices.Contains(used, i)})
	}
	return params
}

// Signature returns a declaration of the method that would fit the model,
// without its receiver.
func Signature(model *spec.Model, m Method) string {
	var params []string
	for _, w := range wantedParams(model, m) {
		switch {
		case w.param.Role != Input:
			params = append(params, fmt.Sprintf("%s [%d]float64", w.name, w.param.Len))
		case w.required:
			params = append(params, paramName(w.name)+" float64")
		}
	}
	return fmt.Sprintf("%s(%s) error", m.Name, strings.Join(params, ", "))
}

func paramName(input string) string {
	if token.IsKeyword(input) {
		return input + "_"
	}
	return input
}

func (b *binder) bindMethod(m Method, fn *types.Func, sig *types.Signature) error {
	fail := func(format string, args ...any) error {
		return mismatch(fn, "%s %s; write\n\t%s", fn.Name(), fmt.Sprintf(format, args...), Signature(b.Model, m))
	}
	open := wantedParams(b.Model, m)
	for v := range sig.Params().Variables() {
		i := slices.IndexFunc(open, func(w wanted) bool { return w.name == v.Name() })
		if i < 0 {
			// A trailing underscore lets an input be named like a keyword.
			i = slices.IndexFunc(open, func(w wanted) bool {
				return strings.EqualFold(strings.TrimRight(w.name, "_"), strings.TrimRight(v.Name(), "_"))
			})
		}
		if i < 0 {
			return fail("has a parameter named %q, but parameters bind by name to z, u and the model's inputs", v.Name())
		}
		p := open[i].param
		s, ok := shapeOf(v.Type())
		if !ok || len(s.lengths) > 1 || !s.holds(p.Len) {
			return fail("takes %s as %s, but the model gives it %d float value(s)", v.Name(), b.typeName(v.Type()), p.Len)
		}
		p.Type, p.Float32 = v.Type(), s.float32
		m.Params, open = append(m.Params, p), slices.Delete(open, i, i+1)
	}
	if i := slices.IndexFunc(open, func(w wanted) bool { return w.required }); i >= 0 {
		return fail("lacks the parameter %s, which the model needs", open[i].name)
	}
	m.Fallible = sig.Results().Len() == 1 && types.Identical(sig.Results().At(0).Type(), errorType)
	if sig.Results().Len() > 0 && !m.Fallible {
		return fail("must return nothing or an error")
	}
	m.Name, m.Func = fn.Name(), fn
	b.Methods = append(b.Methods, m)
	return nil
}

func (b *binder) bindAccessors() {
	n := len(b.Model.States)
	gains := []int{n * len(b.Model.Measurements())}
	for _, s := range b.Model.Sensors {
		gains = append(gains, n*len(s.Measurements))
	}
	for q, want := range [...]struct {
		sizes []int
		text  string
	}{
		State:         {[]int{n}, fmt.Sprintf("[%d]float64", n)},
		Covariance:    {[]int{n * n}, fmt.Sprintf("[%d][%d]float64", n, n)},
		Gain:          {gains, fmt.Sprintf("[%d][%d]float64", n, gains[0]/n)},
		NIS:           {[]int{1}, "float64"},
		LogLikelihood: {[]int{1}, "float64"},
	} {
		quantity := Quantity(q)
		meant := b.each(quantity.String(), func(fn *types.Func, sig *types.Signature) error {
			if sig.Params().Len() == 0 && sig.Results().Len() == 1 {
				t := sig.Results().At(0).Type()
				if s, ok := shapeOf(t); ok && slices.ContainsFunc(want.sizes, s.holds) {
					b.Accessors = append(b.Accessors, Accessor{quantity, fn.Name(), fn, t})
					b.Float32 = b.Float32 || s.float32 && !quantity.OfUpdate()
					return nil
				}
			}
			return mismatch(fn, "%s takes no parameters and returns floats of the model's size, in arrays or slices; write\n\t%v() %s", fn.Name(), quantity, want.text)
		})
		if !meant && !quantity.OfUpdate() {
			b.errs = append(b.errs, mismatch(b.Constructor, "the filter needs a %v method; write\n\t%v() %s", quantity, quantity, want.text))
		}
	}
}

func (b *binder) typeName(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == b.Constructor.Pkg() {
			return ""
		}
		return p.Name()
	})
}
