package stdlib

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

func printModels() table {
	prints := func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		m.formatAll(fn, args)
		return unknowable(m, fn, args)
	}
	// writes takes a destination first, and derives returns one too.
	writes := func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		m.checkDestination(fn, args[0])
		return prints(m, fn, args)
	}
	derives := func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		writes(m, fn, args)
		return nonNilResult(m, fn, args)
	}
	t := table{"log.New": derives, "log.Default": nonNilResult, "log/slog.Default": nonNilResult, "log/slog.New": derives, "fmt.Sprintf": sprintf}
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
	t["log/slog.Any"] = func(m machine, fn *ssa.Function, args []interp.Value) interp.Value { return m.attribute(fn, args[1]) }
	t["log/slog.Group"] = func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		list := fn.Signature.Params().At(1).Type()
		members, _ := m.Elements(interp.ElementOf(list), args[1])
		return m.attribute(fn, interp.Interface{Type: list, Value: m.NewSlice(interp.ElementOf(list), members)})
	}
	t.add("log/slog.", []string{"NewTextHandler", "NewJSONHandler"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		if options := interp.As[interp.Pointer](m.Machine, args[1]); !options.IsNil() {
			for _, v := range options.Cells(m.Size(m.Named("log/slog", "HandlerOptions"))) {
				if level, ok := v.(interp.Interface); interp.ReachesMemory(v) && (!ok || !types.Identical(level.Type, m.Named("log/slog", "Level"))) {
					m.Stopf("options of %s other than a fixed level are not modelled", fn)
				}
			}
		}
		return derives(m, fn, args)
	})
	return t
}

// attribute returns a slog.Attr that holds a value, which is formatted only when
// the attribute is logged.
func (m machine) attribute(fn *ssa.Function, v interp.Value) interp.Value {
	t := fn.Signature.Results().At(0).Type()
	attr := m.RecordAt(m.NewPointer(t, unknowable(m, fn, nil)), t)
	attr.Field("Value").Field("any").Set(v)
	return attr.Value()
}

// checkDestination accepts a writer, logger or handler that runs no user code.
func (m machine) checkDestination(fn *ssa.Function, v interp.Value) {
	if i, ok := v.(interp.Interface); ok && i.Type != nil {
		t := i.Type
		if p, ok := types.Unalias(t).(*types.Pointer); ok {
			t = p.Elem()
		}
		if slices.Contains(buffers, i.Type.String()) && !interp.IsNil(i.Value) {
			m.writeBuffer(t, i.Value)
			return
		} else if !m.isUserType(t) {
			v = i.Value
		}
	}
	if interp.IsNil(v) {
		m.Stopf("%s may be given a nil writer or logger", fn)
	}
	if interp.FirstOpaque(v) == nil {
		m.Stopf("%s writes to something other than a file, a buffer or a standard logger, which is not modelled", fn)
	}
}

func (m machine) isUserType(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return !ok || m.IsUser(named.Obj().Pkg())
}

// sprintf knows its text if it is given known booleans, ints and strings alone.
func sprintf(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	m.formatAll(fn, args)
	format, known := args[0].(interp.String)
	var operands []any
	s := interp.As[interp.Slice](m.Machine, args[1])
	for _, v := range s.Cells(s.Len) {
		operand, _ := v.(interp.Interface)
		x := m.native(operand.Type, operand.Value)
		known, operands = known && x != nil, append(operands, x)
	}
	if !known {
		return unknowable(m, fn, args)
	}
	return m.interpreted(fmt.Sprintf(string(format), operands...))
}

// formatAll accounts for the formatting of a call's variadic arguments.
func (m machine) formatAll(fn *ssa.Function, args []interp.Value) {
	if params := fn.Signature.Params(); fn.Signature.Variadic() {
		m.format(params.At(params.Len()-1).Type(), args[len(args)-1])
	}
}
