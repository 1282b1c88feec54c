package stdlib

import (
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// encoders are those that the JSON handler may also call on a variable's address.
var encoders = []string{"MarshalText", "MarshalJSON", "IsZero"}

// maxFormatting bounds the nesting of String methods and their like.
const maxFormatting = 40

// format makes sure that formatting a value changes nothing, whichever of its parts
// and methods the verb or the handler picks.
func (m machine) format(t types.Type, v interp.Value) {
	(&formatting{m, map[visit]int{}, 0, 0}).value(t, v, interp.Pointer{})
}

// formatting is a walk over all that a formatted value can reach.
type formatting struct {
	machine
	// entered holds, for the memory that the walk is inside, the count of pointers on
	// the way to it. It holds -1 for memory that the walk has left.
	entered  map[visit]int
	pointers int
	depth    int // of the methods that are running
}

type visit struct {
	interp.Pointer
	t      types.Type
	length int
}

// value walks a value, whose address is nil if reflection cannot take it.
func (f *formatting) value(t types.Type, v interp.Value, address interp.Pointer) {
	f.Spend(1)
	if i, ok := v.(interp.Interface); ok {
		if t, v, address = i.Type, i.Value, (interp.Pointer{}); t == nil {
			return
		}
	}
	if _, plain := t.Underlying().(*types.Basic); !plain && v == interp.Value(interp.MaybeShared) {
		f.Stopf("the code formats a value that depends on %s", interp.MaybeShared.Why)
	}
	if f.methods(t, v, interp.Formatters); !address.IsNil() && !types.IsInterface(t) {
		f.methods(f.PointerTo(t), address, encoders)
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		f.fields(t, v, address)
	case *types.Array:
		for i := range int(u.Len()) {
			offset := i * f.Size(u.Elem())
			f.value(u.Elem(), f.Part(v, offset, u.Elem()), address.Plus(offset))
		}
	default:
		f.referent(t, v)
	}
}

func (f *formatting) fields(t types.Type, v interp.Value, address interp.Pointer) {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Name() == "formatter" && named.Obj().Pkg().Path() == matPackage {
		f.checkFormattedMatrix(t, v)
	}
	for i, offset := range f.Offsets(t) {
		field := t.Underlying().(*types.Struct).Field(i)
		held := field.Type()
		if list, ok := held.(*types.Slice); ok {
			held = list.Elem()
		}
		// Reflection cannot call the methods of an unexported field, but a library's
		// own methods may.
		if field.Exported() || field.Embedded() || !f.IsUser(field.Pkg()) && types.IsInterface(held) {
			f.value(field.Type(), f.Part(v, offset, field.Type()), address.Plus(offset))
		}
	}
}

// referent walks what a pointer, a slice or a map refers to.
func (f *formatting) referent(t types.Type, v interp.Value) {
	switch v := v.(type) {
	case interp.Pointer:
		if p, ok := t.Underlying().(*types.Pointer); ok {
			f.pointers++
			f.elements(p.Elem(), v, 1)
			f.pointers--
		}
	case interp.Slice:
		f.elements(interp.ElementOf(t), v.Pointer, v.Len)
	case interp.ForgottenSlice:
		if _, plain := interp.ElementOf(t).(*types.Basic); !plain {
			f.Stopf("the code formats %s", interp.Forgotten.Why)
		}
	case interp.Map:
		f.once(visit{Pointer: v.Address()}, func() {
			for k, held := range v.All {
				f.value(t.Underlying().(*types.Map).Key(), k, interp.Pointer{})
				f.value(interp.ElementOf(t), held, interp.Pointer{})
			}
		})
	}
}

func (f *formatting) elements(elem types.Type, p interp.Pointer, n int) {
	f.once(visit{p, elem, n}, func() {
		for i := range n {
			address := p.Plus(i * f.Size(elem))
			f.value(elem, f.Load(elem, address), address)
		}
	})
}

// once walks memory that was not reached before. Package fmt follows no pointer
// but the first, so only a cycle without one overflows its stack.
func (f *formatting) once(memory visit, walk func()) {
	switch pointers, seen := f.entered[memory]; {
	case seen && pointers == f.pointers:
		f.Stopf("the code formats a value that contains itself")
	case !seen && !memory.IsNil():
		f.entered[memory] = f.pointers
		walk()
		f.entered[memory] = -1
	}
}

// methods runs the user's methods of v that have one of the names.
func (f *formatting) methods(t types.Type, v interp.Value, names []string) {
	if types.IsInterface(t) {
		return
	}
	for selection := range f.MethodSet(t).Methods() {
		method := selection.Obj().(*types.Func)
		ofLibrary := method.Pkg() != nil && !f.IsUser(method.Pkg()) && !types.IsInterface(method.Signature().Recv().Type())
		if slices.Contains(names, method.Name()) && !ofLibrary {
			f.method(t, v, method)
		}
	}
}

func (f *formatting) method(t types.Type, v interp.Value, method *types.Func) {
	refuse := func(why string) { f.Stopf("the method %s, which formatting may call, %s", method.FullName(), why) }
	if method.Signature().Params().Len() > 0 {
		if method.Name() == "Format" || method.Name() == "AppendText" {
			refuse("is not followed")
		}
		return // it is another method of that name
	}
	if f.depth++; f.depth+f.ModelDepth() > maxFormatting {
		refuse("may call itself without end")
	}
	defer func() { f.depth-- }()
	var result interp.Value
	var failure *interp.RaisedPanic
	if f.Writes(func() { failure = f.Try(func() { result = f.Invoke(f.Method(t, method), []interp.Value{v}) }) }) {
		refuse("changes the state")
	}
	if failure != nil {
		// Formatting recovers from a nil receiver. After another panic it may not.
		if !interp.IsNil(v) {
			refuse("may panic")
		}
		return
	}
	values, several := result.(interp.Tuple)
	if !several {
		values = interp.Tuple{result}
	}
	for i := range method.Signature().Results().Len() {
		f.value(method.Signature().Results().At(i).Type(), values[i], interp.Pointer{})
	}
}

const matPackage = load.Gonum + "mat"

// checkFormattedMatrix makes sure that printing the result of mat.Formatted, which
// is not followed, runs no code of the user's.
func (m machine) checkFormattedMatrix(t types.Type, v interp.Value) {
	for _, t := range m.DynamicTypes(interp.Interface{Type: t, Value: v}) {
		for method := range m.MethodSet(t).Methods() {
			if f := method.Obj(); (f.Name() == "At" || f.Name() == "Dims") && m.IsUser(f.Pkg()) {
				m.Stopf("the printing of %s.Formatted is not modelled for a %s", matPackage, t)
			}
		}
	}
}
