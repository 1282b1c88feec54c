package stdlib

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

var errorType = types.Universe.Lookup("error").Type()

// newError returns a new error with the given text.
func (m machine) newError(text interp.Value) interp.Value {
	return m.libraryError("errors", "errorString", text)
}

func (m machine) libraryError(pkg, name string, fields ...interp.Value) interp.Value {
	t := m.Named(pkg, name)
	return interp.Interface{Type: types.NewPointer(t), Value: m.NewPointer(t, interp.Aggregate(fields))}
}

func errorModels() table {
	field := func(i int) model {
		return func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.NonNil(args[0]).Cells(i + 1)[i]
		}
	}
	return table{
		"(*errors.errorString).Error": field(0), "(*errors.joinError).Unwrap": field(0),
		"(*fmt.wrapError).Error": field(0), "(*fmt.wrapError).Unwrap": field(1),
		"(*fmt.wrapErrors).Error": field(0), "(*fmt.wrapErrors).Unwrap": field(1),
		"(*errors.joinError).Error": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			errs, _ := m.Elements(errorType, field(0)(m, fn, args))
			for _, err := range errs {
				if o := interp.FirstOpaque(err); o == nil || o == interp.MaybeShared { // any other was made by a library
					m.callIfAny(interp.As[interp.Interface](m.Machine, err), "Error", nil, types.Typ[types.String])
				}
			}
			return unknowable(m, fn, args)
		},
		"fmt.Errorf": errorf,
		"errors.Is":  errorsIs,
		"errors.As": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			target := interp.As[interp.Interface](m.Machine, args[1])
			return interp.Bool(m.errorAs(args[0], interp.Pointee(target.Type), m.NonNil(target.Value)))
		},
		"errors.AsType": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			t := fn.Signature.Results().At(0).Type()
			target := m.Allocate(t, 1)
			if !m.errorAs(args[0], t, target) {
				return interp.Tuple{m.Zero(t), interp.Bool(false)}
			}
			return interp.Tuple{m.Load(t, target), interp.Bool(true)}
		},
		"errors.New": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value { return m.newError(args[0]) },
		"errors.Unwrap": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			if inner, ok := m.callIfAny(interp.As[interp.Interface](m.Machine, args[0]), "Unwrap", nil, errorType); ok {
				return inner
			}
			return interp.Interface{}
		},
		"errors.Join": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			errs, _ := m.Elements(errorType, args[0])
			if errs = slices.DeleteFunc(errs, func(v interp.Value) bool { return m.Decide(m.Equal(v, interp.Interface{})) }); len(errs) > 0 {
				return m.libraryError("errors", "joinError", m.NewSlice(errorType, errs))
			}
			return interp.Interface{}
		},
	}
}

var verbs = regexp.MustCompile(`(?s)%[-+# 0]*[0-9]{0,6}(?:\.[0-9]{0,6})?(.)`)

func errorf(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	m.formatAll(fn, args)
	format, known := args[0].(interp.String)
	operands, _ := m.Elements(errorType, args[1])
	var wrapped []interp.Value
	for _, match := range verbs.FindAllStringSubmatch(string(format), -1) {
		switch verb := match[1]; {
		case verb == "%":
		case strings.Contains("[*.0123456789", verb) || len(operands) == 0:
			known = false
		case verb == "w":
			err, ok := operands[0].(interp.Interface)
			known = known && ok && err.Type != nil && types.AssignableTo(err.Type, errorType)
			wrapped = append(wrapped, err)
			fallthrough
		default:
			operands = operands[1:]
		}
	}
	switch text := m.Opaque("the text of an error"); {
	case !known:
		return nonNilResult(m, fn, args)
	case len(wrapped) == 0:
		return m.newError(text)
	case len(wrapped) == 1:
		return m.libraryError("fmt", "wrapError", text, wrapped[0])
	default:
		return m.libraryError("fmt", "wrapErrors", text, m.NewSlice(errorType, wrapped))
	}
}

// callIfAny calls the method of v that has this name, parameter and result.
func (m machine) callIfAny(v interp.Interface, name string, param, result types.Type, args ...interp.Value) (interp.Value, bool) {
	if v.Type == nil {
		return nil, false
	}
	selection := m.MethodSet(v.Type).Lookup(nil, name)
	var params []*types.Var
	if param != nil {
		params = append(params, types.NewParam(0, nil, "", param))
	}
	want := types.NewSignatureType(nil, nil, nil, types.NewTuple(params...), types.NewTuple(types.NewParam(0, nil, "", result)), false)
	if selection == nil || !types.Identical(selection.Type(), want) {
		return nil, false
	}
	return m.Invoke(m.Method(v.Type, selection.Obj().(*types.Func)), append([]interp.Value{v.Value}, args...)), true
}

// anyInTree reports whether an error, or one that it wraps, matches.
func (m machine) anyInTree(v interp.Value, depth int, matches func(interp.Interface) bool) bool {
	if depth > interp.MaxDepth {
		m.Stopf("errors wrap more than %d deep", interp.MaxDepth)
	}
	err := interp.As[interp.Interface](m.Machine, v)
	if err.Type == nil || matches(err) {
		return err.Type != nil
	}
	var inner []interp.Value
	if one, ok := m.callIfAny(err, "Unwrap", nil, errorType); ok {
		inner = []interp.Value{one}
	} else if several, ok := m.callIfAny(err, "Unwrap", nil, types.NewSlice(errorType)); ok {
		inner, _ = m.Elements(errorType, several)
	}
	return slices.ContainsFunc(inner, func(v interp.Value) bool { return m.anyInTree(v, depth+1, matches) })
}

func errorsIs(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	if interp.IsNil(args[0]) || interp.IsNil(args[1]) {
		return m.Equal(args[0], args[1])
	}
	target, known := args[1].(interp.Interface)
	return interp.Bool(m.anyInTree(args[0], 0, func(err interp.Interface) bool {
		if (!known || types.Comparable(target.Type)) && m.Decide(m.Equal(err, args[1])) {
			return true
		}
		is, ok := m.callIfAny(err, "Is", errorType, types.Typ[types.Bool], args[1])
		return ok && m.Decide(is)
	}))
}

func (m machine) errorAs(tree interp.Value, t types.Type, target interp.Pointer) bool {
	if !types.IsInterface(t) && !types.AssignableTo(t, errorType) {
		m.Stopf("errors.As is given a target that is no error")
	}
	return m.anyInTree(tree, 0, func(err interp.Interface) bool {
		switch {
		case !types.AssignableTo(err.Type, t):
			found, ok := m.callIfAny(err, "As", types.NewInterfaceType(nil, nil), types.Typ[types.Bool], interp.Interface{Type: types.NewPointer(t), Value: target})
			return ok && m.Decide(found)
		case types.IsInterface(t):
			m.Store(t, target, err)
		default:
			m.Store(t, target, err.Value)
		}
		return true
	})
}
