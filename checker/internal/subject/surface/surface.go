// Package surface finds what a filter offers its callers beyond the contract. The
// result lists that as not checked. No verdict rests on it.
package surface

import (
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Surface is the exported API of a filter's type, and of any type that it wraps, less
// the contract.
type Surface struct {
	// Writers and Readers hold the methods, and the functions that take a filter, by
	// whether they may write it.
	Writers, Readers []*types.Func
	Fields           []string
	// Variables holds the package variables that the filter's code names.
	Variables []string
}

type analysis struct {
	*load.Target
	program *ssa.Program
	user    map[*types.Package]bool
	// filters holds the types that a caller takes for the filter.
	filters []*types.Named
	// covered holds the contract's methods, and those by which they drive a wrapped type.
	covered map[types.Object]bool
	effects map[call]*effect
}

// Of returns the surface of a filter.
func Of(t *load.Target) (s Surface) {
	a := newAnalysis(t)
	for _, f := range a.offered() {
		if a.mayWrite(f) {
			s.Writers = append(s.Writers, f)
		} else {
			s.Readers = append(s.Readers, f)
		}
	}
	for _, named := range a.filters {
		s.Fields = append(s.Fields, a.exportedFields(named.Obj().Name(), named, 0)...)
	}
	s.Variables = a.exportedVariables()
	return s
}

// Name returns a function as in Filter.Smooth or nav.Smooth.
func Name(f *types.Func) string {
	if receiver := f.Signature().Recv(); receiver != nil && namedOf(receiver.Type()) != nil {
		return namedOf(receiver.Type()).Obj().Name() + "." + f.Name()
	}
	return f.Pkg().Name() + "." + f.Name()
}

func newAnalysis(t *load.Target) *analysis {
	a := &analysis{
		Target: t, program: ssa.NewProgram(t.Fset, 0), user: map[*types.Package]bool{},
		covered: map[types.Object]bool{}, effects: map[call]*effect{},
	}
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if a.user[pkg.Types] = load.TreatmentOf(pkg) == load.User; a.user[pkg.Types] {
			a.program.CreatePackage(pkg.Types, pkg.Syntax, pkg.TypesInfo, true)
		} else {
			a.program.CreatePackage(pkg.Types, nil, nil, true)
		}
	}
	a.addFilter(t.Receiver())
	if types.IsInterface(t.Receiver()) {
		a.addImplementations()
	}
	for i := 0; i < len(a.filters); i++ {
		a.cover(a.filters[i])
	}
	return a
}

// namedOf returns the declared type of a value, or of what it points to or holds, or nil.
func namedOf(t types.Type) *types.Named {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return t.Origin()
	case interface{ Elem() types.Type }:
		return namedOf(t.Elem())
	}
	return nil
}

func (a *analysis) addFilter(t types.Type) {
	if named := namedOf(t); named != nil && a.user[named.Obj().Pkg()] && !slices.Contains(a.filters, named) {
		a.filters = append(a.filters, named)
	}
}

// addImplementations adds the types that the constructor may return as an interface.
func (a *analysis) addImplementations() {
	for _, instr := range a.instructions(a.Constructor, nil) {
		if made, ok := instr.(*ssa.MakeInterface); ok && types.AssignableTo(made.X.Type(), a.Receiver()) {
			a.addFilter(made.X.Type())
		}
	}
}

func (a *analysis) inTest(object types.Object) bool {
	return strings.HasSuffix(a.Fset.PositionFor(object.Pos(), false).Filename, "_test.go")
}

// contract returns the names of the methods that kalcert calls.
func (a *analysis) contract() (names []string) {
	for _, accessor := range a.AllAccessors() {
		names = append(names, accessor.Name)
	}
	for _, method := range slices.Concat(a.Methods, a.Resets()) {
		names = append(names, method.Name)
	}
	return names
}

// cover marks the contract's methods of a type, and finds the types that it wraps: any
// whose methods an adapter in a test file calls, or else one that holds both x and P.
func (a *analysis) cover(named *types.Named) {
	if named != a.filters[0] && !types.IsInterface(a.Receiver()) {
		return
	}
	isOthers := func(f *types.Func) bool {
		return f.Signature().Recv() != nil && namedOf(f.Signature().Recv().Type()) != named
	}
	var holders [2][]*types.Var // the fields that State and Covariance read
	for i, name := range a.contract() {
		method, _, _ := types.LookupFieldOrMethod(named, true, named.Obj().Pkg(), name)
		if method == nil {
			continue
		}
		f := method.(*types.Func).Origin()
		if a.covered[f] = true; isOthers(f) {
			continue
		}
		for _, instr := range a.instructions(f, isOthers) {
			for _, callee := range callees(instr) {
				if isOthers(callee) {
					if a.covered[callee] = true; a.inTest(named.Obj()) {
						a.addFilter(callee.Signature().Recv().Type())
					}
				}
			}
			if field := fieldOf(instr, named); field != nil && i < len(holders) {
				holders[i] = append(holders[i], field)
			}
		}
	}
	for _, field := range holders[0] {
		if slices.Contains(holders[1], field) {
			a.addFilter(field.Type())
		}
	}
}

// fieldOf returns the field of a type that an instruction selects, or nil.
func fieldOf(instr ssa.Instruction, named *types.Named) *types.Var {
	var of ssa.Value
	var index int
	switch instr := instr.(type) {
	case *ssa.FieldAddr:
		of, index = instr.X, instr.Field
	case *ssa.Field:
		of, index = instr.X, instr.Field
	}
	if fields, ok := named.Underlying().(*types.Struct); ok && of != nil && namedOf(of.Type()) == named {
		return fields.Field(index)
	}
	return nil
}

// callees returns the declared functions that an instruction names.
func callees(instr ssa.Instruction) (all []*types.Func) {
	if c, ok := instr.(ssa.CallInstruction); ok && c.Common().IsInvoke() {
		all = append(all, c.Common().Method.Origin())
	}
	for _, operand := range instr.Operands(nil) {
		if fn, ok := (*operand).(*ssa.Function); ok && fn.Object() != nil {
			all = append(all, fn.Object().(*types.Func).Origin())
		}
	}
	return all
}

// body returns a function of user code, or nil.
func (a *analysis) body(f *types.Func) *ssa.Function {
	fn := a.program.FuncValue(f.Origin())
	if fn == nil || !a.user[f.Pkg()] {
		return nil
	}
	if fn.Pkg.Build(); fn.Blocks == nil {
		return nil
	}
	return fn
}

// instructions returns those of a function and of all that it names, short of any that
// is to be skipped.
func (a *analysis) instructions(root *types.Func, skip func(*types.Func) bool) (all []ssa.Instruction) {
	seen := map[*ssa.Function]bool{nil: true}
	var visit func(*ssa.Function)
	visit = func(fn *ssa.Function) {
		if seen[fn] {
			return
		}
		seen[fn] = true
		for _, block := range fn.Blocks {
			all = append(all, block.Instrs...)
			for _, instr := range block.Instrs {
				for _, callee := range callees(instr) {
					if skip == nil || !skip(callee) {
						visit(a.body(callee))
					}
				}
			}
		}
		for _, literal := range fn.AnonFuncs {
			visit(literal)
		}
	}
	visit(a.body(root))
	return all
}

// offered returns the exported methods and functions of the filter that are not covered.
func (a *analysis) offered() (all []*types.Func) {
	add := func(f *types.Func) {
		if f = f.Origin(); f.Exported() && a.user[f.Pkg()] && !a.covered[f] && !a.inTest(f) && !slices.Contains(all, f) {
			all = append(all, f)
		}
	}
	for _, named := range a.filters {
		for _, method := range typeutil.IntuitiveMethodSet(named, nil) {
			add(method.Obj().(*types.Func))
		}
		scope := named.Obj().Pkg().Scope()
		for _, name := range scope.Names() {
			f, ok := scope.Lookup(name).(*types.Func)
			if ok && slices.ContainsFunc(slices.Collect(f.Signature().Params().Variables()), a.isFilter) {
				add(f)
			}
		}
	}
	return all
}

func (a *analysis) isFilter(v *types.Var) bool { return slices.Contains(a.filters, namedOf(v.Type())) }

// maxEmbedding bounds the search through embedded fields, which may form a cycle.
const maxEmbedding = 4

func (a *analysis) exportedFields(owner string, named *types.Named, depth int) (names []string) {
	fields, ok := named.Underlying().(*types.Struct)
	if !ok || a.inTest(named.Obj()) || depth > maxEmbedding {
		return nil
	}
	for field := range fields.Fields() {
		if inner := namedOf(field.Type()); field.Exported() && (!field.Embedded() || inner == nil || a.user[inner.Obj().Pkg()]) {
			names = append(names, owner+"."+field.Name())
		} else if field.Embedded() && inner != nil && !slices.Contains(a.filters, inner) {
			names = append(names, a.exportedFields(owner, inner, depth+1)...)
		}
	}
	return names
}

// exportedVariables leaves out errors, which no caller means to change.
func (a *analysis) exportedVariables() []string {
	names := map[string]bool{}
	for _, root := range append(slices.Collect(maps.Keys(a.covered)), a.Constructor) {
		for _, instr := range a.instructions(root.(*types.Func), nil) {
			for _, operand := range instr.Operands(nil) {
				g, ok := (*operand).(*ssa.Global)
				if !ok || g.Object() == nil {
					continue
				}
				if v := g.Object(); v.Exported() && a.user[v.Pkg()] && !a.inTest(v) && v.Type() != types.Universe.Lookup("error").Type() {
					names[v.Pkg().Name()+"."+v.Name()] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(names))
}
