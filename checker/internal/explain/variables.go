package explain

import (
	"cmp"
	"context"
	"go/token"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/checker/result"
)

// warmRounds is how often each method is called before one is studied, so that
// first-call branches are past.
const warmRounds = 2

// Variables matches the variables of the code to entries of the five quantities
// and their usual intermediates, by their values alone. It returns what it has
// found if the code cannot be followed, or ctx ends.
func Variables(ctx context.Context, target *load.Target, program *interp.Program, seed uint64) (found []result.Variable) {
	l, err := newLab(ctx, target, program, seed)
	if err != nil {
		return nil
	}
	var calls []result.Call
	for range warmRounds {
		for _, m := range target.Methods {
			calls = append(calls, l.drawer.Call(m, 1))
		}
	}
	state, _, err := l.prepare(append(calls, result.Call{}))
	for _, m := range target.Methods {
		// Step adds nothing to the halves, if they are there.
		if err != nil || m.Predicts && m.Updates() && slices.ContainsFunc(found, isGain) {
			break
		}
		found = append(found, l.nameCall(state, l.drawer.Call(m, 1))...)
	}
	return found
}

func isGain(v result.Variable) bool { return v.Entity == result.Gain }

// nameCall studies a call less generally until its outputs are right. Faulty
// code keeps the names from the most general study.
func (l *lab) nameCall(state interp.State, call result.Call) (first []result.Variable) {
	for _, r := range []realism{general, actual} {
		n := &namer{lab: l, holders: map[term.Node]holder{}}
		s, err := l.examine(state, call, r, &interp.Trace{Bind: n.bind})
		if err != nil {
			continue
		}
		if names := n.match(s); len(s.wrong()) == 0 {
			return names
		} else if first == nil {
			first = names
		}
	}
	return first
}

// holder is a variable, at the statement that gave it a value.
type holder struct {
	place          interp.Place
	pos            token.Pos
	function       string
	nesting, order int
}

// before prefers the filter's own variables to those of its helpers, and then
// the first to hold a value.
func (h holder) before(other holder) bool {
	return cmp.Or(cmp.Compare(h.nesting, other.nesting), cmp.Compare(h.order, other.order)) < 0
}

type namer struct {
	*lab
	holders map[term.Node]holder
	count   int
}

func (n *namer) bind(at interp.Place, f interp.Float, statement token.Pos, fr *interp.Frame) {
	h := holder{place: at, pos: statement, function: fr.Name(), nesting: fr.Nesting}
	if strings.HasSuffix(n.target.Fset.PositionFor(statement, false).Filename, "_test.go") {
		h.nesting += inAdapter
	}
	n.note(f, h)
}

func (n *namer) note(f interp.Float, h holder) {
	n.count++
	h.order = n.count
	if old, ok := n.holders[f.Node]; !f.Special() && (!ok || h.before(old)) {
		n.holders[f.Node] = h
	}
}

// These holders count as nested more deeply than any other.
const (
	inAdapter  = 1 << 10
	unassigned = 1 << 20 // a cell that holds a value which the call left alone
)

func (n *namer) match(s *study) (variables []result.Variable) {
	n.Copy(s.state, visitFloats(func(at interp.Place, f interp.Float) interp.Float {
		n.note(f, holder{place: at, pos: s.callee.Pos(), function: s.callee.Name(), nesting: unassigned})
		return f
	}))
	byClass := map[identity.Class]holder{}
	for node, h := range n.holders {
		if old, ok := byClass[n.tester.Class(node)]; n.tester.Defined(node) && (!ok || h.before(old)) {
			byClass[n.tester.Class(node)] = h
		}
	}
	delete(byClass, n.tester.Class(term.Zero))
	delete(byClass, n.tester.Class(term.One))
	for _, q := range s.quantities() {
		for k, node := range q.value.Entries() {
			i, j := k/q.value.Cols(), k%q.value.Cols()
			h, ok := byClass[n.tester.Class(node)]
			if !ok || q.shape == symmetric && j < i {
				continue
			}
			v := result.Variable{Entity: q.entity, Entry: []int{i, j}, Name: h.place.String(), Location: n.target.Locate(h.pos)}
			v.Function, v.Text = h.function, ""
			if q.shape == vector {
				v.Entry = v.Entry[:1]
			}
			s.countMeasurements(q.entity, v.Entry)
			variables = append(variables, v)
		}
	}
	return variables
}

// countMeasurements makes an entry count all the model's measurements, not only
// those of the sensor.
func (s *study) countMeasurements(entity result.Entity, entry []int) {
	for _, i := range map[result.Entity][]int{result.Gain: {1}, "PHᵀ": {1}, "residual": {0}, "H": {0}, "S": {0, 1}}[entity] {
		entry[i] = s.method.Rows[entry[i]]
	}
}
