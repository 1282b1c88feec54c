package stdlib

import (
	"go/types"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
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
		t.add("("+buffer+").", []string{"Write", "WriteString", "WriteByte", "WriteRune"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			m.writeBuffer(interp.Pointee(fn.Signature.Recv().Type()), args[0])
			return unknowable(m, fn, args)
		})
		t.add("("+buffer+").", []string{"Reset", "Len", "String"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			m.NonNil(args[0])
			return unknowable(m, fn, args)
		})
	}
	return t
}

// writeBuffer accounts for a write to a buffer of type t, whose text is never known.
// A strings.Builder notes its own address, and panics if it finds another.
func (m machine) writeBuffer(t types.Type, address interp.Value) {
	p := m.NonNil(address)
	if types.Unalias(t).String() != "strings.Builder" {
		return
	}
	switch self := m.RecordAt(p, t).Field("addr"); interp.As[interp.Pointer](m.Machine, self.Value()) {
	case interp.Pointer{}:
		self.Set(p)
	case p:
	default:
		m.Stopf("the code writes to a copy of a strings.Builder, which may panic")
	}
}

var buffers = []string{"*strings.Builder", "*bytes.Buffer"}

// pure models a function that has no effect and never panics, by calling it if its
// arguments are known.
func pure(f reflect.Value) model {
	return func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		in := make([]reflect.Value, len(args))
		for i, v := range args {
			x := m.native(fn.Signature.Params().At(i).Type(), v)
			if x == nil {
				return unknowable(m, fn, args)
			}
			in[i] = reflect.ValueOf(x)
		}
		var results interp.Tuple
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
func (m machine) native(t types.Type, v interp.Value) any {
	switch v := v.(type) {
	case interp.Bool:
		if t == types.Typ[types.Bool] {
			return bool(v)
		}
	case interp.Int:
		if t == interp.IntType {
			return int(v)
		}
	case interp.String:
		if t == types.Typ[types.String] {
			return string(v)
		}
	case interp.Slice:
		if !types.Identical(t, types.NewSlice(types.Typ[types.String])) || v.Len == 0 {
			return nil
		}
		var texts []string
		for _, cell := range v.Cells(v.Len) {
			text, known := cell.(interp.String)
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
func (m machine) interpreted(x any) interp.Value {
	switch x := x.(type) {
	case bool:
		return interp.Bool(x)
	case int:
		return interp.Int(x)
	case float64:
		return m.Literal(x, false)
	case string:
		m.Spend(len(x) / 2)
		return interp.String(x)
	case []string:
		var cells []interp.Value
		for _, text := range x {
			cells = append(cells, interp.String(text))
		}
		return m.NewSlice(types.Typ[types.String], cells)
	case error:
		return m.Opaque("an error of package strconv").AsNonNil()
	}
	return interp.Interface{}
}
