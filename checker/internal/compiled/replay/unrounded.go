package replay

import (
	"context"
	"math"
	"sync"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/literal"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
)

const (
	// replayInstructions and replayCalls bound one replay. They count work, not
	// time, so that the outcome is repeatable.
	replayInstructions = 3_000_000
	replayCalls        = 5000
	// A graph is dropped once it has more nodes than this.
	maxNodes = 300_000
)

// source runs the filter's source code in the interpreter. Each float has the
// value that the compiled code should hold, which decides the branches, and an
// expression, which can be evaluated without rounding.
type source struct {
	target *load.Target

	// code returns the program, which is made on first use.
	code func() *interp.Program

	mu      sync.Mutex // the interpreter serves one caller at a time
	machine *interp.Machine
}

func newSource(t *load.Target) *source {
	return &source{target: t, code: sync.OnceValue(func() *interp.Program { return caller.NewProgram(t) })}
}

// runner returns a runner, unless the packages cannot be initialised. The caller
// holds the lock.
func (s *source) runner(ctx context.Context) (caller.Runner, bool) {
	if s.machine == nil || s.machine.Graph.Len() > maxNodes {
		// The machine serves later callers too. Its budget bounds each call.
		g := term.NewGraph()
		machine, err := interp.NewMachine(context.WithoutCancel(ctx), s.code(), g, literal.NewReader(g, s.target.Model, s.target.Package))
		if err != nil {
			return caller.Runner{}, false
		}
		s.machine, machine.Budget = machine, replayInstructions
	}
	return caller.Runner{Machine: s.machine, Filter: s.target.Filter}, true
}

// replayed is what the accessors return in the interpreter, with the code's own
// rounding and without any.
type replayed struct{ rounded, unrounded driver.Reading }

// replay returns what is read after each call, as far as the interpreter can follow
// them. The calls begin with the constructor.
func (s *source) replay(ctx context.Context, calls []result.Call, reads []driver.Reads) (all []replayed) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r, ok := s.runner(ctx)
	if !ok {
		return nil
	}
	p := &player{Runner: r, state: r.InitialState(), arguments: map[term.Node]float64{}}
	readings := p.playAll(ctx, calls, reads)
	values := term.NewEvaluator(r.Graph, arith.Precise, p.arguments)
	all = make([]replayed, len(readings))
	for call, reading := range readings {
		for q, floats := range reading {
			for _, f := range floats {
				exact := math.NaN()
				if !f.Special() {
					exact = values.Float(f.Node)
				}
				to := &all[call]
				to.rounded[q], to.unrounded[q] = append(to.rounded[q], f.Machine), append(to.unrounded[q], exact)
			}
		}
	}
	return all
}

// player makes calls on two filters that share the package variables.
type player struct {
	caller.Runner
	state interp.State
	other interp.Value // the second filter
	rows  []int        // of the first filter's last update
	// arguments are variables, as the interpreter works out some functions of a
	// constant only with rounding.
	arguments map[term.Node]float64
}

// expressions is a [driver.Reading] in the interpreter.
type expressions [len(driver.Reading{})][]interp.Float

func (p *player) playAll(ctx context.Context, calls []result.Call, reads []driver.Reads) (all []expressions) {
	cycles, _ := cyclesOf(calls)
	left, limit := replayCalls, p.Work()+replayInstructions
	for _, c := range cycles {
		// After a long run the reference may have gone on from the code's rounded estimate.
		if left -= c.count * len(c.calls); left < 0 || c.count > shortWalk {
			return all
		}
		for i := range c.count * len(c.calls) {
			if ctx.Err() != nil || p.Work() > limit || p.play(c.calls[i%len(c.calls)]) != nil {
				return all
			}
		}
		read, ok := p.read(reads[len(all)+len(c.calls)-1])
		if !ok {
			return all
		}
		all = append(append(all, make([]expressions, len(c.calls)-1)...), read)
	}
	return all
}

func (p *player) variable(x float64) interp.Float {
	if math.IsNaN(x) {
		return p.Exactly(x)
	}
	v := p.Graph.Var()
	p.arguments[v] = x
	return interp.Float{Node: v, Machine: x, Known: true}
}

// play goes on after an error, which it is for the compiled code to show.
func (p *player) play(c result.Call) (err error) {
	m, _ := p.Filter.Method(c.Method)
	if c.Other {
		p.state.Filter, p.other = p.other, p.state.Filter
		defer func() { p.state.Filter, p.other = p.other, p.state.Filter }()
	} else if m.Updates() {
		p.rows = m.Rows
	}
	constructs := p.Filter.Constructs(c)
	if p.state.Filter == nil && !constructs {
		if p.state, err = p.Construct(p.state); err != nil {
			return err
		}
	}
	p.state, err = p.PlayWith(p.state, c, caller.ArgsOf(p.Filter, c, p.variable))
	if _, refused := err.(*caller.Refusal); refused && !constructs {
		return nil
	}
	return err
}

func (p *player) read(reads driver.Reads) (r expressions, ok bool) {
	states, n, m := len(p.Filter.Model.States), len(p.Filter.Model.ErrorStates()), len(p.Filter.Model.Measurements())
	for _, a := range p.Filter.AllAccessors() {
		q := a.Quantity
		if reads&driver.Read(q) == 0 {
			continue
		}
		floats, err := p.Read(p.state, a)
		if err != nil {
			return r, false
		}
		if q == contract.Gain && len(floats) == n*len(p.rows) && len(p.rows) < m {
			wide := make([]interp.Float, n*m)
			for i, f := range floats {
				wide[i/len(p.rows)*m+p.rows[i%len(p.rows)]] = f
			}
			floats = wide
		}
		if len(floats) != [...]int{states, n * n, n * m, 1, 1, states, len(floats)}[q] {
			return r, false
		}
		r[q] = floats
	}
	return r, true
}
