package interp

import (
	"go/types"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"
)

func textModels() table {
	t := table{}
	for name, f := range map[string]any{
		"strings.Contains": strings.Contains, "strings.HasPrefix": strings.HasPrefix, "strings.HasSuffix": strings.HasSuffix,
		"strings.EqualFold": strings.EqualFold, "strings.Compare": strings.Compare, "strings.Index": strings.Index,
		"strings.ToLower": strings.ToLower, "strings.ToUpper": strings.ToUpper, "strings.ReplaceAll": strings.ReplaceAll,
		"strings.TrimSpace": strings.TrimSpace, "strings.TrimPrefix": strings.TrimPrefix, "strings.TrimSuffix": strings.TrimSuffix,
		"strings.Trim": strings.Trim, "strings.Cut": strings.Cut, "strings.Split": strings.Split, "strings.Fields": strings.Fields,
		"strings.Join": strings.Join, "strconv.Itoa": strconv.Itoa, "strconv.Atoi": strconv.Atoi, "strconv.Quote": strconv.Quote,
		"strconv.ParseFloat": strconv.ParseFloat, "strconv.ParseBool": strconv.ParseBool, "strconv.FormatBool": strconv.FormatBool,
	} {
		t[name] = pure(reflect.ValueOf(f))
	}
	t.add("strconv.", []string{"FormatFloat", "FormatInt", "FormatUint"}, unknowable)
	for _, buffer := range buffers {
		t.add("("+buffer+").", []string{"Write", "WriteString", "WriteByte", "WriteRune"}, func(m *Machine, fn *ssa.Function, args []Value) Value {
			m.writeBuffer(pointee(fn.Signature.Recv().Type()), args[0])
			return unknowable(m, fn, args)
		})
		t.add("("+buffer+").", []string{"Reset", "Len", "String"}, func(m *Machine, fn *ssa.Function, args []Value) Value {
			m.nonNil(args[0])
			return unknowable(m, fn, args)
		})
	}
	return t
}

// writeBuffer accounts for a write to a buffer of type t, whose text is never known.
// A strings.Builder notes its own address, and panics if it finds another.
func (m *Machine) writeBuffer(t types.Type, address Value) {
	p := m.nonNil(address)
	if types.Unalias(t).String() != "strings.Builder" {
		return
	}
	switch self := (record{m, p, t}).field("addr"); as[Pointer](m, self.value()) {
	case Pointer{}:
		self.set(p)
	case p:
	default:
		m.stopf("the code writes to a copy of a strings.Builder, which may panic")
	}
}

var buffers = []string{"*strings.Builder", "*bytes.Buffer"}

// pure models a function that has no effect and never panics, by calling it if its
// arguments are known.
func pure(f reflect.Value) model {
	return func(m *Machine, fn *ssa.Function, args []Value) Value {
		in := make([]reflect.Value, len(args))
		for i, v := range args {
			x := m.native(fn.Signature.Params().At(i).Type(), v)
			if x == nil {
				return unknowable(m, fn, args)
			}
			in[i] = reflect.ValueOf(x)
		}
		var results Tuple
		for _, out := range f.Call(in) {
			results = append(results, m.interpreted(out.Interface()))
		}
		if len(results) == 1 {
			return results[0]
		}
		return results
	}
}

// native returns a known bool, int, string or []string as such, and else nil.
func (m *Machine) native(t types.Type, v Value) any {
	switch v := v.(type) {
	case Bool:
		if t == types.Typ[types.Bool] {
			return bool(v)
		}
	case Int:
		if t == intType {
			return int(v)
		}
	case String:
		if t == types.Typ[types.String] {
			return string(v)
		}
	case Slice:
		if !types.Identical(t, types.NewSlice(types.Typ[types.String])) || v.len == 0 {
			return nil
		}
		var texts []string
		for _, cell := range v.cells(v.len) {
			text, known := cell.(String)
			if !known {
				return nil
			}
			texts = append(texts, string(text))
		}
		return texts
	}
	return nil
}

// interpreted returns the value of a result of a pure function.
func (m *Machine) interpreted(x any) Value {
	switch x := x.(type) {
	case bool:
		return Bool(x)
	case int:
		return Int(x)
	case float64:
		return m.literal(x, false)
	case string:
		m.spend(len(x) / 2)
		return String(x)
	case []string:
		var cells []Value
		for _, text := range x {
			cells = append(cells, String(text))
		}
		return m.NewSlice(types.Typ[types.String], cells)
	case error:
		return m.opaque("an error of package strconv").something()
	}
	return Interface{}
}
