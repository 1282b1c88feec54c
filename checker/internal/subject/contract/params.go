package contract

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// wanted is a parameter that a method or the constructor may have.
type wanted struct {
	param     Param
	required  bool
	symmetric bool
}

func want(role Role, name string, index, rows, cols int, required bool) wanted {
	return wanted{param: Param{Role: role, Name: name, Index: index, Rows: rows, Cols: cols, Len: rows * cols}, required: required}
}

func wantMatrix(model *spec.Model, index int, required bool) wanted {
	a := model.Free[index]
	w := want(Matrix, a.Name, index, a.Rows, a.Cols, required)
	w.symmetric = a.Definiteness != spec.General
	return w
}

// wantedParams returns those of a method. It must take a matrix that it needs, unless the
// constructor does.
func wantedParams(model *spec.Model, m Method, constructor []Param) []wanted {
	var params []wanted
	exprs := Exprs(model, m)
	if m.Updates() {
		params = append(params, want(Z, "z", 0, len(m.Rows), 1, true))
	}
	if n := len(model.Controls); n > 0 && (m.Predicts || slices.ContainsFunc(sensorsOf(model, m), spec.Sensor.UsesControls)) {
		params = append(params, want(U, "u", 0, n, 1, true))
	}
	used := spec.InputsOf(exprs)
	for i, in := range model.Inputs {
		params = append(params, want(Input, in.Name, i, 1, 1, slices.Contains(used, i)))
	}
	for _, a := range model.FreeOf(exprs) {
		i := model.FreeIndex(a.Name)
		_, constructed := Method{Params: constructor}.Takes(Matrix, i)
		params = append(params, wantMatrix(model, i, !constructed))
	}
	return params
}

// constructorParams returns those that a constructor may have. No method can take the prior.
func constructorParams(model *spec.Model) (params []wanted) {
	for i, p := range model.Parameters {
		params = append(params, want(Parameter, p.Name, i, 1, 1, false))
	}
	for i, a := range model.Free {
		params = append(params, wantMatrix(model, i, a.Name == "x0" || a.Name == "P0"))
	}
	return params
}

// Signature returns a declaration of the method that would fit the model,
// without its receiver. It leaves the matrices that are any to the constructor.
func Signature(model *spec.Model, m Method) string {
	params := slices.DeleteFunc(wantedParams(model, m, nil), func(w wanted) bool { return !w.required || w.param.Role == Matrix })
	return fmt.Sprintf("%s(%s) error", m.Name, declare(model, params))
}

// ConstructorParams returns the parameters of a constructor that takes all that it may.
func ConstructorParams(model *spec.Model) string { return declare(model, constructorParams(model)) }

func declare(model *spec.Model, params []wanted) string {
	var list []string
	for _, w := range params {
		t := Declared(model, w.param.Rows, w.param.Cols)
		switch p := w.param; {
		case p.Role == Input || p.Role == Parameter:
			t = "float64"
		case p.Role == Z || p.Role == U || p.Name == "x0":
			t = Declared(model, p.Len)
		}
		list = append(list, paramName(w.param.Name)+" "+t)
	}
	return strings.Join(list, ", ")
}

// Declared returns a type for floats of the given lengths: arrays, or slices if the model
// has several sizes.
func Declared(model *spec.Model, lengths ...int) (t string) {
	for _, n := range lengths {
		if len(model.Sizes()) > 1 {
			t += "[]"
		} else {
			t += fmt.Sprintf("[%d]", n)
		}
	}
	return t + "float64"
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

// byName gives each declared parameter the value of its name. It returns the positions of
// those that have none, and the required values that are left. Case counts only where two
// names differ in nothing else.
func byName(open []wanted, declared *types.Tuple) (values []wanted, strangers []int, left []wanted) {
	values, left = make([]wanted, declared.Len()), slices.Clone(open)
	for at := range values {
		name := declared.At(at).Name()
		exact := func(w wanted) bool { return w.param.Name == name }
		i := slices.IndexFunc(left, exact)
		if i < 0 && !slices.ContainsFunc(open, exact) {
			i = slices.IndexFunc(left, func(w wanted) bool {
				return sameName(w.param.Name, name) && !slices.ContainsFunc(slices.Collect(declared.Variables()), func(v *types.Var) bool { return v.Name() == w.param.Name })
			})
		}
		if i < 0 {
			strangers = append(strangers, at)
		} else {
			values[at] = left[i]
			left = slices.Delete(left, i, i+1)
		}
	}
	return values, strangers, slices.DeleteFunc(left, func(w wanted) bool { return !w.required })
}

// bindParams gives each parameter the value of its name. If one parameter and one
// required value are then left, it pairs them, and returns the value's name. Why is set
// if the parameters do not fit, and follows the method's name in a sentence.
func (b *binder) bindParams(m Method, declared *types.Tuple) (params []Param, inferred, why string) {
	values, strangers, open := byName(wantedParams(b.Model, m, b.Params), declared)
	if strangers != nil {
		name, known := declared.At(strangers[0]).Name(), "z, u and the model's inputs"
		if b.Model.Free != nil {
			known = "z, u, the model's inputs and the matrices that the call uses"
		}
		switch {
		case len(strangers) > 1 || len(open) != 1 || open[0].param.Role == Matrix:
			if name == "" {
				return nil, "", "has parameters with no name, but they bind by name to " + known
			}
			return nil, "", fmt.Sprintf("has a parameter named %q, but parameters bind by name to %s", name, known)
		case (len(values) > 1 || open[0].param.Role != Z) && b.suggestsOther(name, open[0].param.Role):
			return nil, "", fmt.Sprintf("lacks the parameter %s, and has a parameter named %q, which suggests another value", open[0].param.Name, name)
		}
		values[strangers[0]], inferred, open = open[0], open[0].param.Name, nil
	}
	if params, why = b.bindTypes(values, declared); why != "" {
		return nil, "", why
	}
	switch {
	case len(open) == 0:
		return params, inferred, ""
	case open[0].param.Role == Matrix:
		return nil, "", fmt.Sprintf("lacks the parameter %s, which is any in the model, and which %s does not take either", open[0].param.Name, b.Constructor.Name())
	}
	return nil, "", fmt.Sprintf("lacks the parameter %s, which the model needs", open[0].param.Name)
}

// bindTypes completes each value by the type of its declaration.
func (b *binder) bindTypes(values []wanted, declared *types.Tuple) (params []Param, why string) {
	for at, value := range values {
		p, ok := value.param, false
		p.Type = declared.At(at).Type()
		if p.Layout, p.Float32, ok = layoutOf(p.Type, value); !ok && p.Cols > 1 {
			return nil, fmt.Sprintf("takes %s as %s, but the model gives it %d × %d floats", p.Name, b.typeName(p.Type), p.Rows, p.Cols)
		} else if !ok {
			return nil, fmt.Sprintf("takes %s as %s, but the model gives it %d float value(s)", p.Name, b.typeName(p.Type), p.Len)
		}
		params = append(params, p)
	}
	return params, ""
}

// bindConstructor binds by name alone, as two tunings are easily taken for each other.
func (b *binder) bindConstructor() *Mismatch {
	name, declared, open := b.Constructor.Name(), b.Constructor.Signature().Params(), constructorParams(b.Model)
	values, strangers, left := byName(open, declared)
	remedy := fmt.Sprintf("func %s(%s) *Filter", name, ConstructorParams(b.Model))
	switch {
	case strangers != nil && open == nil:
		return &Mismatch{At: b.Constructor, Reason: "a marked function takes no parameters unless the model declares them, by parameters or any; declare them, or mark a wrapper such as\n\t" + wrapper(name)}
	case strangers != nil:
		return &Mismatch{b.Constructor, fmt.Sprintf("%s has a parameter named %q, but they bind by name to the model's parameters and to its matrices that are any", name, declared.At(strangers[0]).Name()), remedy}
	case len(left) > 0:
		return &Mismatch{b.Constructor, fmt.Sprintf("%s lacks the parameter %s, which is any in the model", name, left[0].param.Name), remedy}
	}
	var why string
	if b.Params, why = b.bindTypes(values, declared); why != "" {
		return &Mismatch{b.Constructor, name + " " + why, remedy}
	}
	for i, p := range b.Params {
		b.Params[i].Kept = p.Layout.Gonum() != ""
	}
	return nil
}

func wrapper(constructor string) string {
	return "func newFilter() *Filter { return " + constructor + "(...) }"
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
	for _, p := range b.Model.Parameters {
		others = append(others, p.Name)
	}
	return among(others)
}
