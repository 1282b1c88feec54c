package interp

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

var errorType = types.Universe.Lookup("error").Type()

// newError returns a new error with the given text.
func (m *Machine) newError(text Value) Value { return m.libraryError("errors", "errorString", text) }

func (m *Machine) libraryError(pkg, name string, fields ...Value) Value {
	t := m.named(pkg, name)
	return Interface{types.NewPointer(t), m.NewPointer(t, Aggregate(fields))}
}

func errorModels() table {
	field := func(i int) model {
		return func(m *Machine, _ *ssa.Function, args []Value) Value { return m.nonNil(args[0]).cells(i + 1)[i] }
	}
	return table{
		"(*errors.errorString).Error": field(0), "(*errors.joinError).Unwrap": field(0),
		"(*fmt.wrapError).Error": field(0), "(*fmt.wrapError).Unwrap": field(1),
		"(*fmt.wrapErrors).Error": field(0), "(*fmt.wrapErrors).Unwrap": field(1),
		"(*errors.joinError).Error": func(m *Machine, fn *ssa.Function, args []Value) Value {
			errs, _ := m.elements(errorType, field(0)(m, fn, args))
			for _, err := range errs {
				if o := firstOpaque(err); o == nil || o == maybeShared { // any other was made by a library
					m.callIfAny(as[Interface](m, err), "Error", nil, types.Typ[types.String])
				}
			}
			return unknowable(m, fn, args)
		},
		"fmt.Errorf": errorf,
		"errors.Is":  errorsIs,
		"errors.As": func(m *Machine, _ *ssa.Function, args []Value) Value {
			target := as[Interface](m, args[1])
			return Bool(m.errorAs(args[0], pointee(target.Type), m.nonNil(target.Value)))
		},
		"errors.AsType": func(m *Machine, fn *ssa.Function, args []Value) Value {
			t := fn.Signature.Results().At(0).Type()
			target := m.allocate(t, 1)
			if !m.errorAs(args[0], t, target) {
				return Tuple{m.zero(t), Bool(false)}
			}
			return Tuple{m.load(t, target), Bool(true)}
		},
		"errors.New": func(m *Machine, _ *ssa.Function, args []Value) Value { return m.newError(args[0]) },
		"errors.Unwrap": func(m *Machine, _ *ssa.Function, args []Value) Value {
			if inner, ok := m.callIfAny(as[Interface](m, args[0]), "Unwrap", nil, errorType); ok {
				return inner
			}
			return Interface{}
		},
		"errors.Join": func(m *Machine, _ *ssa.Function, args []Value) Value {
			errs, _ := m.elements(errorType, args[0])
			if errs = slices.DeleteFunc(errs, func(v Value) bool { return m.truth(m.equal(v, Interface{})) }); len(errs) > 0 {
				return m.libraryError("errors", "joinError", m.NewSlice(errorType, errs))
			}
			return Interface{}
		},
	}
}

var verbs = regexp.MustCompile(`(?s)%[-+# 0]*[0-9]{0,6}(?:\.[0-9]{0,6})?(.)`)

func errorf(m *Machine, fn *ssa.Function, args []Value) Value {
	m.formatAll(fn, args)
	format, known := args[0].(String)
	operands, _ := m.elements(errorType, args[1])
	var wrapped []Value
	for _, match := range verbs.FindAllStringSubmatch(string(format), -1) {
		switch verb := match[1]; {
		case verb == "%":
		case strings.Contains("[*.0123456789", verb) || len(operands) == 0:
			known = false
		case verb == "w":
			err, ok := operands[0].(Interface)
			known = known && ok && err.Type != nil && types.AssignableTo(err.Type, errorType)
			wrapped = append(wrapped, err)
			fallthrough
		default:
			operands = operands[1:]
		}
	}
	switch text := m.opaque("the text of an error"); {
	case !known:
		return something(m, fn, args)
	case len(wrapped) == 0:
		return m.newError(text)
	case len(wrapped) == 1:
		return m.libraryError("fmt", "wrapError", text, wrapped[0])
	default:
		return m.libraryError("fmt", "wrapErrors", text, m.NewSlice(errorType, wrapped))
	}
}

// callIfAny calls the method of v that has this name, parameter and result.
func (m *Machine) callIfAny(v Interface, name string, param, result types.Type, args ...Value) (Value, bool) {
	if v.Type == nil {
		return nil, false
	}
	selection := m.ssa.MethodSets.MethodSet(v.Type).Lookup(nil, name)
	var params []*types.Var
	if param != nil {
		params = append(params, types.NewParam(0, nil, "", param))
	}
	want := types.NewSignatureType(nil, nil, nil, types.NewTuple(params...), types.NewTuple(types.NewParam(0, nil, "", result)), false)
	if selection == nil || !types.Identical(selection.Type(), want) {
		return nil, false
	}
	return m.call(m.Method(v.Type, selection.Obj().(*types.Func)), append([]Value{v.Value}, args...)), true
}

// anyInTree reports whether an error, or one that it wraps, matches.
func (m *Machine) anyInTree(v Value, depth int, matches func(Interface) bool) bool {
	if depth > maxDepth {
		m.stopf("errors wrap more than %d deep", maxDepth)
	}
	err := as[Interface](m, v)
	if err.Type == nil || matches(err) {
		return err.Type != nil
	}
	var inner []Value
	if one, ok := m.callIfAny(err, "Unwrap", nil, errorType); ok {
		inner = []Value{one}
	} else if several, ok := m.callIfAny(err, "Unwrap", nil, types.NewSlice(errorType)); ok {
		inner, _ = m.elements(errorType, several)
	}
	return slices.ContainsFunc(inner, func(v Value) bool { return m.anyInTree(v, depth+1, matches) })
}

func errorsIs(m *Machine, _ *ssa.Function, args []Value) Value {
	if isNil(args[0]) || isNil(args[1]) {
		return m.equal(args[0], args[1])
	}
	target, known := args[1].(Interface)
	return Bool(m.anyInTree(args[0], 0, func(err Interface) bool {
		if (!known || types.Comparable(target.Type)) && m.truth(m.equal(err, args[1])) {
			return true
		}
		is, ok := m.callIfAny(err, "Is", errorType, types.Typ[types.Bool], args[1])
		return ok && m.truth(is)
	}))
}

func (m *Machine) errorAs(tree Value, t types.Type, target Pointer) bool {
	if !types.IsInterface(t) && !types.AssignableTo(t, errorType) {
		m.stopf("errors.As is given a target that is no error")
	}
	return m.anyInTree(tree, 0, func(err Interface) bool {
		switch {
		case !types.AssignableTo(err.Type, t):
			found, ok := m.callIfAny(err, "As", types.NewInterfaceType(nil, nil), types.Typ[types.Bool], Interface{types.NewPointer(t), target})
			return ok && m.truth(found)
		case types.IsInterface(t):
			m.store(t, target, err)
		default:
			m.store(t, target, err.Value)
		}
		return true
	})
}
