package kernel

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// available returns the accessors that may be called on the first or the second filter.
func (w *path) available(filter int) []contract.Accessor {
	if filter == 1 && w.state.Other == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(w.accessors), func(a contract.Accessor) bool { return !w.ghosts[filter].defines(a.Quantity) })
}

// read calls each accessor of the first or the second filter on a copy of the heap.
func (w *path) read(p phase, filter int) (m meaning, err error) {
	w.phase = p
	for _, a := range w.available(filter) {
		w.remember("read", fmt.Sprint(a.Name, filter))
		scratch := w.scratch(filter)
		var value interp.Value
		var live bool
		writes := w.runner.Writes(func() {
			live = w.runner.Shares(func() interp.Value {
				value, err = w.runner.Fetch(scratch, a)
				return value
			})
		})
		if err != nil {
			return m, err
		}
		floats, err := w.runner.Floats(a, value)
		if err != nil {
			return m, err
		}
		if slices.ContainsFunc(floats, interp.Float.Special) {
			return m, w.mismatch(a.Name + " may return NaN or an infinity")
		}
		if t := w.template; writes && p == readingBefore && filter == 0 && !w.unrolled && !slices.Contains(t.writers, a) {
			t.writers = append(t.writers, a)
		}
		if writes && a.Quantity.OfUpdate() && !slices.Contains(w.Kernel.writers, a) {
			w.Kernel.writers = append(w.Kernel.writers, a)
		}
		if w.accessorWrites = w.accessorWrites || writes; live && p == readingAfter && filter == 0 {
			w.grant(Entry{Premise: LiveSlice, Subject: a.Name})
			w.live = append(w.live, a)
		}
		m[a.Quantity] = caller.Nodes(floats)
		for _, f := range floats {
			w.rememberNode(f.Node)
		}
	}
	if p == readingBefore {
		w.markCovariances(m[contract.Covariance])
	}
	return m, nil
}

func (w *path) scratch(filter int) interp.State {
	s, _ := w.runner.Copy(w.state, interp.Visitor{})
	if filter == 1 {
		return s.Swapped()
	}
	return s
}

// markCovariances notes the template's variables that change an entry of P.
func (w *path) markCovariances(entries []term.Node) {
	for _, entry := range entries {
		for _, v := range w.graph.Variables(entry) {
			if known := w.variables[v]; w.template.Holds(v) && known.kind != covariance && !known.fixed && symbolic.DependsOn(w.Tester, entry, v) {
				known.kind = covariance
				w.variables[v] = known
			}
		}
	}
}

// checkKept makes sure that no accessor overwrites what another has returned, as the
// caller keeps a state while it asks for the covariance.
func (w *path) checkKept() error {
	if !w.accessorWrites {
		return nil
	}
	for _, a := range w.live {
		w.remember("keep", a.Name)
		scratch := w.scratch(0)
		kept, err := w.runner.Fetch(scratch, a)
		if err != nil {
			return err
		}
		first, err := w.runner.Floats(a, kept)
		for filter, s := range []interp.State{scratch, scratch.Swapped()} {
			for _, b := range w.available(filter) {
				if err == nil {
					w.remember("beside", fmt.Sprint(b.Name, filter))
					_, err = w.runner.Fetch(s, b)
				}
				if err != nil {
					return err
				}
				if now, err := w.runner.Floats(a, kept); err != nil || !slices.EqualFunc(caller.Nodes(first), caller.Nodes(now), w.equal) {
					return &Obstacle{Reason: fmt.Sprintf("%s may overwrite what %s has returned", b.Name, a.Name), Stack: siteOf(b.Func), Mismatch: true}
				}
			}
		}
	}
	return nil
}
