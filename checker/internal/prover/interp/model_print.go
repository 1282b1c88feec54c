package interp

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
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
	t.add("log/slog.", []string{"String", "Int", "Int64", "Uint64", "Float64", "Bool", "Time", "Duration"}, unknowable)
	t["log/slog.Any"] = func(m *Machine, fn *ssa.Function, args []Value) Value { return m.attribute(fn, args[1]) }
	t["log/slog.Group"] = func(m *Machine, fn *ssa.Function, args []Value) Value {
		list := fn.Signature.Params().At(1).Type()
		members, _ := m.elements(elementOf(list), args[1])
		return m.attribute(fn, Interface{list, m.NewSlice(elementOf(list), members)})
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

// attribute returns a slog.Attr that holds a value, which is formatted only when
// the attribute is logged.
func (m *Machine) attribute(fn *ssa.Function, v Value) Value {
	t := fn.Signature.Results().At(0).Type()
	attr := record{m, m.NewPointer(t, unknowable(m, fn, nil)), t}
	attr.field("Value").field("any").set(v)
	return attr.value()
}

// checkDestination accepts a writer, logger or handler that runs no user code.
func (m *Machine) checkDestination(fn *ssa.Function, v Value) {
	if i, ok := v.(Interface); ok && i.Type != nil {
		t := i.Type
		if p, ok := types.Unalias(t).(*types.Pointer); ok {
			t = p.Elem()
		}
		if slices.Contains(buffers, i.Type.String()) && !isNil(i.Value) {
			m.writeBuffer(t, i.Value)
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
