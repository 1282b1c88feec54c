package prover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/spec/arith"
)

var _ kernel.Hints = (*prover)(nil)

// Forget implements [kernel.Hints]. A slice is forgotten once it has had many lengths.
func (p *prover) Forget(at interp.Place, length int) bool {
	name := at.String()
	if p.lengths[name] == nil {
		p.lengths[name] = map[int]bool{}
	}
	p.lengths[name][length] = true
	return len(p.lengths[name]) > p.maxVariants()
}

// Compared implements [kernel.Hints]. The bound of an integer may settle at such a limit.
func (p *prover) Compared(limit float64) {
	if i, found := slices.BinarySearch(p.thresholds, limit); !found && interp.Exact.Holds(limit) {
		p.thresholds = slices.Insert(p.thresholds, i, limit)
	}
}

// Wrapped implements [kernel.Hints]. It proposes the parts that, at one random point,
// differ from the angle or its opposite by whole turns.
func (p *prover) Wrapped(angle term.Node, within []term.Node) (parts []term.Node) {
	g, random, point := p.graph, rand.New(rand.NewPCG(p.Seed, 0)), map[term.Node]float64{}
	for _, v := range g.Variables(append(within, angle)...) {
		point[v] = 0.5 + random.Float64()
	}
	at := term.NewEvaluator(g, arith.Float64, point)
	g.Walk(within, func(n term.Node) bool {
		if math.Abs(math.Remainder(at.Float(n)-at.Float(angle), 2*math.Pi)) < 1e-6 {
			parts = append(parts, n)
		} else if math.Abs(math.Remainder(at.Float(n)+at.Float(angle), 2*math.Pi)) < 1e-6 {
			parts = append(parts, g.Neg(n))
		}
		return true
	})
	return parts
}

// sharingOf tells a filter that is all package variables from one that only uses some.
// The first shows one estimate through two filters, whichever is called.
func sharingOf(ctx context.Context, target *load.Target, program *interp.Program) kernel.Sharing {
	machine, err := interp.NewMachine(ctx, program, nil, nil)
	if err != nil {
		return kernel.Shared
	}
	r := caller.Runner{Machine: machine, Filter: target.Filter}
	state, err := r.Construct(r.InitialState())
	if err == nil {
		state, err = r.Construct(state.Swapped())
	}
	drawer := sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(0, 0)))
	for _, m := range target.Methods {
		if err == nil {
			state, err = r.Play(state, drawer.Call(m, 1))
		}
	}
	for _, a := range target.Accessors[:2] {
		if err != nil {
			return kernel.Shared
		}
		first, err1 := r.Read(state, a)
		second, err2 := r.Read(state.Swapped(), a)
		if err1 != nil || err2 != nil || !slices.Equal(first, second) {
			return kernel.Shared
		}
	}
	return kernel.Single
}
