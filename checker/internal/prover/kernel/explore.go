package kernel

import (
	"cmp"
	"errors"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// The budgets of one proof. Running out of one is an obstacle.
const (
	maxPaths   = 20_000
	maxChoices = 500 // on one path
	maxWork    = 1_000_000_000
	maxNodes   = 8_000_000
)

// path is one way through a call, and the oracle of the machine that takes it.
// Paths are explored depth first, each by a run from the start.
type path struct {
	*Kernel
	*exploration
	state   interp.State
	ghosts  [2]ghost
	theory  *callTheory
	calling *types.Func
	// method is the one that advances the filter, and passing its arguments.
	method  contract.Method
	passing caller.Args
	// unrolled says that the path makes several calls, and ends in no heap of the invariant.
	unrolled bool
	phase    phase
	// live holds the accessors that return memory of the filter.
	live           []contract.Accessor
	accessorWrites bool
	// relied holds the memberships that the accessors needed at the start.
	relied map[membership]bool

	script  []choice // to repeat
	choices []choice
	// lastChoice is the stack of the last choice that is still open.
	lastChoice []interp.Site
	// The path condition is facts about the reals, facts about the machine's bits, and
	// the substitutions that its equalities allow.
	facts     []fact
	decisions []*decision
	outcomes  []outcome
	solutions []map[term.Node]term.Node
	truncated map[term.Node]interval.Interval
	fractions []term.Node // these lie between 0 and 1
	roots     roots
	guards    []guard
	freshes   int
	ticks     float64 // the sum of the steps of all counters

	// memory holds what, besides the machine, decides the rest of the path.
	memory []byte
	passed map[[32]byte]bool // the fingerprints on this path

	blocks   map[*ssa.BasicBlock]bool
	progress map[*ssa.Function]progress
	granted  []*Entry
	// heap is filled along the way, and complete if the path is.
	heap *Heap
	// These describe a result that differs from the reference: the call changed nothing,
	// and the model has a limit at the guard, or is known to have none.
	unchanged, removable, notRemovable bool
	rightState                         bool   // the state is the reference's, whatever else is not
	limit                              *Entry // if the result is right only in the limit
	deviation                          *Entry // if the path took one
	declined                           *Entry // if Reset refused an estimate
	// rounded holds the states, if their difference in the limit is negligible.
	rounded []rounding
	// particular says that a branch has told more of the arguments than their form.
	particular bool
}

var _ interp.Oracle = (*path)(nil)

// exploration is all the paths of one call from one template.
type exploration struct {
	template *Template
	method   int // as in a call
	// These say that some path was completed, that the reference predicted or corrected on
	// such a path, and that Reset refused an estimate on another.
	completed, acted, refused bool
	ledger                    *Ledger
	reached                   []*Heap
	visited                   map[[32]byte]bool // the fingerprints on any path
}

type choice struct {
	taken, of int
	split     bool // it is no branch of the code
	// These undo the choice if it is absorbed.
	facts, outcomes, solutions int
	earlier                    []interp.Site
}

// explore follows every path of one call from a template.
func (k *Kernel) explore(t *Template, c call) (*exploration, error) {
	e := &exploration{template: t, method: c.method, ledger: newLedger(), visited: map[[32]byte]bool{}}
	failures := map[*path]error{}
	var failed []*path
	for script := []choice{}; script != nil; {
		w := k.newPath(e, script)
		e.ledger.Paths++
		err := c.follow(w)
		if err == nil && !w.unrolled {
			e.reached = append(e.reached, w.heap)
		}
		switch left, isDropped := errors.AsType[dropped](err); {
		case isDropped:
			w.drop(left.Entry)
		case err == nil && w.limit != nil:
			w.drop(w.limit)
			k.Limits = append(k.Limits, w.limit)
		case err == nil && w.deviation != nil:
			w.drop(w.deviation)
		case err == nil && w.declined != nil:
			w.drop(w.declined)
			e.refused = true
		case err == nil:
			w.cover()
			e.completed, e.acted = true, e.acted || w.theory != nil && w.theory.acts()
		case !slices.ContainsFunc(w.guards, func(g guard) bool { return w.justifies(g, err) }):
			return nil, w.obstacle(err)
		default:
			failed, failures[w] = append(failed, w), err
		}
		if reason := k.overBudget(); reason != "" {
			return nil, w.blocked(reason)
		}
		script = nextScript(w.choices)
	}
	if e.refused && !e.completed {
		return nil, &Obstacle{Reason: "Reset may refuse every estimate", Stack: siteOf(k.Filter.Restore.Func)}
	}
	// Only now is it known what the code divides by.
	for _, w := range failed {
		i := slices.IndexFunc(w.guards, func(g guard) bool {
			return w.justifies(g, failures[w]) && (g.Premise != GuardOnDivisor || k.divisors[k.class(g.Value)])
		})
		if i < 0 {
			return nil, w.obstacle(failures[w])
		}
		w.drop(w.guards[i].Entry)
	}
	return e, nil
}

func (k *Kernel) newPath(e *exploration, script []choice) *path {
	w := &path{
		Kernel: k, exploration: e, ghosts: k.ghostsOf(e.template), script: script, heap: &Heap{Method: e.method},
		relied: map[membership]bool{}, truncated: map[term.Node]interval.Interval{}, passed: map[[32]byte]bool{},
		blocks: map[*ssa.BasicBlock]bool{}, progress: map[*ssa.Function]progress{},
	}
	m := k.runner.Machine
	w.state, _ = m.Copy(e.template.State, interp.Visitor{})
	m.Oracle, m.Visit, m.LeavesDomain = w, w.visit, w.leavesDomain
	m.Ticking, m.Truncating, m.OfInputs = w.tick, w.truncating, w.ofInputs
	if m.Counted = nil; len(k.Filter.Model.Resolution) > 0 {
		m.Counted = w.counted
	}
	m.Narrowing = func(n term.Node) { w.heap.Narrowed = append(w.heap.Narrowed, n) }
	return w
}

func (k *Kernel) overBudget() string {
	switch k.paths++; {
	case k.paths > maxPaths:
		return interp.OverBudget(maxPaths, "paths")
	case k.runner.Work() > maxWork:
		return interp.OverBudget(maxWork, "instructions for all paths")
	case k.graph.Len() > maxNodes:
		return interp.OverBudget(maxNodes, "terms in expressions")
	}
	return ""
}

// nextScript returns the choices of the next path, or nil after the last.
func nextScript(choices []choice) []choice {
	for i, c := range slices.Backward(choices) {
		if c.taken+1 < c.of {
			choices[i].taken++
			return choices[:i+1]
		}
	}
	return nil
}

// Choose implements [interp.Oracle].
func (w *path) Choose(n int) int {
	// Facts about covariances are forgotten here, so that paths which differ only in
	// the order of their pivots can merge. To forget a fact is always sound.
	w.facts = slices.DeleteFunc(w.facts, func(f fact) bool { return f.temporary })
	w.outcomes = slices.DeleteFunc(w.outcomes, func(o outcome) bool { return o.temporary })
	c := choice{of: n, facts: len(w.facts), outcomes: len(w.outcomes), solutions: len(w.solutions), earlier: w.lastChoice}
	if i := len(w.choices); i < len(w.script) {
		c.taken = w.script[i].taken
	} else {
		w.merge()
	}
	if w.Choices() >= maxChoices {
		w.stop(interp.OverBudget(maxChoices, "open branches on one path"))
	}
	w.choices, w.lastChoice, w.ledger.Branched = append(w.choices, c), w.runner.Stack(), true
	return c.taken
}

// Choices implements [interp.Oracle].
func (w *path) Choices() (open int) {
	for _, c := range w.choices {
		if c.of > 1 {
			open++
		}
	}
	return open
}

func (w *path) stop(reason string) {
	interp.Abort(&interp.Stop{Reason: reason, Stack: w.runner.Stack()})
}

// obstacle gives a place to a refusal.
func (w *path) obstacle(err error) error {
	if refusal, ok := errors.AsType[*caller.Refusal](err); ok {
		return w.blocked(refusal.Error())
	}
	return err
}

// blocked returns an obstacle at the path's last choice, or else at the call.
func (w *path) blocked(reason string) *Obstacle {
	if w.lastChoice != nil {
		return &Obstacle{Reason: reason + ", on a path through this branch", Stack: w.lastChoice}
	}
	return &Obstacle{Reason: reason, Stack: siteOf(cmp.Or(w.calling, w.Filter.Constructor))}
}

func siteOf(f *types.Func) []interp.Site { return []interp.Site{{Pos: f.Pos(), Function: f.Name()}} }

type freshKey struct {
	index int
	bound interval.Interval
	sign  bool // only that of the variable is used
}

// Fresh implements [interp.Oracle]. Paths share these variables, so that they
// can merge. No template holds one.
func (w *path) Fresh(r interval.Interval) term.Node {
	key := freshKey{index: w.freshes, bound: r}
	w.freshes++
	if _, ok := w.fresh[key]; !ok {
		w.fresh[key] = w.newVariable(variable{kind: data, bound: r})
		w.Hints.Compared(r.Lo)
		w.Hints.Compared(r.Hi)
	}
	return w.fresh[key]
}
