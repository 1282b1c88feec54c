package contract

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// Mismatch is a declaration that does not follow the convention.
type Mismatch struct {
	At     types.Object
	Reason string
	Remedy string // a declaration that would fit, or ""
}

func (m *Mismatch) Error() string {
	if m.Remedy == "" {
		return m.Reason
	}
	return m.Reason + "; write\n\t" + m.Remedy
}

var errorType = types.Universe.Lookup("error").Type()

// Bind matches a constructor and the methods of its result to a model, at each of its
// sizes. The error joins a *Mismatch for each declaration that does not fit.
func Bind(constructor *types.Func, model *spec.Model) (*Filter, error) {
	f, err := bindOne(constructor, model)
	if sizes := model.Sizes(); len(sizes) > 1 {
		for i := 0; i < len(sizes) && err == nil; i++ {
			var sized *Filter
			if sized, err = f.AtSize(sizes[i]); err == nil {
				f.keepShared(sized)
			}
		}
	}
	return f, err
}

// AtSize returns the filter with its model at one of that model's sizes. It offers the same
// methods at each.
func (f *Filter) AtSize(size spec.Size) (*Filter, error) {
	model, err := f.Model.AtSize(size)
	if err != nil {
		return nil, err
	}
	sized, err := bindOne(f.Constructor, model)
	if err == nil {
		sized.keepShared(f)
	}
	return sized, err
}

func bindOne(constructor *types.Func, model *spec.Model) (*Filter, error) {
	sig := constructor.Signature()
	results := sig.Results()
	fallible := results.Len() == 2 && types.Identical(results.At(1).Type(), errorType)
	if sig.Recv() != nil || sig.TypeParams().Len() > 0 || results.Len() != 1 && !fallible {
		return nil, &Mismatch{At: constructor, Reason: "a marked function takes no parameters but the model's, and returns the filter, and optionally an error; mark a wrapper such as\n\t" + wrapper(constructor.Name())}
	}
	b := binder{
		Filter:  &Filter{Model: model, Constructor: constructor, Fallible: fallible},
		methods: types.NewMethodSet(receiver(results.At(0).Type())),
	}
	if misfit := b.bindConstructor(); misfit != nil {
		return nil, misfit
	}
	b.bindMethods()
	b.bindAccessors()
	if b.errs != nil {
		return nil, errors.Join(b.errs...)
	}
	b.bindOptional()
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

// offer is an exported method of the filter's type.
type offer struct {
	*types.Func
	sig *types.Signature
	// promoted says that it comes from an embedded type.
	promoted bool
}

// offers returns the methods with a name, whatever its case.
func (b *binder) offers(name string) (all []offer) {
	for sel := range b.methods.Methods() {
		if fn := sel.Obj().(*types.Func); fn.Exported() && strings.EqualFold(strings.ReplaceAll(fn.Name(), "_", ""), strings.ReplaceAll(name, "_", "")) {
			all = append(all, offer{fn, sel.Type().(*types.Signature), len(sel.Index()) > 1})
		}
	}
	return all
}

// choose returns the first method with a name that one of the tests passes, taken in
// turn, and reports whether one was meant. If none fits, that is an error, unless it is
// promoted: an adapter has no say in those. All others with the name are Unbound.
func (b *binder) choose(name string, tests ...func(offer) *Mismatch) (chosen offer, meant bool) {
	offers := b.offers(name)
	for _, test := range tests {
		if i := slices.IndexFunc(offers, func(o offer) bool { return test(o) == nil }); i >= 0 && !meant {
			chosen, meant = offers[i], true
		}
	}
	for _, o := range offers {
		switch misfit := tests[len(tests)-1](o); {
		case o == chosen:
		case chosen.Func != nil:
			b.Unbound = append(b.Unbound, &Mismatch{At: o.Func, Reason: fmt.Sprintf("%s is bound in place of %s", chosen.Name(), o.Name())})
		case o.promoted:
			b.Unbound = append(b.Unbound, misfit)
		default:
			b.errs, meant = append(b.errs, misfit), true
		}
	}
	// Go gives a type neither of two methods that it embeds at the same depth.
	if found, index, _ := types.LookupFieldOrMethod(b.Receiver(), true, nil, name); found == nil && index != nil {
		b.Unbound = append(b.Unbound, &Mismatch{At: b.Constructor, Reason: "more than one embedded type has " + name + ", so it is ambiguous"})
	}
	return chosen, meant
}

// lacks reports a missing method, after the reasons why any stand-ins do not bind.
func (b *binder) lacks(standIns []*Mismatch, what, remedy string) {
	for _, m := range standIns {
		b.errs = append(b.errs, m)
	}
	b.errs = append(b.errs, &Mismatch{b.Constructor, "the filter needs " + what, remedy})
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
	var bound []binding
	var predicts, updates bool
	for _, m := range expected {
		fits := func(o offer) *Mismatch {
			_, misfit := b.bindMethod(m, o)
			return misfit
		}
		fitsByName := func(o offer) *Mismatch {
			found, misfit := b.bindMethod(m, o)
			if misfit == nil && found.inferred != "" {
				return &Mismatch{}
			}
			return misfit
		}
		chosen, meant := b.choose(m.Name, fitsByName, fits)
		if chosen.Func != nil {
			found, _ := b.bindMethod(m, chosen)
			bound = append(bound, found)
		}
		predicts, updates = predicts || meant && m.Predicts, updates || meant && m.Updates()
	}
	for _, m := range bound {
		if m.promoted && m.inferred != "" && m.isSuperseded(bound) {
			b.Unbound = append(b.Unbound, &Mismatch{At: m.Func, Reason: fmt.Sprintf(
				"%s comes from an embedded type, has no parameter named %s, and may mean something else beside the filter's other methods", m.Name, m.inferred)})
		} else {
			b.Methods = append(b.Methods, m.Method)
		}
	}
	if !predicts || !updates {
		b.lacks(b.Unbound, "a Step method, or Predict and Update", fmt.Sprintf("%s\nor\n\t%s\n\t%s",
			Signature(b.Model, expected[len(expected)-1]), Signature(b.Model, expected[0]), Signature(b.Model, expected[1])))
	}
}

// binding is a method that fits.
type binding struct {
	Method
	promoted bool
	// inferred names the value that was bound to a parameter of another name, if any.
	inferred string
}

// isSuperseded reports whether the filter is whole without a method, and likely wraps
// it. Much code calls a whole step Update, and its adapter then adds Step.
func (m binding) isSuperseded(all []binding) bool {
	var step, predict, update, rival bool
	for _, other := range all {
		switch {
		case other.IsStep():
			step = true
		case other.Predicts:
			predict = true
		default:
			update = true
			rival = rival || !other.promoted && slices.ContainsFunc(other.Rows, func(row int) bool { return slices.Contains(m.Rows, row) })
		}
	}
	if m.IsStep() {
		return rival && predict
	}
	return rival || step && !(predict && update)
}

func (b *binder) bindMethod(m Method, o offer) (binding, *Mismatch) {
	params, inferred, why := b.bindParams(m, o.sig.Params())
	results := o.sig.Results()
	m.Fallible = results.Len() == 1 && types.Identical(results.At(0).Type(), errorType)
	m.Reports = results.Len() == 1 && types.Identical(results.At(0).Type(), types.Typ[types.Bool]) && m.Updates() && (!o.promoted || b.Properties().Gates)
	if why == "" && results.Len() > 0 && !m.Fallible && !m.Reports {
		if why = "must return nothing or an error"; m.Updates() {
			why += ", or a bool that says whether the gate let it through"
		}
	}
	if why != "" {
		return binding{}, &Mismatch{o.Func, o.Name() + " " + why, Signature(b.Model, m)}
	}
	m.Name, m.Func, m.Params = o.Name(), o.Func, params
	return binding{m, o.promoted, inferred}, nil
}

func (b *binder) bindAccessors() {
	states, n := len(b.Model.States), len(b.Model.ErrorStates())
	gains := []int{n * len(b.Model.Measurements())}
	for _, s := range b.Model.Sensors {
		gains = append(gains, n*len(s.Measurements))
	}
	for q, want := range [...]struct {
		sizes []int
		text  string
	}{
		State:         {[]int{states}, Declared(b.Model, states)},
		Covariance:    {[]int{n * n}, Declared(b.Model, n, n)},
		Gain:          {gains, Declared(b.Model, n, gains[0]/n)},
		NIS:           {[]int{1}, "float64"},
		LogLikelihood: {[]int{1}, "float64"},
	} {
		quantity, earlier := Quantity(q), len(b.Unbound)
		remedy := fmt.Sprintf("%v() %s", quantity, want.text)
		chosen, meant := b.choose(quantity.String(), func(o offer) *Mismatch {
			if s, ok := o.result(); ok && slices.ContainsFunc(want.sizes, s.holds) {
				return nil
			}
			return &Mismatch{o.Func, o.Name() + " must take no parameters and return floats of the model's size, in arrays or slices", remedy}
		})
		if chosen.Func != nil {
			s, _ := chosen.result()
			b.Accessors = append(b.Accessors, *chosen.accessor(quantity))
			b.Float32 = b.Float32 || s.float32 && !quantity.OfUpdate()
		}
		if !meant && !quantity.OfUpdate() {
			b.lacks(b.Unbound[earlier:], fmt.Sprintf("a %v method", quantity), remedy)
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
