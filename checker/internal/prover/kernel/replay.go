package kernel

import (
	"errors"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
)

// Watcher is shown the paths of a proof that has been accepted.
type Watcher interface {
	// Begin starts a path.
	Begin()
	// Bind is as in [interp.Trace]. It also says whether the method has returned, so
	// that an accessor is running.
	Bind(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame, inAccessor bool)
	// Ask is told of each question at which the path may branch.
	Ask(at ssa.Instruction)
	// End is told of a path that is complete, or that has merged at its last question with
	// one that was shown before.
	End(Step)
}

// Step is a path through a method.
type Step struct {
	*Kernel
	Method   contract.Method
	Args     caller.Args
	Expected caller.Expected
	// Solved applies the equalities that hold on the path.
	Solved func(term.Node) term.Node
	// Heap is nil if the path has merged.
	Heap *Heap
}

// Replay shows a watcher each path on which every half of a method predicts or corrects. It
// has no bearing on the proof.
func (k *Kernel) Replay(invariant []*Template, watcher Watcher) error {
	m := k.Machine()
	defer func() { m.Trace = nil }()
	k.paths = 0
	for _, t := range invariant {
		for _, method := range k.Filter.Methods {
			if !k.isDue(t.Stages[0], method) {
				continue
			}
			args := narrowed(k.args, method)
			_, err := k.explore(t, call{-1, func(w *path) error {
				watcher.Begin()
				m.Oracle, m.Trace = watched{w, watcher}, &interp.Trace{Bind: func(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame) {
					if w.phase != readingBefore {
						watcher.Bind(at, f, statement, fr, w.phase == readingAfter)
					}
				}}
				err := w.advance(method, args, method.Rows)
				if w.theory == nil || !w.theory.isOrdinary() || w.deviation != nil {
					return err
				}
				if left, ok := errors.AsType[dropped](err); ok && left.Premise == Merged {
					watcher.End(Step{k, method, args, w.theory.Expected, w.solved, nil})
				} else if err == nil && w.limit == nil {
					watcher.End(Step{k, method, args, w.theory.Expected, w.solved, w.heap})
				}
				return err
			}})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *callTheory) isOrdinary() bool {
	return !slices.ContainsFunc(t.Halves, func(h reference.Half[term.Node]) bool {
		return h.Effect != reference.Predicted && h.Effect != reference.Corrected
	})
}

// watched is the oracle of a path that is replayed.
type watched struct {
	*path
	watcher Watcher
}

func (w watched) ask() *path {
	w.watcher.Ask(w.runner.At())
	return w.path
}

func (w watched) Holds(c interp.Comparison) bool           { return w.ask().Holds(c) }
func (w watched) Choose(n int) int                         { return w.ask().Choose(n) }
func (w watched) Inside(d interp.Domain, n term.Node) bool { return w.ask().Inside(d, n) }
func (w watched) Conditioned(entries []term.Node) bool     { return w.ask().Conditioned(entries) }
