package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Model stands in for a function whose code is not analysed. A method's receiver
// is its first argument.
type Model func(m *Machine, fn *ssa.Function, args []Value) Value

// Library holds the models of some packages, and all else that the interpreter must
// know of them.
type Library struct {
	// Models goes by the names of functions, as SSA prints them.
	Models map[string]Model
	// ShortCuts names the functions that test a float for special values only to save
	// time, so that their general case stands for all.
	ShortCuts []string
	Backend   Backend
}

// Backend describes a library that lets its users replace the code beneath it.
type Backend interface {
	// Selects reports whether a variable of the library holds the code that is in use.
	Selects(g *ssa.Global) bool
	// IsOwn reports whether a type that is stored there is the library's own.
	IsOwn(g *ssa.Global, t types.Type) bool
	// Needs returns "" if the model of a function holds whatever code is in use. Otherwise it
	// returns the reason to stop, with a %s for the call that the user wrote.
	Needs(fn *ssa.Function) string
}

// noteChange is called when an initialiser may store a value in a library's variable. The
// type is that of the value, if it is known to be an interface.
func (p *Program) noteChange(g *ssa.Global, stored types.Type) {
	for _, l := range p.libraries {
		if b := l.Backend; b != nil && b.Selects(g) && (stored == nil || !b.IsOwn(g, stored)) && !slices.Contains(p.replaced, b) {
			p.replaced = append(p.replaced, b)
		}
	}
}

// checkBackend stops at a model that stands for code which may have been replaced. Every
// machine of the program runs the same initialisers.
func (m *Machine) checkBackend(fn *ssa.Function) {
	for _, b := range m.replaced {
		if why := b.Needs(fn); why != "" {
			m.Stopf(why, m.Written(fn.String()))
		}
	}
}

// Unmodelled runs the code of a function that has a model.
func (m *Machine) Unmodelled(fn *ssa.Function, args []Value) Value {
	return m.enter(Func{fn: fn}, m.codeOf(fn), args)
}

// libraryCalls yields the calls in progress beneath user code, innermost first.
func (m *Machine) libraryCalls(yield func(*code) bool) {
	for fr := m.frame; fr != nil && fr.code.treatment != load.User; fr = fr.caller {
		if fr.code.pkg != nil && !yield(fr.code) {
			return
		}
	}
}

// Written returns the name of the call that user code made on the way to a callee.
func (m *Machine) Written(callee string) string {
	for c := range m.libraryCalls {
		callee = c.name
	}
	return callee
}

// Within reports whether user code has called into a package, and that call is in progress.
func (m *Machine) Within(path string) bool {
	for c := range m.libraryCalls {
		if c.pkg.Path() == path {
			return true
		}
	}
	return false
}

// ModelDepth returns the number of models that are running.
func (m *Machine) ModelDepth() int { return m.modelling }

// Try returns the panic of the interpreted program that ended run, if any.
func (m *Machine) Try(run func()) *RaisedPanic { return m.catch(m.frame, run) }

// IsUser reports whether a package is the user's own code.
func (p *Program) IsUser(pkg *types.Package) bool { return p.treatments[pkg] == load.User }

// MethodSet returns the methods of a type.
func (p *Program) MethodSet(t types.Type) *types.MethodSet { return p.ssa.MethodSets.MethodSet(t) }
