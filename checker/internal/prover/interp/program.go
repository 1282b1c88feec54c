package interp

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Program is the SSA form of a package and all that it imports. Function bodies
// are built when they are first needed. It is not safe for concurrent use.
type Program struct {
	// FilterName is what the names of the filter's cells begin with.
	FilterName string
	// Entries, if set, holds the only functions that are called from outside. Package
	// variables that these cannot reach are left unknown.
	Entries []Func
	// Foreign, if set, runs the user's functions that have no body in Go.
	Foreign Foreign

	ssa          *ssa.Program
	root         *ssa.Package
	sources      map[*types.Package]*packages.Package
	codes        map[*ssa.Function]*code
	sizes        types.Sizes
	treatments   map[*types.Package]load.Treatment
	implemented  map[[2]types.Type]bool
	pointerTypes map[types.Type]types.Type
	typeIDs      typeutil.Map
	libraries    []Library
	replaced     []Backend
	widened      map[float64]bool // made on first use
	need         *need            // made by the first machine, if there are entries
	// ids numbers functions and instructions.
	ids map[ssa.Node]int
}

// Foreign gives a meaning to functions in another language.
type Foreign interface {
	// Covers reports whether a function can reach nothing but its arguments.
	Covers(*ssa.Function) bool
	Run(m *Machine, fn *ssa.Function, args []Value) Value
}

// NewProgram prepares a type-checked package.
func NewProgram(root *packages.Package, libraries ...Library) *Program {
	p := &Program{
		libraries:    libraries,
		FilterName:   "f",
		ssa:          ssa.NewProgram(root.Fset, ssa.InstantiateGenerics),
		sources:      map[*types.Package]*packages.Package{},
		codes:        map[*ssa.Function]*code{},
		sizes:        root.TypesSizes,
		treatments:   map[*types.Package]load.Treatment{},
		implemented:  map[[2]types.Type]bool{},
		pointerTypes: map[types.Type]types.Type{},
		ids:          map[ssa.Node]int{},
	}
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		treatment := load.TreatmentOf(pkg)
		p.sources[pkg.Types], p.treatments[pkg.Types] = pkg, treatment
		if treatment == load.Opaque {
			p.ssa.CreatePackage(pkg.Types, nil, nil, true)
			continue
		}
		p.root = p.ssa.CreatePackage(pkg.Types, pkg.Syntax, pkg.TypesInfo, true)
		p.root.SetDebugMode(treatment == load.User) // for the names of variables
	}
	return p
}

// Function returns a package-level function.
func (p *Program) Function(f *types.Func) Func { return Func{fn: p.ssa.FuncValue(f)} }

// Method returns a method of type t. It takes the receiver first.
func (p *Program) Method(t types.Type, method *types.Func) Func {
	return Func{fn: p.ssa.LookupMethod(t, method.Pkg(), method.Name())}
}

// code is what is worked out once for each function.
type code struct {
	name      string // as the table of models spells it
	pkg       *types.Package
	treatment load.Treatment
	model     Model
	shortCuts bool   // see Library
	trusted   string // the library on which a call relies, if any
	defers    bool   // it runs deferred calls before it returns
	registers map[ssa.Value]int
	live      map[ssa.Instruction][]int
	names     *sourceNames
	unordered unordered
}

func (p *Program) codeOf(fn *ssa.Function) *code {
	if c := p.codes[fn]; c != nil {
		return c
	}
	declared := fn
	if fn.Origin() != nil {
		declared = fn.Origin()
	}
	// A wrapper has no package. It is run, and never blamed.
	c := &code{name: declared.String(), treatment: load.Library, registers: map[ssa.Value]int{}}
	p.codes[fn] = c
	if declared.Pkg != nil {
		c.pkg = declared.Pkg.Pkg
		c.treatment = p.treatments[c.pkg]
		if c.treatment != load.User {
			for _, l := range p.libraries {
				if model := l.Models[c.name]; model != nil {
					c.model = model
				}
				c.shortCuts = c.shortCuts || slices.Contains(l.ShortCuts, c.name)
			}
		}
		if c.trusted = load.TrustedAs(c.pkg.Path(), c.model != nil); c.treatment == load.Opaque {
			return c
		}
		declared.Pkg.Build()
	}
	if c.treatment == load.User {
		c.unordered = p.findUnordered(fn)
	}
	for _, v := range fn.Params {
		c.registers[v] = len(c.registers)
	}
	for _, v := range fn.FreeVars {
		c.registers[v] = len(c.registers)
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if _, ok := instr.(*ssa.RunDefers); ok {
				c.defers = true
			}
			if v, ok := instr.(ssa.Value); ok {
				c.registers[v] = len(c.registers)
			}
		}
	}
	return c
}

func (p *Program) id(n ssa.Node) int {
	if _, ok := p.ids[n]; !ok {
		p.ids[n] = len(p.ids)
	}
	return p.ids[n]
}

func (p *Program) typeID(t types.Type) int {
	if t == nil {
		return -1
	}
	if p.typeIDs.At(t) == nil {
		p.typeIDs.Set(t, p.typeIDs.Len())
	}
	return p.typeIDs.At(t).(int)
}

// Named returns a type of the standard library that the program imports.
func (p *Program) Named(path, name string) types.Type {
	return p.ssa.ImportedPackage(path).Pkg.Scope().Lookup(name).Type()
}

// Site is a place in user code.
type Site struct {
	Pos      token.Pos
	Function string
}

// position returns where an instruction stands, or else the nearest one that
// has a position.
func position(instr ssa.Instruction) token.Pos {
	if branch, ok := instr.(*ssa.If); ok && branch.Cond.Pos().IsValid() {
		if _, computed := branch.Cond.(*ssa.BinOp); computed {
			return branch.Cond.Pos()
		}
	}
	pos, passed := instr.Parent().Pos(), false
	found := false
	for _, other := range instr.Block().Instrs {
		if passed && found {
			break
		}
		if other.Pos().IsValid() {
			pos, found = other.Pos(), true
		}
		passed = passed || other == instr
	}
	return pos
}
