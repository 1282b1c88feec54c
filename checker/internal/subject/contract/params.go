package contract

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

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

// sameName ignores case. A trailing underscore lets an input be named like a keyword.
func sameName(a, b string) bool {
	return strings.EqualFold(strings.TrimRight(a, "_"), strings.TrimRight(b, "_"))
}

// bindParams gives each parameter the value of its name. If one parameter and one
// required value are then left, it pairs them, and returns the value's name. Why is set
// if the parameters do not fit, and follows the method's name in a sentence.
func (b *binder) bindParams(m Method, declared *types.Tuple) (params []Param, inferred, why string) {
	open := wantedParams(b.Model, m)
	values := make([]wanted, declared.Len())
	var strangers []int
	for at := range values {
		name := declared.At(at).Name()
		i := slices.IndexFunc(open, func(w wanted) bool { return w.name == name })
		if i < 0 {
			i = slices.IndexFunc(open, func(w wanted) bool { return sameName(w.name, name) })
		}
		if i < 0 {
			strangers = append(strangers, at)
		} else {
			values[at] = open[i]
			open = slices.Delete(open, i, i+1)
		}
	}
	open = slices.DeleteFunc(open, func(w wanted) bool { return !w.required })
	if strangers != nil {
		name := declared.At(strangers[0]).Name()
		switch {
		case len(strangers) > 1 || len(open) != 1:
			if name == "" {
				return nil, "", "has parameters with no name, but they bind by name to z, u and the model's inputs"
			}
			return nil, "", fmt.Sprintf("has a parameter named %q, but parameters bind by name to z, u and the model's inputs", name)
		case (len(values) > 1 || open[0].param.Role != Z) && b.suggestsOther(name, open[0].param.Role):
			return nil, "", fmt.Sprintf("lacks the parameter %s, and has a parameter named %q, which suggests another value", open[0].name, name)
		}
		values[strangers[0]], inferred, open = open[0], open[0].name, nil
	}
	for at, value := range values {
		p, v := value.param, declared.At(at)
		s, ok := shapeOf(v.Type())
		if !ok || len(s.lengths) > 1 || !s.holds(p.Len) {
			return nil, "", fmt.Sprintf("takes %s as %s, but the model gives it %d float value(s)", value.name, b.typeName(v.Type()), p.Len)
		}
		p.Type, p.Float32 = v.Type(), s.float32
		params = append(params, p)
	}
	if len(open) > 0 {
		return nil, "", fmt.Sprintf("lacks the parameter %s, which the model needs", open[0].name)
	}
	return params, inferred, ""
}

// suggestsOther reports whether the model or the theory gives a name to something that
// has another role. To pass such a parameter the one value left would misread the code.
func (b *binder) suggestsOther(name string, role Role) bool {
	names := map[Role][]string{
		Z:     append([]string{"z"}, b.Model.Measurements()...),
		U:     append([]string{"u"}, b.Model.Controls...),
		Input: {"dt", "deltaT"},
	}
	among := func(names []string) bool {
		return slices.ContainsFunc(names, func(other string) bool { return sameName(name, other) })
	}
	if among(names[role]) {
		return false
	}
	others := slices.Concat(names[Z], names[U], names[Input], []string{"F", "B", "G", "Q", "H", "R", "P"})
	for _, in := range b.Model.Inputs {
		others = append(others, in.Name)
	}
	return among(others)
}
