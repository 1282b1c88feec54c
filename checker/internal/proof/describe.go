package proof

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// Trusted lists the packages whose models the proof used.
func (p *prover) Trusted() []string {
	trusted := []string{}
	for _, path := range slices.Sorted(maps.Keys(p.Machine.Trusted)) {
		if p.Machine.Trusted[path] {
			trusted = append(trusted, path)
		}
	}
	return trusted
}

// invariant describes the most general template, and counts the others.
func (p *prover) invariant() []string {
	t := p.templates[0]
	for _, other := range p.templates {
		if len(other.homes) >= len(t.homes) {
			t = other
		}
	}
	facts := []string{"State and Covariance return the reference's estimate and covariance"}
	var equal, zeros, constants, derived []string
	bounds := map[string][]string{}
	for i, c := range t.cells {
		name := t.places[i].String()
		switch home, variable := t.homes[c.node]; {
		case c.opaque():
		case variable && home != i:
			equal = append(equal, name+" = "+t.places[home].String())
		case variable && c.bound != interval.All:
			bounds[describeBound(c.bound)] = append(bounds[describeBound(c.bound)], name)
		case variable:
		case p.graph.Varies(c.node):
			derived = append(derived, name)
		case t.integers[i] != nil:
		case c.node == term.Zero:
			zeros = append(zeros, name)
		default:
			constants = append(constants, name)
		}
	}
	add := func(label string, items []string) {
		if len(items) > 0 {
			facts = append(facts, label+": "+strings.Join(items, ", "))
		}
	}
	add("equal", equal)
	add("zero", zeros)
	add("constant", constants)
	add("a fixed function of the other cells", derived)
	for _, label := range slices.Sorted(maps.Keys(bounds)) {
		add(label, bounds[label])
	}
	if others := len(p.templates) - 1; others == 1 {
		facts = append(facts, "1 other setting of the flags, counters and pointers has facts of its own")
	} else if others > 1 {
		facts = append(facts, fmt.Sprintf("%d other settings of the flags, counters and pointers have facts of their own", others))
	}
	return facts
}

func describeBound(r interval.Interval) string {
	switch {
	case r == interval.Positive:
		return "positive"
	case r == interval.Positive.Neg():
		return "negative"
	case math.IsInf(r.Hi, 1):
		return fmt.Sprintf("at least %g", r.Lo)
	case math.IsInf(r.Lo, -1):
		return fmt.Sprintf("at most %g", r.Hi+0)
	}
	return fmt.Sprintf("from %g to %g", r.Lo, r.Hi)
}
