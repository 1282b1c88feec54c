package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/load"
)

// newError returns a new error with the given text.
func (m *Machine) newError(text Value) Value {
	t := m.named("errors", "errorString")
	return Interface{types.NewPointer(t), m.NewPointer(t, text)}
}

func errorModels() table {
	return table{
		"errors.New": func(m *Machine, _ *ssa.Function, args []Value) Value { return m.newError(args[0]) },
		"(*errors.errorString).Error": func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.nonNil(args[0]).cells(1)[0]
		},
		"errors.Is": func(m *Machine, fn *ssa.Function, args []Value) Value {
			err, target := as[Interface](m, args[0]), as[Interface](m, args[1])
			if err.Type == nil || target.Type == nil || types.Comparable(err.Type) && m.equal(err, target) == Bool(true) {
				return m.equal(err, target)
			}
			m.format(err)
			return unknowable(m, fn, args)
		},
		"errors.Join": func(m *Machine, _ *ssa.Function, args []Value) Value {
			s := as[Slice](m, args[0])
			if slices.ContainsFunc(s.cells(s.len), func(v Value) bool { return as[Interface](m, v).Type != nil }) {
				return m.newError(m.opaque("the text of an error"))
			}
			return Interface{}
		},
		"fmt.Errorf": func(m *Machine, fn *ssa.Function, args []Value) Value {
			m.formatAll(args)
			return m.newError(m.opaque("the text of an error"))
		},
	}
}

func printModels() table {
	prints := func(m *Machine, fn *ssa.Function, args []Value) Value {
		m.formatAll(args)
		return unknowable(m, fn, args)
	}
	// writes takes a destination, which must not be code or memory of the user's.
	writes := func(m *Machine, fn *ssa.Function, args []Value) Value {
		if reachesMemory(args[0]) {
			m.stopf("%s writes to something other than a file or a standard logger, which is not modelled", fn)
		}
		return prints(m, fn, args)
	}
	t := table{"log.New": writes, "log.Default": unknowable, "log/slog.Default": unknowable}
	for _, suffix := range []string{"", "f", "ln"} {
		t.add("", []string{"fmt.Print" + suffix, "fmt.Sprint" + suffix, "log.Print" + suffix}, prints)
		t.add("", []string{"fmt.Fprint" + suffix, "(*log.Logger).Print" + suffix}, writes)
	}
	levels := []string{"Debug", "Info", "Warn", "Error"}
	t.add("log/slog.", levels, prints)
	t.add("(*log/slog.Logger).", levels, writes)
	return t
}

// formatAll accounts for the formatting of a call's variadic arguments.
func (m *Machine) formatAll(args []Value) {
	s := as[Slice](m, args[len(args)-1])
	for _, v := range s.cells(s.len) {
		if operand, ok := v.(Interface); ok && operand.Type != nil {
			m.format(operand)
		}
	}
}

// formatters are the methods that packages fmt, slog and errors may call.
var formatters = []string{"String", "Error", "GoString", "Format", "LogValue", "MarshalText", "MarshalJSON", "Is", "Unwrap"}

// format makes sure that formatting a value changes nothing.
func (m *Machine) format(operand Interface) {
	own := m.userFormatters(operand.Type)
	for _, method := range own {
		if method.Signature().Params().Len() > 0 {
			m.stopf("the method %s, which formatting may call, is not followed", method.FullName())
		}
		if m.Writes(func() { m.call(m.Method(operand.Type, method), []Value{operand.Value}) }) {
			m.stopf("the method %s, which formatting may call, changes the state", method.FullName())
		}
	}
	if own != nil {
		return
	}
	c := m.newCopier(Visitor{})
	c.value(operand.Value, Place{label: "operand", t: operand.Type})
	for _, t := range append(c.dynamicTypes, operand.Type) {
		if method := m.nestedFormatter(t, map[types.Type]bool{}); method != nil {
			m.stopf("the method %s, which formatting may call, is not followed", method.FullName())
		}
	}
}

func (m *Machine) userFormatters(t types.Type) (methods []*types.Func) {
	for selection := range m.ssa.MethodSets.MethodSet(t).Methods() {
		f := selection.Obj().(*types.Func)
		if slices.Contains(formatters, f.Name()) && f.Pkg() != nil && m.treatments[f.Pkg()] == load.User {
			methods = append(methods, f)
		}
	}
	return methods
}

func (m *Machine) nestedFormatter(t types.Type, seen map[types.Type]bool) *types.Func {
	if seen[t] || types.IsInterface(t) {
		return nil
	}
	seen[t] = true
	if own := m.userFormatters(t); own != nil {
		return own[0]
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for field := range u.Fields() {
			if !field.Exported() { // reflection cannot call its methods
				continue
			}
			if f := m.nestedFormatter(field.Type(), seen); f != nil {
				return f
			}
		}
	case *types.Map:
		if f := m.nestedFormatter(u.Key(), seen); f != nil {
			return f
		}
		return m.nestedFormatter(u.Elem(), seen)
	case interface{ Elem() types.Type }:
		return m.nestedFormatter(u.Elem(), seen)
	}
	return nil
}
