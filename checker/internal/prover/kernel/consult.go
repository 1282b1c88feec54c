package kernel

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// This file runs the reference on a path. A piecewise model asks questions as it runs, and
// each answer leads to a theory of its own.

// query is a call that is put to the reference.
type query struct {
	settings []term.Node
	// held is what the filter holds before the call. If it is nil, the filter is new.
	held *reference.Held[term.Node]
	call reference.Call[term.Node]
	// given, if set, is the estimate that the filter holds in the end.
	given *caller.Estimate
}

func (q query) key() string {
	key := fmt.Append(nil, q.settings, q.call.Predicts, q.call.Updates, q.call.Rows, q.call.Z, q.call.U, q.call.Inputs)
	for _, name := range slices.Sorted(maps.Keys(q.call.Matrices)) {
		key = fmt.Append(key, name, q.call.Matrices[name].Entries())
	}
	if q.held != nil {
		key = fmt.Append(key, "held", q.held.X.Entries(), q.held.P.Entries(), q.held.Memory, q.held.Started)
		if q.held.Points != nil {
			key = fmt.Append(key, q.held.Points.Entries())
		}
	}
	if q.given != nil {
		key = fmt.Append(key, "given", q.given.X.Entries(), q.given.P.Entries())
	}
	return string(key)
}

// question is a test that the model makes.
type question = arith.Test[term.Node]

// inquiry is a run of the reference after some answers. It leads to a question or a theory.
type inquiry struct {
	question question
	next     map[bool]*inquiry
	theory   *callTheory
}

// consult returns the theory of a call, given a way to answer the model's questions.
func (k *Kernel) consult(q query, answer func(question) bool) *callTheory {
	key, answers := q.key(), map[question]bool{}
	if k.inquiries[key] == nil {
		k.inquiries[key] = k.inquire(q, answers)
	}
	at := k.inquiries[key]
	for at.theory == nil {
		holds := answer(at.question)
		if answers[at.question] = holds; at.next[holds] == nil {
			at.next[holds] = k.inquire(q, answers)
		}
		at = at.next[holds]
	}
	return at.theory
}

func (k *Kernel) inquire(q query, answers map[question]bool) *inquiry {
	field := &answering{Graph: k.graph, answers: answers, splits: k.SplitPieces}
	system := reference.NewSystemWith[term.Node](k.Filter.Model, field, k.settingsOf(q.settings))
	if system.AlwaysDraws = k.AlwaysDraws; q.held == nil {
		q.held = new(system.Initial())
	}
	outcome, err := system.Apply(*q.held, q.call)
	if q.given != nil {
		outcome.After = outcome.After.Given(*q.given)
	}
	var conditions []condition
	for _, half := range outcome.Halves {
		for _, e := range system.Evaluations(half) {
			for _, c := range domain.Reached(e) {
				conditions = append(conditions, condition{c, e.At.Eval(c.Expr)})
			}
		}
	}
	if field.open != nil {
		return &inquiry{question: *field.open, next: map[bool]*inquiry{}}
	}
	t := &callTheory{Expected: caller.Expected{Outcome: outcome, Rows: q.call.Rows}, bounds: map[identity.Class]interval.Interval{}}
	if err != nil {
		if t.excluded = (&Entry{Premise: InvertibleS}); errors.Is(err, reference.ErrNoPoints) {
			t.excluded.Premise = DefiniteP
		} else if errors.Is(err, reference.ErrRank) {
			t.excluded.Premise = ModelDomain
		}
		return &inquiry{theory: t}
	}
	free := maps.Clone(system.Settings().Matrices)
	maps.Copy(free, q.call.Matrices)
	t.derive(k, system, free, conditions)
	return &inquiry{theory: t}
}

// answering is the field of expressions. It notes the first question that has no answer yet.
type answering struct {
	*term.Graph
	answers map[question]bool
	open    *question
	splits  bool
}

// Holds implements [arith.Chooser].
func (f *answering) Holds(q question) bool {
	holds, answered := f.answers[q]
	if !answered && f.open == nil {
		f.open = &q
	}
	return holds
}

// Apply may ask which piece of min, max or abs is in force.
func (f *answering) Apply(fn arith.Func, args ...term.Node) term.Node {
	if fn != arith.Min && fn != arith.Max && fn != arith.Abs || !f.splits && slices.ContainsFunc(args, f.Varies) {
		return f.Graph.Apply(fn, args...)
	}
	a, b := args[0], args[len(args)-1]
	if fn == arith.Abs {
		b = term.Zero
	}
	switch less := f.Holds(question{Relation: arith.Less, A: a, B: b, EitherAtTie: true}); {
	case fn == arith.Abs && less:
		return f.Neg(a)
	case fn == arith.Abs, less == (fn == arith.Min):
		return a
	}
	return b
}

// HasPieces reports whether [Config.SplitPieces] makes a difference to a model.
func HasPieces(m *spec.Model) (has bool) {
	spec.Walk(m.Exprs(), func(e *spec.Expr) {
		has = has || e.Op == spec.OpCall && (e.Func == arith.Min || e.Func == arith.Max || e.Func == arith.Abs)
	})
	return has
}
