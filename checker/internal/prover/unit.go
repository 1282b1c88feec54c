package prover

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/spec/arith"
)

// longestUnitVector is the length of a quaternion.
const longestUnitVector = 4

// keepUnitVectors finds runs of cells whose squares add up to 1, both in a template's old cells
// and in a new heap. It writes each as v/|v|, which stands for every vector of unit length.
func (p *prover) keepUnitVectors(t *template, cells []kernel.Cell, homes map[term.Node]int, h *kernel.Heap) {
	if !p.target.Properties().Linearised {
		return
	}
	g := p.graph
	squaredLength := func(cells []kernel.Cell) (sum term.Node) {
		for _, c := range cells {
			sum = g.Add(sum, g.Mul(c.Node, c.Node))
		}
		return sum
	}
	isFree := func(i int) bool {
		home, variable := homes[cells[i].Node]
		return !cells[i].Opaque() && t.family.integers[i] == nil && (variable && home == i || cells[i].Node == term.Zero) && p.kernel.RoleOf(h, i) == kernel.OfCode
	}
	for first := range cells {
		for end := first + 1; end <= min(first+longestUnitVector, len(cells)) && isFree(end-1) && cells[first].Node != term.Zero; end++ {
			if end == first+1 || !p.tester.Equal(squaredLength(h.Cells[first:end]), term.One) || !p.tester.Equal(squaredLength(t.Cells[first:end]), term.One) {
				continue
			}
			if p.metUnitVector = true; !p.unitVectors {
				return
			}
			length, run := g.Apply(arith.Sqrt, squaredLength(cells[first:end])), slices.Clone(cells[first:end])
			for i, c := range cells {
				if c.Node != term.Zero && slices.ContainsFunc(run, func(member kernel.Cell) bool { return member.Node == c.Node }) {
					delete(homes, c.Node)
					cells[i].Node = g.Div(c.Node, length)
				}
			}
			break
		}
	}
}
