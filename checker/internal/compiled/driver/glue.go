package driver

import (
	"fmt"
	"go/types"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// The generated code comes in two parts. The hook joins the user's package, so
// it uses no predeclared name, which that package may have redefined. The
// adapters join package child. They are generic, so that the compiler infers
// the user's types, some of which no other package can name.

const buildLine = "//go:build go1.21\n\n"

// hook returns a file of package pkg that registers the filter from an init
// function. Every name that it declares begins with id.
func hook(f *contract.Filter, pkg, childPath, id string) []byte {
	var cases strings.Builder
	for i, m := range f.Methods {
		fmt.Fprintf(&cases, "case %[1]d: %[2]s.Method%[1]d(%[2]sServer, %[2]sFilter.%[3]s)\n", i, id, m.Name)
	}
	for _, a := range f.Accessors {
		fmt.Fprintf(&cases, "case %[1]d: %[2]s.Read%[3]v(%[2]sServer, %[2]sFilter.%[4]s)\n", len(f.Methods)+int(a.Quantity), id, a.Quantity, a.Name)
	}
	var err string
	if f.Fallible {
		err = ", " + id + "Error"
	}
	return fmt.Appendf(nil, buildLine+`package %[1]s

import %[2]s %[3]q

func init() {
	%[2]s.Register(%[2]s.Sizes, func(%[2]sServer *%[2]s.Server) {
		%[2]sFilter%[4]s := %[5]s()
		%[2]sServer.Constructed(&%[2]sFilter, func(%[2]sOperation %[2]s.Operation) {
			switch %[2]sOperation {
			%[6]s}
		}%[4]s)
	})
}
`, pkg, id, childPath, err, f.Constructor.Name(), cases.String())
}

// starter returns a file of the external test package that starts to serve. That
// package is initialised after all of the one that it tests, cgo files included.
func starter(pkg, path, id string) []byte {
	return fmt.Appendf(nil, buildLine+"package %[1]s\n\nimport (\n_ %[2]q\n%[3]s %[4]q\n)\n\nfunc init() { %[3]s.Serve() }\n", pkg, path, id, path+"/"+id)
}

// adapters returns the file of package child that the hook calls.
func adapters(f *contract.Filter) []byte {
	var b strings.Builder
	b.WriteString(buildLine + "package child\n\nfunc init() { Connect() }\n\n")
	fmt.Fprintf(&b, "var Sizes = Layout{%d, %d, [][]int{\n", len(f.Model.States), len(f.Model.Measurements()))
	for _, m := range f.Methods {
		fmt.Fprintf(&b, "%#v,\n", m.Rows)
	}
	fmt.Fprintf(&b, "}, %d}\n", shared(f))
	for i, m := range f.Methods {
		b.WriteString(methodAdapter(i, m))
	}
	for _, a := range f.Accessors {
		b.WriteString(accessorAdapter(a))
	}
	return []byte(b.String())
}

// shared returns the quantities whose accessors return slices, which a later call
// could change.
func shared(f *contract.Filter) (set Reads) {
	for _, a := range f.Accessors {
		t := a.Type.Underlying()
		for array, ok := t.(*types.Array); ok; array, ok = t.(*types.Array) {
			t = array.Elem().Underlying()
		}
		if _, ok := t.(*types.Slice); ok {
			set |= Read(a.Quantity)
		}
	}
	return set
}

// typeParams declares a type parameter for t and for each level of its
// elements. They are called name, nameE and nameEE.
func typeParams(name string, t types.Type) []string {
	switch u := t.Underlying().(type) {
	case *types.Array:
		return append(typeParams(name+"E", u.Elem()), fmt.Sprintf("%[1]s ~[%[2]d]%[1]sE", name, u.Len()))
	case *types.Slice:
		return append(typeParams(name+"E", u.Elem()), fmt.Sprintf("%[1]s ~[]%[1]sE", name))
	}
	return []string{name + " Float"}
}

func methodAdapter(index int, m contract.Method) string {
	var declared, params, args []string
	var body, results, generic string
	offset := 0
	for i, p := range m.Params {
		name := fmt.Sprintf("P%d", i)
		levels, param, arg := typeParams(name, p.Type), name, fmt.Sprintf("p%d", i)
		switch p.Type.Underlying().(type) {
		case *types.Array:
			body += fmt.Sprintf("var %[1]s %[2]s\nFill(s, %[3]d, %[1]s[:])\n", arg, name, offset)
		case *types.Slice:
			arg = fmt.Sprintf("Lend[%sE](s, %d, %d, %d)", name, i, offset, p.Len)
		default:
			arg = fmt.Sprintf("Scalar[%s](s, %d)", name, offset)
		}
		if i == len(m.Params)-1 && m.Func.Signature().Variadic() {
			levels, param, arg = levels[:1], "..."+name+"E", arg+"..."
		}
		declared, params, args = append(declared, levels...), append(params, param), append(args, arg)
		offset += p.Len
	}
	call := "method(" + strings.Join(args, ", ") + ")"
	if m.Fallible {
		results, call = "error", "s.Returned("+call+")"
	}
	if declared != nil {
		generic = "[" + strings.Join(declared, ", ") + "]"
	}
	return fmt.Sprintf("\nfunc Method%d%s(s *Server, method func(%s) %s) {\n%s%s\n}\n", index, generic, strings.Join(params, ", "), results, body, call)
}

func accessorAdapter(a contract.Accessor) string {
	levels := typeParams("T", a.Type)
	flatten := [...]string{"Row(s, 0, *v)", "Row(s, 0, (*v)[:]...)", "for i := 0; i < len(*v); i++ { Row(s, i, (*v)[i][:]...) }"}[len(levels)-1]
	return fmt.Sprintf(`
func Read%v[%s](s *Server, accessor func() T) {
	if s.Result() == nil {
		v := new(T)
		s.Keep(v, func() { %s })
	}
	*s.Result().(*T) = accessor()
}
`, a.Quantity, strings.Join(levels, ", "), flatten)
}
