package kernel

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// reset follows Reset(), which must leave the filter as the constructor did.
func (w *path) reset() error {
	method := *w.Filter.Reset
	w.calling = method.Func
	other, err := w.read(readingBefore, 1)
	if err != nil {
		return err
	}
	q := query{settings: w.ghosts[0].settings}
	if err := w.adopt(q, method.Func); err != nil {
		return err
	}
	if err := w.runner.Advance(w.state, method, caller.Args{}); err != nil {
		return err
	}
	return w.conclude(q, contract.Method{}, other, w.asNew)
}

// restore follows Reset(x, P), for any x and any covariance P. It must hold that estimate, or
// else refuse it and change nothing.
func (w *path) restore() error {
	method, args := *w.Filter.Restore, w.restoration
	before, other, held, err := w.begin(method.Func)
	if err != nil {
		return err
	}
	given := caller.NewEstimate(w.graph, caller.Nodes(args.X), caller.Nodes(args.P))
	q := query{settings: w.ghosts[0].settings, held: held, given: &given}
	if err := w.adopt(q, method.Func); err != nil {
		return err
	}
	answer, err := w.runner.Perform(w.state, method, args)
	if err != nil {
		return err
	}
	switch through, declined := caller.Answer(method, answer); {
	case declined && (through || w.particular || w.lastChoice == nil):
		return &caller.Refusal{Func: method.Func}
	case declined:
		// That it takes all that the filter has given is left to the tests.
		w.declined = &Entry{Premise: TakesOwnEstimate, Site: siteOf(method.Func)[0]}
		return w.conclude(q, contract.Method{}, other, w.asBefore(before))
	}
	return w.conclude(q, contract.Method{}, other, func() (expectation, error) {
		w.ghosts[0].Defined = 0
		w.advanceGhost(w.theory.Outcome, method)
		return w.estimateAs("x", "P"), nil
	})
}

// isPivotOfGiven reports whether n is a variance, a pivot or a minor of the P that Reset is
// passed, in a factorisation from either end. That P is singular where n is zero.
func (w *path) isPivotOfGiven(n term.Node) bool {
	if w.Filter.Restore == nil || w.calling != w.Filter.Restore.Func || w.phase != calling {
		return false
	}
	if w.givenPivots == nil {
		p := caller.NewEstimate(w.graph, caller.Nodes(w.restoration.X), caller.Nodes(w.restoration.P)).P
		w.givenPivots = map[identity.Class]bool{}
		var backward []int
		for i := range p.Rows() {
			backward, w.givenPivots[w.class(p.At(i, i))] = append(backward, p.Rows()-1-i), true
		}
		w.notePivots(w.givenPivots, p, p.Select(backward, backward))
	}
	return w.givenPivots[w.class(n)]
}

// noteBranch finds the branches that tell more of an estimate than whether it has the form
// of a covariance: those that read the state or the sign of a correlation, or compare with a number that is not nearly zero.
func (w *path) noteBranch(t test) {
	w.particular = w.particular || w.Kernel.kinds(t.x, t.y)&data != 0 || !w.graph.Varies(t.y) && math.Abs(w.graph.Float(t.y)) > maxThreshold ||
		t.holds != t.holds.flipped() && !w.graph.Varies(t.y) && w.isCorrelationOfGiven(t.x)
}

// isCorrelationOfGiven reports whether n lies off the diagonal of the P that Reset is passed.
func (w *path) isCorrelationOfGiven(n term.Node) bool {
	if w.Filter.Restore == nil || w.calling != w.Filter.Restore.Func {
		return false
	}
	k := slices.Index(caller.Nodes(w.restoration.P), n)
	return k >= 0 && k%(len(w.Filter.Model.ErrorStates())+1) != 0
}
