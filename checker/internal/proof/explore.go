package proof

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"go/types"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// The budgets of one attempt.
const (
	maxPaths   = 20_000
	maxChoices = 500 // on one path
	maxWork    = 500_000_000
	maxNodes   = 8_000_000
)

// errCovered ends a path that needs no further work: another has been here
// before, or no input of the model leads here.
var errCovered = errors.New("the path is covered")

// path is one way through a call, and the oracle of the machine that takes it.
// Paths are explored depth first, each by a run from the start.
type path struct {
	*prover
	template *template
	state    interp.State
	ghost    ghost
	theory   *theory
	calling  *types.Func
	// recalling is set while the meaning of the template's heap is read.
	recalling bool
	// recalled holds what the accessors then needed, which is so of every heap that
	// the template stands for.
	recalled map[membership]bool

	script  []choice // to repeat
	choices []choice
	// lastChoice is the stack of the last choice that is still open.
	lastChoice []interp.Site
	facts      []fact
	// solutions holds what the equalities on the path say of variables.
	solutions []map[term.Node]term.Node
	excuses   []excuse
	freshes   int

	// memory holds what, besides the machine, decides the rest of the path.
	memory  []byte
	visited map[[32]byte]bool // by any path of this call
	passed  map[[32]byte]bool // by this one
	// heap is where the path ended, if all went well.
	heap *heap
}

type choice struct {
	taken, of int
	// These undo the choice if it is absorbed.
	facts   int
	earlier []interp.Site
}

// explore follows every path of one call from a template.
func (p *prover) explore(t *template, call func(*path) error) error {
	type failure struct {
		err     error
		excuses []excuse
	}
	var failures []failure
	var reached []*heap
	visited := map[[32]byte]bool{}
	for script := []choice{}; script != nil; {
		w := &path{prover: p, template: t, ghost: t.ghost, script: script, visited: visited, passed: map[[32]byte]bool{}, recalled: map[membership]bool{}}
		w.state, _ = p.Copy(t.state, interp.Visitor{})
		p.Oracle = w
		t.paths++
		switch err := call(w); {
		case err == nil:
			reached = append(reached, w.heap)
		case err != errCovered:
			if refusal, ok := errors.AsType[*instance.Refusal](err); ok {
				err = w.blocked(refusal.Error())
			}
			excuses := w.excusesFor(err)
			if excuses == nil {
				return err
			}
			failures = append(failures, failure{err, excuses})
		}
		if err := p.checkBudget(); err != nil && w.calling != nil {
			return w.blocked(err.Error())
		} else if err != nil {
			return err
		}
		script = nextScript(w.choices)
	}
	for _, f := range failures {
		if !slices.ContainsFunc(f.excuses, p.accept) {
			return f.err
		}
	}
	for _, h := range reached {
		if err := p.admit(h); err != nil {
			return err
		}
	}
	return nil
}

func (p *prover) checkBudget() error {
	switch p.paths++; {
	case p.paths > maxPaths:
		return fmt.Errorf("the code has more than %d paths", maxPaths)
	case p.Work() > maxWork:
		return fmt.Errorf("the paths take more than %d instructions in all", maxWork)
	case p.graph.Len() > maxNodes:
		return fmt.Errorf("the expressions have more than %d terms", maxNodes)
	}
	return nil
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
	// Passing facts go now, so that paths which differ only in them can merge.
	w.forgetPassing()
	c := choice{of: n, facts: len(w.facts), earlier: w.lastChoice}
	if i := len(w.choices); i < len(w.script) {
		c.taken = w.script[i].taken
	} else {
		w.merge()
	}
	if w.Choices() >= maxChoices {
		w.stop(fmt.Sprintf("a path takes more than %d branches on values that are not known", maxChoices))
	}
	w.choices, w.lastChoice, w.branched = append(w.choices, c), w.Stack(), true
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

func (w *path) stop(reason string) { interp.Abort(&interp.Stop{Reason: reason, Stack: w.Stack()}) }

// merge ends the path if another has gone on from the same point, with equal
// values and facts. That keeps the pivots of an elimination from multiplying.
func (w *path) merge() {
	if w.Choices() == 0 {
		return
	}
	key := slices.Clone(w.memory)
	outline := w.Fingerprint(w.state.Values(), func(v interp.Value) {
		switch v := v.(type) {
		case interp.Int:
			key = binary.AppendVarint(append(key, 'i'), int64(v))
		case interp.Count:
			key = w.appendClass(append(key, 'c'), v.Node)
		case interp.Float:
			if key = w.appendClass(append(key, 'f'), v.Node); v.Known {
				key = binary.AppendUvarint(append(key, 'k'), math.Float64bits(v.Machine))
			}
		default:
			key = append(key, '?')
		}
	})
	if outline == "" {
		return
	}
	for _, f := range w.facts {
		key = fmt.Append(key, f)
	}
	switch sum := sha256.Sum256(append(key, outline...)); {
	case w.passed[sum]:
		w.stop("the code may loop for ever")
	case w.visited[sum]:
		interp.Abort(errCovered)
	default:
		w.visited[sum], w.passed[sum] = true, true
	}
}

func (w *path) appendClass(b []byte, n term.Node) []byte {
	return binary.AppendVarint(b, int64(w.tester.Class(n)))
}

func (w *path) remember(what, name string) { w.memory = fmt.Append(w.memory, what, name, "\x00") }
func (w *path) rememberNode(n term.Node)   { w.memory = w.appendClass(w.memory, n) }

type freshKey struct {
	index int
	bound interval.Interval
}

// Fresh implements [interp.Oracle]. Paths share these variables, so that they
// can merge. No template holds one.
func (w *path) Fresh(bound interval.Interval) term.Node {
	key := freshKey{w.freshes, bound}
	w.freshes++
	if _, ok := w.fresh[key]; !ok {
		w.fresh[key] = w.newVariable(data, bound)
		w.addThreshold(bound.Lo)
		w.addThreshold(bound.Hi)
	}
	return w.fresh[key]
}

// Assume implements [interp.Oracle].
func (w *path) Assume(sentence string) { w.assumptions[sentence] = true }

// absorbDepth bounds how far into an expression the skipped zero is looked for.
const absorbDepth = 8

// Absorb implements [interp.Oracle].
func (w *path) Absorb(s interp.Skip) {
	from, to := max(s.X, s.Y), min(s.X, s.Y)
	if !w.graph.Varies(from) {
		from, to = to, from
	}
	atTie := func(n, keep term.Node) term.Node {
		return w.graph.Replace(n, absorbDepth, map[term.Node]term.Node{keep: keep, from: to})
	}
	for _, change := range s.Changes {
		before, after := change[0], change[1]
		if !w.tester.Equal(atTie(after, before), atTie(before, before)) {
			return
		}
	}
	if w.vanishAtTie(s.Divisors, from, to) {
		return
	}
	for i, c := range slices.Backward(w.choices) {
		if c.of > 1 {
			w.choices[i].of, w.facts, w.lastChoice = 1, w.facts[:min(c.facts, len(w.facts))], c.earlier
			return
		}
	}
}

// vanishAtTie reports whether a divisor is zero where from equals to, in whatever
// form it holds them or their difference.
func (w *path) vanishAtTie(divisors []term.Node, from, to term.Node) bool {
	g := w.graph
	byClass := map[identity.Class]term.Node{w.class(g.Sub(from, to)): term.Zero, w.class(g.Sub(to, from)): term.Zero, w.class(from): to}
	tie := map[term.Node]term.Node{}
	g.Walk(divisors, func(n term.Node) bool {
		value, tied := byClass[w.class(n)]
		if tied {
			tie[n] = value
		}
		return !tied
	})
	return slices.ContainsFunc(divisors, func(d term.Node) bool {
		d = g.Substitute(d, tie)
		return !w.tester.Defined(d) || w.tester.Equal(d, term.Zero)
	})
}

var _ interp.Oracle = (*path)(nil)

// class is short for the class of n.
func (p *prover) class(n term.Node) identity.Class { return p.tester.Class(n) }
