package interp

import (
	"cmp"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// globals holds the package variables.
type globals struct {
	variables map[*ssa.Global]Pointer
	// user lists the variables of user packages. If states have their own copies,
	// current holds their addresses in the state that is running.
	user    []*ssa.Global
	slots   map[*ssa.Global]int
	current []Value

	Initialising bool
	initialised  map[*ssa.Package]bool
	// unknown holds the addresses of the variables that code which was not followed may
	// change.
	unknown map[*ssa.Global]*Opaque
}

func (m *Machine) initialise() {
	m.globals = globals{
		variables: map[*ssa.Global]Pointer{}, slots: map[*ssa.Global]int{}, Initialising: true,
		initialised: map[*ssa.Package]bool{}, unknown: map[*ssa.Global]*Opaque{},
	}
	if m.Entries != nil && m.need == nil {
		m.need = m.findNeed()
	}
	for _, pkg := range m.initOrder() {
		m.initialisePackage(m.ssa.Package(pkg.Types))
	}
	if m.need != nil {
		m.dropUnreached()
	}
	m.forgetWords()
	m.Initialising = false
	for _, own := range []owner{ownedByLibrary, ownedByPackage} {
		for g, p := range m.variables {
			if (m.treatments[g.Pkg.Pkg] == load.User) == (own == ownedByPackage) {
				giveOwner(p, own)
			}
		}
	}
}

// initOrder returns the packages as Go orders them: next comes the first, by
// path, whose imports are all done.
func (p *Program) initOrder() (order []*packages.Package) {
	rest := slices.SortedFunc(maps.Values(p.sources), func(a, b *packages.Package) int { return cmp.Compare(a.ID, b.ID) })
	done := map[*packages.Package]bool{}
	ready := func(pkg *packages.Package) bool {
		for _, imported := range pkg.Imports {
			if !done[imported] {
				return false
			}
		}
		return true
	}
	for len(rest) > 0 {
		i := slices.IndexFunc(rest, ready)
		done[rest[i]], order = true, append(order, rest[i])
		rest = slices.Delete(rest, i, i+1)
	}
	return order
}

// initialisePackage runs an initialiser, as far as it can be followed.
func (m *Machine) initialisePackage(pkg *ssa.Package) {
	if m.initialised[pkg] || m.treatments[pkg.Pkg] == load.Opaque {
		return
	}
	m.initialised[pkg] = true
	fn := pkg.Func("init")
	if m.treatments[pkg.Pkg] != load.User {
		if lost := m.attempt(pkg, func() { m.enter(Func{fn: fn}, m.codeOf(fn), nil) }); lost != nil {
			m.forgetReach(lost, func(r *reach) { r.variablesOf(pkg) })
		}
		return
	}
	for _, name := range pkg.Pkg.Scope().Names() {
		if g := pkg.Var(name); g != nil && !m.need.holds(g) {
			m.unknown[g] = unreached.AsNonNil()
		} else if g != nil {
			if lost := m.attempt(pkg, func() { m.global(g) }); lost != nil { // it is too large
				m.unknown[g] = lost.AsNonNil()
				continue
			}
			m.slots[g], m.user = len(m.user), append(m.user, g)
			if address := m.global(g); m.mayBeEmbedded(g) {
				m.Store(Pointee(g.Type()), address, &Opaque{Why: "a variable that go:embed may set"})
			}
		}
	}
	if m.need != nil {
		m.leaveOutIdle(fn)
	}
	m.runInitialiser(fn)
}

func (p *Program) mayBeEmbedded(g *ssa.Global) bool {
	if p.sources[g.Pkg.Pkg].Imports["embed"] == nil {
		return false
	}
	t := Pointee(g.Type())
	return scalarZero(t) == String("") || types.Identical(t.Underlying(), types.NewSlice(types.Typ[types.Byte]))
}

func (m *Machine) global(g *ssa.Global) Value {
	if o := m.unknown[g]; o != nil {
		return o
	}
	if store, ok := m.initialisingStore(); ok && store.Addr == g && types.IsInterface(store.Val.Type()) && !m.IsUser(g.Pkg.Pkg) {
		stored, _ := m.get(m.frame, store.Val).(Interface)
		m.noteChange(g, stored.Type)
	}
	if m.treatments[g.Pkg.Pkg] == load.Opaque {
		return &Opaque{Why: "the variable " + g.String(), notNil: true}
	}
	if slot, ok := m.slots[g]; ok && m.current != nil {
		return m.current[slot]
	}
	p, ok := m.variables[g]
	if !ok {
		if p = m.Allocate(g.Type().(*types.Pointer).Elem(), 1); !m.Initialising {
			p.object.owner = ownedByLibrary
		}
		m.variables[g] = p
	}
	return p
}

// giveOwner gives every object that v reaches, and that has none yet, an owner.
func giveOwner(v Value, own owner) {
	walkHeap(v, func(o *object) bool {
		unowned := o.owner == ownedByFilter
		if unowned {
			o.owner = own
		}
		return unowned
	}, func(Value) {})
}

// walkHeap visits the values that v reaches, through the objects that enter accepts.
func walkHeap(v Value, enter func(*object) bool, visit func(Value)) {
	var o *object
	var inner []Value
	switch v := v.(type) {
	case Pointer:
		o = v.object
	case Slice:
		o = v.object
	case Map:
		o = v.object
	case Interface:
		inner = []Value{v.Value}
	case Aggregate:
		inner = v
	case Tuple:
		inner = v
	case Func:
		inner = v.env
	}
	if visit(v); o != nil && enter(o) {
		inner = slices.Concat(o.cells, o.keys)
	}
	for _, w := range inner {
		walkHeap(w, enter, visit)
	}
}

// InitialState returns the state before any filter is made, with the variables of user
// packages as part of it, so that the code may write them.
func (m *Machine) InitialState() State {
	s := State{globals: []Value{}}
	for _, g := range m.user {
		s.globals = append(s.globals, m.variables[g])
	}
	s, _ = m.Copy(s, Visitor{})
	return s
}

// Use makes further calls read and write the package variables of s.
func (m *Machine) Use(s State) { m.current = s.globals }

// initialisingStore returns the store that an initialiser is making, if it is making one.
func (m *Machine) initialisingStore() (*ssa.Store, bool) {
	if !m.Initialising {
		return nil, false
	}
	store, ok := m.At().(*ssa.Store)
	return store, ok
}
