package prover

import (
	"maps"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
)

// relate replaces variables of a template that is being widened by functions of
// its other variables, where those hold both of its old cells and of a new heap.
// A cache is such a cell: Q for the last dt, or S for the present P.
func (p *prover) relate(t *template, cells []kernel.Cell, homes map[term.Node]int, h *kernel.Heap) {
	sides := [2][]kernel.Cell{h.Cells, t.Cells}
	settings := map[term.Node]bool{}
	for i, c := range cells {
		settings[c.Node] = settings[c.Node] || p.kernel.RoleOf(h, i) == kernel.Setting
	}
	for _, v := range slices.Sorted(maps.Keys(homes)) {
		home := homes[v]
		if t.family.integers[home] != nil || settings[v] {
			continue
		}
		others := maps.Clone(homes)
		delete(others, v)
		guesses := p.relationsAt(home, cells)
		for _, side := range sides {
			if guess, ok := p.express(side[home].Node, others, side); ok {
				guesses = append(guesses, guess)
			}
		}
		p.adoptGuess(v, guesses, cells, homes, others, sides)
	}
}

// relateToSettings does so for the functions of the settings alone, such as a variance that
// the constructor works out from a parameter. Those are cheap to find.
func (p *prover) relateToSettings(t *template, cells []kernel.Cell, homes map[term.Node]int, h *kernel.Heap) {
	settings, sides := map[term.Node]int{}, [2][]kernel.Cell{h.Cells, t.Cells}
	for i, c := range cells {
		if _, variable := homes[c.Node]; variable && p.kernel.RoleOf(h, i) == kernel.Setting {
			settings[c.Node] = i
		}
	}
	for _, v := range slices.Sorted(maps.Keys(homes)) {
		if _, is := settings[v]; is || len(settings) == 0 || t.family.integers[homes[v]] != nil {
			continue
		}
		var guesses []term.Node
		for i, side := range sides {
			// In the end only the old relations are kept, so that widening ends.
			if guess, ok := p.express(side[homes[v]].Node, settings, side); ok && (i == 1 || t.version < maxGuesses) {
				guesses = append(guesses, guess)
			}
		}
		p.adoptGuess(v, guesses, cells, homes, settings, sides)
	}
}

// adoptGuess replaces a variable by the first function of others that holds on both sides.
func (p *prover) adoptGuess(v term.Node, guesses []term.Node, cells []kernel.Cell, homes, others map[term.Node]int, sides [2][]kernel.Cell) {
	for _, guess := range guesses {
		holds := func(side []kernel.Cell) bool {
			return p.tester.Equal(p.graph.Substitute(guess, kernel.ValuesIn(others, side)), side[homes[v]].Node)
		}
		if !p.graph.Varies(guess) || p.graph.Mentions(guess, v) || !holds(sides[0]) || !holds(sides[1]) {
			continue
		}
		delete(homes, v)
		replace := map[term.Node]term.Node{v: guess}
		for i, c := range cells {
			cells[i].Node = p.graph.Substitute(c.Node, replace)
		}
		return
	}
}

// relationsAt carries over what other templates know of a cell. Where two heaps
// hold constants, no relation can be read from them.
func (p *prover) relationsAt(i int, cells []kernel.Cell) (guesses []term.Node) {
	const enough = 4
	for _, t := range p.templates {
		if len(guesses) < enough && len(t.Cells) == len(cells) && p.graph.Varies(t.Cells[i].Node) && t.Homes != nil && !t.Holds(t.Cells[i].Node) {
			guesses = append(guesses, p.graph.Substitute(t.Cells[i].Node, kernel.ValuesIn(t.Homes, cells)))
		}
	}
	return guesses
}

// express writes n in terms of variables, by looking in it for their values.
func (p *prover) express(n term.Node, homes map[term.Node]int, cells []kernel.Cell) (term.Node, bool) {
	byClass := map[identity.Class]term.Node{}
	for _, v := range slices.Backward(slices.Sorted(maps.Keys(homes))) {
		byClass[p.tester.Class(cells[homes[v]].Node)] = v
	}
	replace, complete := map[term.Node]term.Node{}, true
	p.graph.Walk([]term.Node{n}, func(part term.Node) bool {
		if v, ok := byClass[p.tester.Class(part)]; ok {
			replace[part] = v
			return false
		}
		complete = complete && p.graph.Term(part).Op != term.Var
		return complete
	})
	if !complete {
		return n, false
	}
	return p.graph.Substitute(n, replace), true
}
