package proof

import (
	"errors"
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/checker/result"
)

// meaning is what each accessor returns, in the contract's order.
type meaning [][]term.Node

// step shows that every call on a template's heaps keeps the invariant.
func (p *prover) step(t *template) error {
	t.paths, t.writers = 0, nil
	version := t.version
	var calls []func(*path) error
	for i := range p.Filter.Methods {
		calls = append(calls, func(w *path) error { return w.advance(i) })
	}
	if p.thawed { // an earlier filter may have left its traces
		calls = append(calls, p.construct)
	}
	for i := 0; i < len(calls)+len(t.writers); i++ {
		call := func(w *path) error { return w.peek(t.writers[i-len(calls)]) }
		if i < len(calls) {
			call = calls[i]
		}
		if err := p.explore(t, call); err != nil || t.version != version {
			return err // a widened template is explored anew
		}
	}
	return nil
}

func (p *prover) construct(w *path) (err error) {
	w.enter(p.Filter.Constructor)
	if w.state, err = p.Construct(w.state); err != nil {
		return err
	}
	w.ghost = ghost{}
	prior := p.system.Prior()
	return w.conclude(func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) {
		if a.Quantity == contract.State {
			return result.X0, prior.X.Entries(), 0
		}
		return result.P0, prior.P.Entries(), prior.P.Cols()
	})
}

// advance follows Predict, an update or Step.
func (w *path) advance(index int) error {
	before, err := w.recall()
	if err != nil {
		return err
	}
	method, args := w.Filter.Methods[index], w.args
	args.Z = args.Z[:len(method.Rows)]
	if w.theory = w.theoryOf(before, method, args); w.theory.singular {
		return errCovered
	}
	w.enter(method.Func)
	if err := w.Advance(w.state, method, args); err != nil {
		return err
	}
	if w.Thorough {
		w.ghost.called |= 1 << index
	}
	if method.Updates() && len(w.Filter.Accessors) > 2 {
		w.ghost.updated = true
	}
	return w.conclude(func(a contract.Accessor, length int) (result.Entity, []term.Node, int) {
		if a.Quantity.OfUpdate() && !method.Updates() {
			return w.unchanged(before, a)
		}
		return w.theory.Value(w.Filter.Model, a.Quantity, length)
	})
}

// peek follows an accessor that writes, which must leave the meaning as it was.
func (w *path) peek(a contract.Accessor) error {
	before, err := w.recall()
	if err != nil {
		return err
	}
	w.theory = w.theoryOf(before, contract.Method{}, instance.Args{})
	w.enter(a.Func)
	if _, err := w.Read(w.state, a); err != nil {
		return err
	}
	return w.conclude(func(a contract.Accessor, _ int) (result.Entity, []term.Node, int) { return w.unchanged(before, a) })
}

func (w *path) unchanged(before meaning, a contract.Accessor) (result.Entity, []term.Node, int) {
	i := slices.IndexFunc(w.Filter.Accessors, func(b contract.Accessor) bool { return b.Quantity == a.Quantity })
	return result.Entity(a.Name + "()"), before[i], 0
}

// enter starts a new phase of the path: the call of f.
func (w *path) enter(f *types.Func) {
	w.calling = f
	w.remember("call", f.Name())
}

// recall returns the meaning of the heap at the start of the path. The accessors
// were checked on every heap that led into the template, so they divide by no
// zero here.
func (w *path) recall() (meaning, error) {
	w.recalling = true
	m, err := w.read()
	w.recalling = false
	if err != nil {
		return nil, err
	}
	if n := len(w.Filter.Model.States); len(m[0]) != n || len(m[1]) != n*n {
		return nil, errors.New("the length of State or Covariance is not fixed")
	}
	for _, entry := range m[1] {
		w.markCovariances(entry)
	}
	return m, nil
}

// markCovariances notes the template's variables that change an entry of P.
func (w *path) markCovariances(entry term.Node) {
	g := w.graph
	var candidates []term.Node
	g.Walk([]term.Node{entry}, func(n term.Node) bool {
		if w.template.holds(n) && w.variables[n].kind != covariance {
			candidates = append(candidates, n)
		}
		return true
	})
	for _, v := range candidates {
		if v == entry || !w.tester.Equal(entry, g.Substitute(entry, map[term.Node]term.Node{v: g.Add(v, v)})) {
			w.variables[v] = variable{covariance, w.variables[v].bound}
		}
	}
}

// read calls each accessor on a copy of the heap.
func (w *path) read() (m meaning, err error) {
	for _, a := range w.Filter.Accessors {
		if a.Quantity.OfUpdate() && !w.ghost.updated {
			break
		}
		w.remember("read", a.Name)
		scratch, _ := w.Copy(w.state, interp.Visitor{})
		var floats []interp.Float
		t, writes := w.template, w.Writes(func() { floats, err = w.Read(scratch, a) })
		if err != nil {
			return nil, err
		}
		if writes && w.recalling && !slices.Contains(t.writers, a) {
			t.writers = append(t.writers, a)
		}
		if slices.ContainsFunc(floats, interp.Float.Special) {
			return nil, w.mismatch(a.Name + " may return NaN or an infinity")
		}
		m = append(m, instance.Nodes(floats))
		for _, f := range floats {
			w.rememberNode(f.Node)
		}
	}
	return m, nil
}

// conclude compares the meaning of the heap with what it should be, and finds
// the heap a template.
func (w *path) conclude(expected func(a contract.Accessor, length int) (result.Entity, []term.Node, int)) error {
	after, err := w.read()
	if err != nil {
		return err
	}
	for i, got := range after {
		a := w.Filter.Accessors[i]
		entity, want, cols := expected(a, len(got))
		if len(got) != len(want) {
			return w.mismatch(fmt.Sprintf("%s may return %d values, not %d", a.Name, len(got), len(want)))
		}
		for j := range got {
			if !w.equal(got[j], want[j]) && !(w.countTurns() && w.equal(got[j], want[j])) {
				return w.mismatch(entity.Name(instance.Entry(j, cols), w.Filter.Model.States, w.Filter.Model.Measurements()) + " was not shown to equal the reference")
			}
		}
	}
	return w.keep(after)
}

func (w *path) equal(x, y term.Node) bool {
	x, y = w.solved(x), w.solved(y)
	return w.tester.Equal(x, y) || w.equalByLogs(x, y)
}

func (w *path) mismatch(reason string) *Obstacle {
	o := w.blocked(fmt.Sprintf("after %s, %s", w.calling.Name(), reason))
	o.Mismatch = true
	return o
}

// blocked returns an obstacle at the path's last choice, or else at the call.
func (w *path) blocked(reason string) *Obstacle {
	if w.lastChoice != nil {
		return &Obstacle{Reason: reason + ", on a path through this branch", Stack: w.locate(w.lastChoice)}
	}
	return &Obstacle{Reason: reason, Stack: w.locate([]interp.Site{{Pos: w.calling.Pos(), Function: w.calling.Name()}})}
}
