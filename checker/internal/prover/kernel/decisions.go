package kernel

import (
	"go/token"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// The reference runs before the code, and its questions split the path. The code then makes
// the same tests, in forms of its own. The first comparison that is the same test as an open
// decision is that decision, and takes its side; the other side has a path of its own. Any
// further one is followed both ways, as rounding could make the two disagree. That is a tie,
// at which the reference may give either answer.

// decision is an answer to a question of the model.
type decision struct {
	question
	test   test
	answer bool
	// side holds the signs that the answer allows, and known those that the path does.
	side, known signs
	// either says that both answers are right where the two sides are equal.
	either bool
	// open says that the path split here, and that no comparison has taken this side yet.
	open bool
	tied bool
}

var relations = [...]token.Token{
	arith.Less: token.LSS, arith.LessOrEqual: token.LEQ, arith.Greater: token.GTR,
	arith.GreaterOrEqual: token.GEQ, arith.Equal: token.EQL, arith.NotEqual: token.NEQ,
}

func (s signs) isOrder() bool { return s.flipped() != s }

// answer decides a question, by a choice if it must.
func (w *path) answer(q question) bool {
	if i := slices.IndexFunc(w.decisions, func(d *decision) bool { return d.question == q }); i >= 0 {
		return w.decisions[i].answer
	}
	t := w.newTest(interp.Comparison{Op: relations[q.Relation], X: q.A, Y: q.B, Whole: w.isWhole(q.A) && w.isWhole(q.B)})
	d := &decision{question: q, test: t, either: q.EitherAtTie, known: w.possible(t, 0)}
	if d.side = d.known; d.either && d.side != zero {
		d.side &^= zero
	}
	if d.open = t.open(d.side); d.open {
		d.side &= [2]signs{t.holds, anySign &^ t.holds}[w.split()]
		if d.known = d.side; d.either {
			d.known |= zero
		}
		w.record(t, d.known)
	}
	d.answer, d.tied = d.side&t.holds != 0, d.either && d.side == zero
	w.decisions = append(w.decisions, d)
	return d.answer
}

// split is a choice between two cases that is no branch of the code.
func (w *path) split() int {
	c := choice{of: 2, split: true}
	if i := len(w.choices); i < len(w.script) {
		c.taken = w.script[i].taken
	}
	w.choices, w.ledger.Branched = append(w.choices, c), true
	w.remember("case", strconv.Itoa(c.taken))
	return c.taken
}

// isWhole reports whether n is made of whole numbers by sums and products.
func (w *path) isWhole(n term.Node) bool {
	whole := true
	w.graph.Walk([]term.Node{n}, func(part term.Node) bool {
		switch t := w.graph.Term(part); t.Op {
		case term.Add, term.Sub, term.Mul:
			whole = whole && (w.graph.Varies(t.A) || w.graph.IsWhole(t.A)) && (w.graph.Varies(t.B) || w.graph.IsWhole(t.B))
		default:
			whole = whole && w.variables[part].whole
		}
		return whole
	})
	return whole && (w.graph.Varies(n) || w.graph.IsWhole(n))
}

// narrowDecisions applies what the theory has since shown, such as that a variance which
// is at most zero is zero.
func (w *path) narrowDecisions() {
	for _, d := range w.decisions {
		r := w.newRanger(deep, 0)
		if x, y := r.of(d.test.x), r.of(d.test.y); d.open && d.known != zero && !x.Empty() && !y.Empty() && compared(x, y)&d.known == zero {
			d.known, d.tied = zero, d.either
			w.record(d.test, zero)
		}
	}
}

// follow answers a comparison of the code that is the same test as an open decision.
func (w *path) follow(t test) (holds, followed bool) {
	for _, d := range w.decisions {
		if !d.open {
			continue
		}
		orient, same := w.sameTest(t, d.test, true)
		model := orient(d.test.holds)
		if !same || t.holds != model && t.holds != anySign&^model && !(d.either && t.holds.isOrder()) {
			continue
		}
		d.open, holds = false, orient(d.side)&t.holds != 0
		if machine := w.onMachine(t); !t.whole && !t.open(machine) && holds != (machine&t.holds != 0) {
			interp.Abort(dropped{w.grant(Entry{Premise: Bounded, Value: t.x})}) // the floats cannot take this side
		}
		w.noteSingle(t)
		w.noteOutcome(t, holds, false)
		w.record(t, orient(d.known))
		return holds, true
	}
	return false, false
}

// decided returns the signs that the decisions leave to x − y.
func (w *path) decided(t test) signs {
	s := anySign
	for _, d := range w.decisions {
		if orient, same := w.sameTest(t, d.test, false); same {
			s &= orient(d.known)
		}
	}
	return s
}

// noteTie marks the decisions whose sides are equal if those of t are.
func (w *path) noteTie(t test, byRounding bool) {
	for _, d := range w.decisions {
		if _, same := w.sameTest(t, d.test, false); same && (d.either || byRounding) {
			d.tied = true
		}
	}
}

// maxTies bounds the tied decisions whose answers are varied.
const maxTies = 4

// atTies reports whether check accepts a theory with other answers at the path's ties.
func (w *path) atTies(q query, check func() error) bool {
	tied := slices.DeleteFunc(slices.Clone(w.decisions), func(d *decision) bool { return !d.tied })
	first := w.theory
	for flips := 1; flips < 1<<min(len(tied), maxTies); flips++ {
		w.theory = nil
		w.theory = w.consult(q, func(q question) bool {
			i := slices.IndexFunc(tied, func(d *decision) bool { return d.question == q })
			return w.answer(q) != (i >= 0 && flips>>i&1 == 1)
		})
		if w.theory.excluded == nil && !w.theory.undecided && check() == nil {
			w.grantLimits()
			return true
		}
	}
	w.theory = first
	return false
}
