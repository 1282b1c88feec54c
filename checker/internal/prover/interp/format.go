package interp

import (
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

var (
	// formatters are the methods that packages fmt and slog may call on a value.
	formatters = []string{"String", "Error", "GoString", "Format", "LogValue", "MarshalText", "AppendText", "MarshalJSON", "IsZero"}
	// encoders are those that the JSON handler may also call on a variable's address.
	encoders = []string{"MarshalText", "MarshalJSON", "IsZero"}
)

// maxFormatting bounds the nesting of String methods and their like.
const maxFormatting = 40

// format makes sure that formatting a value changes nothing, whichever of its parts
// and methods the verb or the handler picks.
func (m *Machine) format(t types.Type, v Value) {
	(&formatting{m, map[visit]int{}, 0}).value(t, v, Pointer{})
}

// formatting is a walk over all that a formatted value can reach.
type formatting struct {
	*Machine
	// entered holds, for the memory that the walk is inside, the count of pointers on
	// the way to it. It holds -1 for memory that the walk has left.
	entered  map[visit]int
	pointers int
}

type visit struct {
	Pointer
	t      types.Type
	length int
}

// value walks a value, whose address is nil if reflection cannot take it.
func (f *formatting) value(t types.Type, v Value, address Pointer) {
	f.spend(1)
	if i, ok := v.(Interface); ok {
		if t, v, address = i.Type, i.Value, (Pointer{}); t == nil {
			return
		}
	}
	if _, plain := t.Underlying().(*types.Basic); !plain && v == Value(maybeShared) {
		f.stopf("the code formats a value that depends on %s", maybeShared.Why)
	}
	if f.methods(t, v, formatters); address.object != nil && !types.IsInterface(t) {
		f.methods(f.pointerTo(t), address, encoders)
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		f.fields(t, v, address)
	case *types.Array:
		for i := range int(u.Len()) {
			offset := i * f.size(u.Elem())
			f.value(u.Elem(), f.part(v, offset, u.Elem()), address.plus(offset))
		}
	default:
		f.referent(t, v)
	}
}

// pointerTo returns one type for all pointers to t, as method sets are cached by type.
func (p *Program) pointerTo(t types.Type) types.Type {
	if p.pointerTypes[t] == nil {
		p.pointerTypes[t] = types.NewPointer(t)
	}
	return p.pointerTypes[t]
}

func (f *formatting) fields(t types.Type, v Value, address Pointer) {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Name() == "formatter" && named.Obj().Pkg().Path() == matPath {
		f.checkFormattedMatrix(t, v)
	}
	for i, offset := range f.layoutOf(t).offsets {
		field := t.Underlying().(*types.Struct).Field(i)
		held := field.Type()
		if list, ok := held.(*types.Slice); ok {
			held = list.Elem()
		}
		// Reflection cannot call the methods of an unexported field, but a library's
		// own methods may.
		if field.Exported() || field.Embedded() || f.treatments[field.Pkg()] != load.User && types.IsInterface(held) {
			f.value(field.Type(), f.part(v, offset, field.Type()), address.plus(offset))
		}
	}
}

// referent walks what a pointer, a slice or a map refers to.
func (f *formatting) referent(t types.Type, v Value) {
	switch v := v.(type) {
	case Pointer:
		if p, ok := t.Underlying().(*types.Pointer); ok {
			f.pointers++
			f.elements(p.Elem(), v, 1)
			f.pointers--
		}
	case Slice:
		f.elements(elementOf(t), v.Pointer, v.len)
	case history:
		if _, plain := elementOf(t).(*types.Basic); !plain {
			f.stopf("the code formats %s", forgotten.Why)
		}
	case Map:
		f.once(visit{Pointer: Pointer{object: v.object}}, func() {
			for i, k := range v.object.keys {
				f.value(t.Underlying().(*types.Map).Key(), k, Pointer{})
				f.value(elementOf(t), v.object.cells[i], Pointer{})
			}
		})
	}
}

func (f *formatting) elements(elem types.Type, p Pointer, n int) {
	f.once(visit{p, elem, n}, func() {
		for i := range n {
			address := p.plus(i * f.size(elem))
			f.value(elem, f.load(elem, address), address)
		}
	})
}

// once walks memory that was not reached before. Package fmt follows no pointer
// but the first, so only a cycle without one overflows its stack.
func (f *formatting) once(memory visit, walk func()) {
	switch pointers, seen := f.entered[memory]; {
	case seen && pointers == f.pointers:
		f.stopf("the code formats a value that contains itself")
	case !seen && memory.object != nil:
		f.entered[memory] = f.pointers
		walk()
		f.entered[memory] = -1
	}
}

// methods runs the user's methods of v that have one of the names.
func (f *formatting) methods(t types.Type, v Value, names []string) {
	if types.IsInterface(t) {
		return
	}
	for selection := range f.ssa.MethodSets.MethodSet(t).Methods() {
		method := selection.Obj().(*types.Func)
		ofLibrary := method.Pkg() != nil && f.treatments[method.Pkg()] != load.User && !types.IsInterface(method.Signature().Recv().Type())
		if slices.Contains(names, method.Name()) && !ofLibrary {
			f.method(t, v, method)
		}
	}
}

func (f *formatting) method(t types.Type, v Value, method *types.Func) {
	refuse := func(why string) { f.stopf("the method %s, which formatting may call, %s", method.FullName(), why) }
	if method.Signature().Params().Len() > 0 {
		if method.Name() == "Format" || method.Name() == "AppendText" {
			refuse("is not followed")
		}
		return // it is another method of that name
	}
	if f.modelling++; f.modelling > maxFormatting {
		refuse("may call itself without end")
	}
	defer func() { f.modelling-- }()
	var result Value
	var failure *programPanic
	if f.Writes(func() { failure = f.catch(f.frame, func() { result = f.call(f.Method(t, method), []Value{v}) }) }) {
		refuse("changes the state")
	}
	if failure != nil {
		// Formatting recovers from a nil receiver. After another panic it may not.
		if !isNil(v) {
			refuse("may panic")
		}
		return
	}
	values, several := result.(Tuple)
	if !several {
		values = Tuple{result}
	}
	for i := range method.Signature().Results().Len() {
		f.value(method.Signature().Results().At(i).Type(), values[i], Pointer{})
	}
}
