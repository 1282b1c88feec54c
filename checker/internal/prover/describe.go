package prover

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// trusted lists the packages whose models the proof used.
func (p *prover) trusted() []string {
	trusted := []string{}
	for _, path := range slices.Sorted(maps.Keys(p.kernel.Machine().Trusted)) {
		if p.kernel.Machine().Trusted[path] {
			trusted = append(trusted, path)
		}
	}
	return trusted
}

// invariant describes the most general template, and counts the others.
func (p *prover) invariant() []string {
	t := p.templates[0]
	for _, other := range p.templates {
		if len(other.Homes) >= len(t.Homes) {
			t = other
		}
	}
	facts := []string{"State and Covariance return the reference's estimate and covariance"}
	var equal, zeros, constants, derived []string
	bounds := map[string][]string{}
	for i, c := range t.Cells {
		name := t.Places[i].String()
		switch home, variable := t.Homes[c.Node]; {
		case c.Opaque():
		case variable && home != i:
			equal = append(equal, name+" = "+t.Places[home].String())
		case variable && c.Bound != interval.All:
			bounds[describeBound(c.Bound)] = append(bounds[describeBound(c.Bound)], name)
		case variable:
		case p.graph.Varies(c.Node):
			derived = append(derived, name)
		case t.family.integers[i] != nil:
		case c.Node == term.Zero:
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
