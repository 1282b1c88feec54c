package interp

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// reach gathers what code that is not followed may change, at once or at any later time:
// the variables that it names other than to copy them, and the memory that it is given.
type reach struct {
	*Machine
	lost      *Opaque
	functions map[*ssa.Function]bool
	objects   map[*object]bool
	types     map[int]bool
	// names, if set, takes the variables, which are then not forgotten.
	names names
}

func (m *Machine) newReach(lost *Opaque) *reach {
	return &reach{Machine: m, lost: lost, functions: map[*ssa.Function]bool{}, objects: map[*object]bool{}, types: map[int]bool{}}
}

// forgetReach makes unknown all that gather finds, and then every variable, and every
// register of the running initialiser, that leads to it. So no code sees it again.
func (m *Machine) forgetReach(lost *Opaque, gather func(*reach)) {
	r := m.newReach(lost)
	gather(r)
	for size := 0; size < len(r.objects); {
		size = len(r.objects)
		for g, p := range m.variables {
			if m.unknown[g] == nil && r.overlaps(p) {
				r.variable(g)
			}
		}
		for i := 0; m.frame != nil && i < len(m.frame.registers); i++ {
			if v := m.frame.registers[i]; r.overlaps(v) {
				r.value(v)
				m.frame.registers[i] = lost
			}
		}
	}
	for o := range r.objects {
		o.cells = slices.Repeat([]Value{lost}, len(o.cells))
	}
}

func (r *reach) overlaps(v Value) (found bool) {
	seen := map[*object]bool{}
	walkHeap(v, func(o *object) bool {
		first := !seen[o]
		seen[o], found = true, found || r.objects[o]
		return first && !found
	}, func(Value) {})
	return found
}

func (r *reach) variable(g *ssa.Global) {
	if r.names != nil {
		r.names[g] = true
		return
	}
	if r.treatments[g.Pkg.Pkg] == load.Opaque || r.unknown[g] != nil {
		return
	}
	r.unknown[g] = r.lost.AsNonNil()
	r.noteChange(g, nil)
	r.value(r.variables[g])
}

func (r *reach) variablesOf(pkg *ssa.Package) {
	for _, member := range pkg.Members {
		if g, ok := member.(*ssa.Global); ok {
			r.variable(g)
		}
	}
}

func (r *reach) value(v Value) {
	walkHeap(v, func(o *object) bool {
		first := !r.objects[o]
		if r.objects[o] = true; first {
			r.methods(o.elem)
		}
		return first
	}, func(v Value) {
		switch v := v.(type) {
		case Func:
			r.function(v.fn)
		case Interface:
			r.methods(v.Type)
		}
	})
}

// methods covers all that an interface or reflection can call on a type and its parts.
func (r *reach) methods(t types.Type) {
	if t == nil || r.types[r.typeID(t)] {
		return
	}
	r.types[r.typeID(t)] = true
	if named, ok := types.Unalias(t).(*types.Named); ok {
		for method := range named.Origin().Methods() {
			r.function(r.ssa.FuncValue(method))
		}
		for argument := range named.TypeArgs().Types() {
			r.methods(argument)
		}
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for field := range u.Fields() {
			r.methods(field.Type())
		}
	case *types.Map:
		r.methods(u.Key())
		r.methods(u.Elem())
	case interface{ Elem() types.Type }:
		r.methods(u.Elem())
	}
}

func (r *reach) function(fn *ssa.Function) {
	if fn == nil || r.functions[fn] {
		return
	}
	r.functions[fn] = true
	if code := r.codeOf(fn); code.treatment == load.User && fn.Blocks == nil && (r.Foreign == nil || !r.Foreign.Covers(fn)) {
		r.foreign(fn)
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			r.instruction(instr)
		}
	}
}

// foreign covers a function that is not written in Go. C can call the functions that
// its package exports to it, and assembly can name what Go code in its package can.
func (r *reach) foreign(fn *ssa.Function) {
	if name := strings.ToLower(fn.Name()); strings.HasPrefix(name, "_cgo") {
		for name := range fn.Pkg.Members {
			if strings.HasPrefix(name, "_cgoexp_") {
				r.function(fn.Pkg.Func(name))
			}
		}
		return
	}
	for pkg := range r.initialised {
		if pkg == fn.Pkg || r.sources[fn.Pkg.Pkg].Imports[pkg.Pkg.Path()] != nil {
			r.variablesOf(pkg)
			for name := range pkg.Members {
				if !strings.HasPrefix(name+"#", "init#") {
					r.function(pkg.Func(name))
				}
			}
		}
	}
}

func (r *reach) instruction(instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.DebugRef:
		return
	case *ssa.MakeInterface:
		r.methods(instr.X.Type())
	}
	// A trusted library changes its variables only by assigning to them.
	_, assigns := instr.(*ssa.Store)
	user := r.codeOf(instr.Parent()).treatment == load.User
	for _, operand := range instr.Operands(nil) {
		switch operand := (*operand).(type) {
		case *ssa.Function:
			r.function(operand)
		case *ssa.Global:
			if assigns || user && !onlyCopies(instr) {
				r.variable(operand)
			} else if r.names != nil && !r.names[operand] {
				r.names[operand] = false
			}
		}
	}
}

// onlyCopies reports whether an instruction that takes an address only reads values
// through which nothing can be changed.
func onlyCopies(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.DebugRef:
		return true
	case *ssa.UnOp:
		return instr.Op == token.MUL && !load.HoldsReference(instr.Type())
	case *ssa.FieldAddr, *ssa.IndexAddr:
		return !slices.ContainsFunc(*instr.(ssa.Value).Referrers(), func(use ssa.Instruction) bool { return !onlyCopies(use) })
	}
	return false
}
