package kernel_test

import (
	"math/big"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/prover/literal"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
)

// hints proposes nothing but readings, which it may scale.
type hints struct {
	*literal.Reader
	graph *term.Graph
	scale *big.Rat
}

func (h hints) Read(x float64, single bool) term.Node {
	return h.graph.Mul(h.graph.Rat(h.scale), h.Reader.Read(x, single))
}
func (hints) Forget(interp.Place, int) bool              { return false }
func (hints) Compared(float64)                           {}
func (hints) Wrapped(term.Node, []term.Node) []term.Node { return nil }

// offer has the kernel check an invariant of one template for a right filter. The
// template has what cell makes of each cell of the first heap.
func offer(t *testing.T, bits int, scale *big.Rat, explore bool, cell func(g *term.Graph, first kernel.Cell) kernel.Cell) error {
	t.Helper()
	target, g := loadtest.Corpus(t, "sguard"), term.NewGraph()
	k, err := kernel.New(t.Context(), kernel.Config{
		Filter: target.Filter, Program: caller.NewProgram(target), Tester: identity.New(g, [32]byte{}, bits),
		Hints: hints{literal.NewReader(g, target.Model, target.Package), g, scale}, Partial: map[ssa.Instruction]bool{},
	})
	if err != nil {
		t.Fatal(err)
	}
	first, err := k.Explore(k.Start())
	if err != nil {
		return err
	}
	var cells []kernel.Cell
	for _, c := range first[0].Cells {
		cells = append(cells, cell(g, c))
	}
	template := k.NewTemplate(first[0], cells)
	for explore && !k.Done(template) {
		if _, err := k.Explore(template); err != nil {
			return err
		}
	}
	_, err = k.Accept([]*kernel.Template{template}, func(*kernel.Heap) *kernel.Template { return template })
	return err
}

func TestOnlyATrueInvariantIsAccepted(t *testing.T) {
	within := func(r interval.Interval) func(*term.Graph, kernel.Cell) kernel.Cell {
		return func(g *term.Graph, _ kernel.Cell) kernel.Cell {
			return kernel.Cell{Value: interp.Float{}, Node: g.Var(), Bound: r}
		}
	}
	asItIs := func(_ *term.Graph, c kernel.Cell) kernel.Cell { return c }
	stray := func(g *term.Graph, c kernel.Cell) kernel.Cell {
		return kernel.Cell{Value: interp.Float{}, Node: g.Add(g.Var(), term.One)}
	}
	one := big.NewRat(1, 1)
	for _, c := range []struct {
		name, refusal string
		err           error
	}{
		{"any numbers", "", offer(t, 256, one, true, within(interval.All))},
		{"the first heap alone", "lead out of the invariant", offer(t, 256, one, true, asItIs)},
		{"a false bound", "lead out of the invariant", offer(t, 256, one, true, within(interval.NonNegative))},
		{"a template that was not explored", "not explored", offer(t, 256, one, false, within(interval.All))},
		{"variables that no cell holds", "lead out of the invariant", offer(t, 256, one, true, stray)},
		{"a false reading of the constants", "not within rounding", offer(t, 256, big.NewRat(1000001, 1000000), true, within(interval.All))},
		{"a small prime", "confidence", offer(t, 64, one, true, within(interval.All))},
	} {
		if (c.err == nil) != (c.refusal == "") || c.err != nil && !strings.Contains(c.err.Error(), c.refusal) {
			t.Errorf("%s: got %v, want %q", c.name, c.err, c.refusal)
		}
	}
}
