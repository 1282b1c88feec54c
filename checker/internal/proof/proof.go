// Package proof proves the loop invariant of a filter from its SSA form.
//
// State and Covariance say what a heap means. The constructor must give a heap
// that means x0 and P0, and each method must take a heap that means x and P to
// one that means what the reference makes of x and P.
//
// The heaps for which that is shown are described by templates: a shape, and for
// each number a constant or a variable, which cells may share. A template starts
// as one heap, and is widened until every method leads from each template into
// one. So the templates hold every heap that any sequence of calls can reach.
package proof

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interp"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/literal"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/term"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
)

// Options adjusts a proof.
type Options struct {
	Seed uint64
	// Thorough tries a stronger invariant, at a greater cost: it keeps more heaps
	// apart, and looks for cells that are functions of others.
	Thorough bool
}

// Outcome is a proof, or the obstacle to one.
type Outcome struct {
	Proof       *result.Proof
	Obstacle    *Obstacle
	Assumptions []string
	// Straight says that the proof neither branched nor assumed anything.
	Straight bool
}

// Obstacle says where and why a proof stopped.
type Obstacle struct {
	Reason string
	Stack  []result.Location
	// Mismatch says that on some path a result differs from the reference.
	Mismatch bool
}

func (o *Obstacle) Error() string { return o.Reason }

// The chance of a wrong "equal" is at most 2^wantedLog2Error.
const (
	wantedLog2Error = -100
	firstPrimeBits  = 256
	maxPrimeBits    = 2048
)

// Prove attempts the proof. It fails only if ctx ends.
func Prove(ctx context.Context, target *load.Target, program *interp.Program, options Options) (*Outcome, error) {
	seed, bits, thawed := seedOf(target, options.Seed), firstPrimeBits, false
	for {
		p := newProver(target, options, seed, bits, thawed)
		err := p.run(ctx, program)
		log2Error := p.tester.Log2Error()
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, interp.ErrFrozen) && !thawed:
			thawed = true
			continue
		case err == nil && log2Error > wantedLog2Error:
			needed := float64(bits) + log2Error - wantedLog2Error
			if needed <= maxPrimeBits {
				bits = (int(needed)/64 + 1) * 64
				continue
			}
			err = &Obstacle{Reason: "the expressions are of too high a degree to be compared with confidence"}
		}
		outcome := &Outcome{Assumptions: p.assumed()}
		if err != nil {
			outcome.Obstacle = p.obstacle(err)
			return outcome, nil
		}
		outcome.Straight = !p.branched && len(outcome.Assumptions) == 0
		outcome.Proof = &result.Proof{
			Log2Error: int(math.Ceil(log2Error)), Paths: p.finalPaths(), Invariant: p.invariant(),
			Readings: p.literals.Readings(), Trusted: p.Trusted(),
		}
		return outcome, nil
	}
}

// seedOf ties the prime and the point to all the inputs, so that code cannot be
// written to suit them.
func seedOf(target *load.Target, seed uint64) (sum [32]byte) {
	h := sha256.New()
	fmt.Fprintln(h, seed, target.Model.SHA256)
	for pkg := range packages.Postorder([]*packages.Package{target.Package}) {
		if load.TreatmentOf(pkg) == load.User {
			for _, file := range pkg.GoFiles {
				source, _ := target.Build.ReadFile(file) // the file has just been parsed
				h.Write(source)
			}
		}
	}
	return [32]byte(h.Sum(nil))
}

// prover is one attempt.
type prover struct {
	instance.Runner
	Options
	target   *load.Target
	graph    *term.Graph
	tester   *identity.Tester
	literals *literal.Reader
	system   *instance.System
	thawed   bool

	// args holds the variables of every call, with z at its full length.
	args      instance.Args
	variables map[term.Node]variable
	fresh     map[freshKey]term.Node
	heaps
	theories map[string]*theory

	assumptions map[string]bool
	assumedAt   map[string][]result.Location // by sentence
	undefined   map[string]bool              // the conditions of a nonlinear model
	// divisors holds the classes that are assumed not to be zero.
	divisors map[identity.Class]bool
	searched map[inputQuestion]finding
	paths    int
	branched bool
}

// kind says what a variable stands for. A set of kinds is their sum.
type kind uint8

const (
	data kind = 1 << iota
	covariance
	input
)

type variable struct {
	kind  kind
	bound interval.Interval
}

func newProver(target *load.Target, options Options, seed [32]byte, bits int, thawed bool) *prover {
	g, m := term.NewGraph(), target.Model
	p := &prover{
		Options: options, target: target, graph: g, tester: identity.New(g, seed, bits), thawed: thawed,
		literals: literal.NewReader(g, m, target.Package), system: reference.NewSystem(m, g),
		variables: map[term.Node]variable{}, fresh: map[freshKey]term.Node{}, heaps: newHeaps(), theories: map[string]*theory{},
		assumptions: map[string]bool{}, assumedAt: map[string][]result.Location{}, undefined: map[string]bool{},
		divisors: map[identity.Class]bool{}, searched: map[inputQuestion]finding{},
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		p.args.Inputs = append(p.args.Inputs, interp.Float{Node: p.newVariable(input, interval.Interval{Lo: lo, Hi: hi})})
	}
	for range m.Controls {
		p.args.U = append(p.args.U, interp.Float{Node: p.newVariable(data, interval.All)})
	}
	for range m.Measurements() {
		p.args.Z = append(p.args.Z, interp.Float{Node: p.newVariable(data, interval.All)})
	}
	return p
}

func (p *prover) newVariable(k kind, bound interval.Interval) term.Node {
	v := p.graph.Var()
	p.variables[v] = variable{k, bound}
	return v
}

// kinds returns the kinds of the variables in expressions.
func (p *prover) kinds(roots ...term.Node) (all kind) {
	p.graph.Walk(roots, func(m term.Node) bool {
		all |= p.variables[m].kind
		return true
	})
	return all
}

func (p *prover) run(ctx context.Context, program *interp.Program) error {
	machine, err := interp.NewMachine(ctx, program, p.graph, p.literals)
	if err != nil {
		return err
	}
	p.Runner = instance.Runner{Machine: machine, Filter: p.target.Filter}
	start := &template{}
	if p.thawed {
		start.state = machine.Thaw()
		p.assumptions["One filter is in use at a time, since the code writes package variables."] = true
	}
	if err := p.explore(start, p.construct); err != nil {
		return err
	}
	for t := p.nextTemplate(); t != nil; t = p.nextTemplate() {
		if err := p.step(t); err != nil {
			return err
		}
	}
	return nil
}

func (p *prover) locate(stack []interp.Site) []result.Location {
	return instance.Locate(p.target, stack)
}

func (p *prover) obstacle(err error) *Obstacle {
	if o, ok := errors.AsType[*Obstacle](err); ok {
		return o
	}
	if stop, ok := errors.AsType[*interp.Stop](err); ok {
		return &Obstacle{Reason: stop.Reason, Stack: p.locate(stop.Stack)}
	}
	return &Obstacle{Reason: err.Error()}
}
