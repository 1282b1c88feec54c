package driver

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// The generated code comes in two parts. The hook joins the user's package, so
// it uses no predeclared name, which that package may have redefined. The
// adapters join package child. They are generic, so that the compiler infers
// the user's types, some of which no other package can name.

const buildLine = "//go:build go1.21\n\n"

// operations returns the methods that a batch can call, in the order of their numbers.
func operations(f *contract.Filter) []contract.Method { return slices.Concat(f.Methods, f.Resets()) }

// hook returns a file of package pkg that registers the filter from an init
// function. Every name that it declares begins with id.
func hook(f *contract.Filter, pkg, childPath, id string) []byte {
	var cases strings.Builder
	for i, m := range operations(f) {
		fmt.Fprintf(&cases, "case %[1]d: %[2]s.Method%[1]d(%[2]sServer, %[2]sFilter.%[3]s)\n", i, id, m.Name)
	}
	for _, a := range f.AllAccessors() {
		fmt.Fprintf(&cases, "case %[1]d: %[2]s.Read%[3]v(%[2]sServer, %[2]sFilter.%[4]s)\n", len(operations(f))+int(a.Quantity), id, a.Quantity, a.Name)
	}
	var err string
	if f.Fallible {
		err = ", " + id + "Error"
	}
	return fmt.Appendf(nil, buildLine+`package %[1]s

import %[2]s %[3]q

func init() {
	%[2]s.Register(%[2]s.Shape, func(%[2]sServer *%[2]s.Server) {
		%[2]sFilter%[4]s := %[2]s.New(%[2]sServer, %[5]s)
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

// glue writes the file of package child that the hook calls. Its text is the same at every
// size of a model, since it takes each number from a list.
type glue struct {
	sizes []int
	gonum bool // it uses package mat
}

func (g *glue) size(n int) string {
	g.sizes = append(g.sizes, n)
	return fmt.Sprintf("Sizes[%d]", len(g.sizes)-1)
}

// adapters returns that file, and the numbers that it needs.
func adapters(f *contract.Filter) ([]byte, []int) {
	var g glue
	var b strings.Builder
	fmt.Fprintf(&b, "var Shape = Layout{%s, %s, %s, [][]int{\n", g.size(len(f.Model.States)), g.size(len(f.Model.ErrorStates())), g.size(len(f.Model.Measurements())))
	var declining []bool
	reset := child.Construct
	for i, m := range operations(f) {
		fmt.Fprintf(&b, "Span(%s, %s),\n", g.size(append(slices.Clip(m.Rows), 0)[0]), g.size(len(m.Rows)))
		if declining = append(declining, f.MayDecline(m)); f.Reset != nil && m.Name == f.Reset.Name {
			reset = i
		}
	}
	fmt.Fprintf(&b, "}, %#v, %d, %d}\n", declining, reset, shared(f))
	b.WriteString(g.constructorAdapter(f.AsMethod()))
	for i, m := range operations(f) {
		b.WriteString(g.methodAdapter(i, m))
	}
	for _, a := range f.AllAccessors() {
		b.WriteString(accessorAdapter(a))
	}
	head := buildLine + "package child\n\n"
	if g.gonum {
		head += fmt.Sprintf("import %q\n\n", load.Gonum+"mat")
	}
	return []byte(head + "func init() { Connect() }\n\n" + b.String()), g.sizes
}

// shared returns the quantities whose accessors return slices, which a later call
// could change.
func shared(f *contract.Filter) (set Reads) {
	for _, a := range f.AllAccessors() {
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

// invocation is the parts of an adapter that passes the arguments of a call.
type invocation struct {
	typeParams []string
	params     string // the types of the callee's
	body, call string
}

func (g *glue) invoke(m contract.Method) (in invocation) {
	var params, args []string
	offset := 0
	for i, p := range m.Params {
		name, arg := fmt.Sprintf("P%d", i), fmt.Sprintf("p%d", i)
		levels, param := typeParams(name, p.Type), name
		if p.Layout.Gonum() != "" {
			levels, param = nil, types.TypeString(unaliased(p.Type), func(*types.Package) string { return "mat" })
		}
		in.body += g.argument(p, i, offset)
		if i == len(m.Params)-1 && m.Func.Signature().Variadic() {
			levels, param, arg = levels[:len(levels)-1], "..."+name+"E", arg+"..."
		}
		in.typeParams, params, args = append(in.typeParams, levels...), append(params, param), append(args, arg)
		offset += p.Len
	}
	in.params, in.call = strings.Join(params, ", "), "callee("+strings.Join(args, ", ")+")"
	return in
}

func unaliased(t types.Type) types.Type {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		return types.NewPointer(types.Unalias(pointer.Elem()))
	}
	return types.Unalias(t)
}

// argument returns statements that declare the variable for parameter i, and fill it.
func (g *glue) argument(p contract.Param, i, offset int) string {
	at, rows, cols, all := g.size(offset), g.size(p.Rows), g.size(p.Cols), g.size(p.Len)
	_, isSlice := p.Type.Underlying().(*types.Slice)
	var format string
	switch {
	case p.Layout == contract.Scalar:
		format = "p# := Scalar[P#](s, {at})"
	case p.Layout == contract.Flat && isSlice:
		format = "p# := Lend[P#E](s, #, {at}, {all})"
	case p.Layout == contract.Flat:
		format = "var p# P#\nFill(s, {at}, p#[:])"
	case p.Layout == contract.Nested:
		_, ofSlices := p.Type.Underlying().(interface{ Elem() types.Type }).Elem().Underlying().(*types.Slice)
		format = map[[2]bool]string{
			{true, true}:   "p# := LendList[P#E, P#EE](s, #, {at}, {rows}, {cols})",
			{true, false}:  "p# := LendArrays[P#E, P#EE](s, #, {at}, {rows}, {cols})",
			{false, true}:  "var p# P#\nLendRows[P#E, P#EE](s, #, {at}, {cols}, p#[:])",
			{false, false}: "var p# P#\nfor i := range p# { Fill(s, {at}+i*{cols}, p#[i][:]) }",
		}[[2]bool{isSlice, ofSlices}]
	default:
		lend, shape := "Lend", "{rows}"
		if g.gonum = true; p.Kept {
			lend = "Give"
		}
		if p.Layout == contract.Dense {
			shape += ", {cols}"
		}
		format = "p# := mat.New" + p.Layout.Gonum() + "(" + shape + ", " + lend + "[float64](s, #, {at}, {all}))"
	}
	return strings.NewReplacer("#", fmt.Sprint(i), "{at}", at, "{rows}", rows, "{cols}", cols, "{all}", all).Replace(format) + "\n"
}

func (g *glue) constructorAdapter(m contract.Method) string {
	in, results := g.invoke(m), "T"
	if m.Fallible {
		results = "(T, error)"
	}
	return fmt.Sprintf("\nfunc New[%s](s *Server, callee func(%s) %s) %[3]s {\n%[4]sreturn %[5]s\n}\n",
		strings.Join(append(in.typeParams, "T any"), ", "), in.params, results, in.body, in.call)
}

func (g *glue) methodAdapter(index int, m contract.Method) string {
	var results, generic string
	in := g.invoke(m)
	if m.Fallible {
		results, in.call = "error", "s.Returned("+in.call+")"
	} else if m.Reports {
		results, in.call = "bool", "s.Reported("+in.call+")"
	}
	if in.typeParams != nil {
		generic = "[" + strings.Join(in.typeParams, ", ") + "]"
	}
	return fmt.Sprintf("\nfunc Method%d%s(s *Server, callee func(%s) %s) {\n%s%s\n}\n", index, generic, in.params, results, in.body, in.call)
}

func accessorAdapter(a contract.Accessor) string {
	levels := typeParams("T", a.Type)
	flatten := [...]string{"Row(s, 0, *v)", "Row(s, 0, (*v)[:]...)", "for i := 0; i < len(*v); i++ { Nested(s, i, (*v)[i][:]...) }"}[len(levels)-1]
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
