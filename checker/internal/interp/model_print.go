package interp

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/load"
)

func printModels() table {
	prints := func(m *Machine, fn *ssa.Function, args []Value) Value {
		m.formatAll(fn, args)
		return unknowable(m, fn, args)
	}
	// writes takes a destination first, and derives returns one too.
	writes := func(m *Machine, fn *ssa.Function, args []Value) Value {
		m.checkDestination(fn, args[0])
		return prints(m, fn, args)
	}
	derives := func(m *Machine, fn *ssa.Function, args []Value) Value {
		writes(m, fn, args)
		return something(m, fn, args)
	}
	t := table{"log.New": derives, "log.Default": something, "log/slog.Default": something, "log/slog.New": derives, "fmt.Sprintf": sprintf}
	for _, suffix := range []string{"", "f", "ln"} {
		t.add("", []string{"fmt.Print" + suffix, "log.Print" + suffix}, prints)
		t.add("", []string{"fmt.Fprint" + suffix, "(*log.Logger).Print" + suffix}, writes)
	}
	t.add("fmt.", []string{"Sprint", "Sprintln"}, prints)
	t.add("log.", []string{"SetFlags", "SetPrefix"}, unknowable)
	t.add("", []string{"io.WriteString", "log.SetOutput", "log/slog.SetDefault"}, writes)
	levels := []string{"Debug", "Info", "Warn", "Error", "DebugContext", "InfoContext", "WarnContext", "ErrorContext", "Log", "LogAttrs"}
	t.add("log/slog.", levels, prints)
	t.add("(*log/slog.Logger).", append(levels, "Enabled"), writes)
	t.add("(*log/slog.Logger).", []string{"With", "WithGroup"}, derives)
	t.add("log/slog.", []string{"String", "Int", "Int64", "Uint64", "Float64", "Bool", "Time", "Duration", "Group"}, prints)
	t["log/slog.Any"] = func(m *Machine, fn *ssa.Function, args []Value) Value {
		m.format(fn.Signature.Params().At(1).Type(), args[1])
		return unknowable(m, fn, args)
	}
	t.add("log/slog.", []string{"NewTextHandler", "NewJSONHandler"}, func(m *Machine, fn *ssa.Function, args []Value) Value {
		if options := as[Pointer](m, args[1]); options.object != nil {
			for _, v := range options.cells(m.size(m.named("log/slog", "HandlerOptions"))) {
				if level, ok := v.(Interface); reachesMemory(v) && (!ok || !types.Identical(level.Type, m.named("log/slog", "Level"))) {
					m.stopf("options of %s other than a fixed level are not modelled", fn)
				}
			}
		}
		return derives(m, fn, args)
	})
	return t
}

// checkDestination accepts a writer, logger or handler that runs no user code.
func (m *Machine) checkDestination(fn *ssa.Function, v Value) {
	if i, ok := v.(Interface); ok && i.Type != nil {
		t := i.Type
		if p, ok := types.Unalias(t).(*types.Pointer); ok {
			t = p.Elem()
		}
		if slices.Contains(buffers, i.Type.String()) && !isNil(i.Value) {
			return
		} else if !m.isUserType(t) {
			v = i.Value
		}
	}
	if isNil(v) {
		m.stopf("%s may be given a nil writer or logger", fn)
	}
	if firstOpaque(v) == nil {
		m.stopf("%s writes to something other than a file, a buffer or a standard logger, which is not modelled", fn)
	}
}

func (p *Program) isUserType(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return !ok || p.treatments[named.Obj().Pkg()] == load.User
}

// sprintf knows its text if it is given known booleans, ints and strings alone.
func sprintf(m *Machine, fn *ssa.Function, args []Value) Value {
	m.formatAll(fn, args)
	format, known := args[0].(String)
	var operands []any
	s := as[Slice](m, args[1])
	for _, v := range s.cells(s.len) {
		operand, _ := v.(Interface)
		x := m.native(operand.Type, operand.Value)
		known, operands = known && x != nil, append(operands, x)
	}
	if !known {
		return unknowable(m, fn, args)
	}
	return m.interpreted(fmt.Sprintf(string(format), operands...))
}

// formatAll accounts for the formatting of a call's variadic arguments.
func (m *Machine) formatAll(fn *ssa.Function, args []Value) {
	if params := fn.Signature.Params(); fn.Signature.Variadic() {
		m.format(params.At(params.Len()-1).Type(), args[len(args)-1])
	}
}

// formatters are the methods that packages fmt and slog may call.
var formatters = []string{"String", "Error", "GoString", "Format", "LogValue", "MarshalText", "AppendText", "MarshalJSON"}

// format makes sure that formatting a value changes nothing, whichever of its parts
// and methods the verb or the handler picks.
func (m *Machine) format(t types.Type, v Value) {
	type visit struct {
		Pointer
		t types.Type
		n int
	}
	seen := map[visit]bool{}
	var walk func(t types.Type, v Value)
	elements := func(elem types.Type, p Pointer, n int) {
		if key := (visit{p, elem, n}); p.object != nil && !seen[key] {
			seen[key] = true
			for i := range n {
				walk(elem, m.load(elem, p.plus(i*m.size(elem))))
			}
		}
	}
	walk = func(t types.Type, v Value) {
		m.spend(1)
		if i, ok := v.(Interface); ok {
			if t, v = i.Type, i.Value; t == nil {
				return
			}
		}
		m.tryFormatters(t, v)
		switch u := t.Underlying().(type) {
		case *types.Struct:
			for i, offset := range m.layoutOf(t).offsets {
				// Reflection cannot call the methods of any other field.
				if field := u.Field(i); field.Exported() || field.Embedded() || !m.isUserType(t) && types.IsInterface(field.Type()) {
					walk(field.Type(), m.part(v, offset, field.Type()))
				}
			}
		case *types.Array:
			for i := range int(u.Len()) {
				walk(u.Elem(), m.part(v, i*m.size(u.Elem()), u.Elem()))
			}
		}
		switch v := v.(type) {
		case Pointer:
			if p, ok := t.Underlying().(*types.Pointer); ok {
				elements(p.Elem(), v, 1)
			}
		case Slice:
			elements(elementOf(t), v.Pointer, v.len)
		case history:
			if _, plain := elementOf(t).(*types.Basic); !plain {
				m.stopf("the code formats %s", forgotten.Why)
			}
		case Map:
			if key := (visit{Pointer: Pointer{object: v.object}}); v.object != nil && !seen[key] {
				seen[key] = true
				for i, k := range v.object.keys {
					walk(t.Underlying().(*types.Map).Key(), k)
					walk(elementOf(t), v.object.cells[i])
				}
			}
		}
	}
	walk(t, v)
}

// tryFormatters runs the user's methods that formatting may call on v. Package fmt
// recovers if one of them panics.
func (m *Machine) tryFormatters(t types.Type, v Value) {
	if types.IsInterface(t) {
		return
	}
	for selection := range m.ssa.MethodSets.MethodSet(t).Methods() {
		method := selection.Obj().(*types.Func)
		if !slices.Contains(formatters, method.Name()) || method.Pkg() != nil && m.treatments[method.Pkg()] != load.User && !types.IsInterface(method.Signature().Recv().Type()) {
			continue
		}
		if method.Signature().Params().Len() > 0 {
			m.stopf("the method %s, which formatting may call, is not followed", method.FullName())
		}
		if m.modelling > maxFormatting {
			m.stopf("the method %s, which formatting may call, may call itself without end", method.FullName())
		}
		if m.Writes(func() { m.catch(m.frame, func() { m.call(m.Method(t, method), []Value{v}) }) }) {
			m.stopf("the method %s, which formatting may call, changes the state", method.FullName())
		}
	}
}

// maxFormatting bounds the nesting of String methods and their like.
const maxFormatting = 20
