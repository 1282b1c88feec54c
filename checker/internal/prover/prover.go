package prover

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/prover/literal"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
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
	Proof    *result.Proof
	Obstacle *Obstacle
	// Assumptions states all that the proof assumed, and Hypotheses holds the part that
	// calls which the model allows could break.
	Assumptions []string
	Hypotheses  []Hypothesis
	NotChecked  []string
	// Straight says that the proof neither branched nor assumed anything.
	Straight bool
	// Shared says that the filter writes package variables.
	Shared bool
	// ZeroesVariance says that a rule of the model may set a variance to zero.
	ZeroesVariance bool
	// BlockIDs holds that of each of the proof's Blocks.
	BlockIDs []blocks.ID
	// Windows says where the code only approximates the model. It is set even if the
	// proof stopped later.
	Windows Windows
	// Replay shows the paths of a complete proof, while the context of that lasts.
	Replay func(kernel.Watcher) error
}

// Obstacle says where and why a proof stopped.
type Obstacle struct {
	Reason string
	Stack  []result.Location
	// Mismatch says that on some path a result differs from the reference.
	Mismatch bool
}

const (
	firstPrimeBits = 256
	maxPrimeBits   = 2048
)

// Prove attempts the proof. It fails only if ctx ends.
func Prove(ctx context.Context, target *load.Target, program *interp.Program, options Options) (*Outcome, error) {
	seed, bits := seedOf(target, options.Seed), firstPrimeBits
	config := kernel.Config{Filter: target.Filter, Program: program, Partial: map[ssa.Instruction]bool{}}
	for _, d := range target.Deviations {
		config.Deviations = append(config.Deviations, d.If)
	}
	manner := firstManner(target.Model)
	for {
		g := term.NewGraph()
		p := &prover{
			manner:  manner,
			Options: options, target: target, graph: g, tester: identity.New(g, seed, bits), blocks: blocks.Of(target.Package),
			Reader: literal.NewReader(g, target.Model, target.Package), search: newSearch(),
		}
		p.tester.StopWith(ctx)
		if config.Tester, config.Hints, config.AlwaysDraws = p.tester, p, manner.alwaysDraws; manner.loose {
			p.tester.Loosen()
		}
		ledger, err := p.run(ctx, config)
		switch needed := float64(bits) + p.tester.Log2Error() - kernel.MaxLog2Error; {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, interp.ErrPackageWrite) && config.Sharing == kernel.Apart:
			config.Sharing = sharingOf(ctx, target, program)
		case errors.Is(err, kernel.ErrPartial):
		case errors.Is(err, kernel.ErrConfidence) && needed <= maxPrimeBits:
			bits = (int(needed)/64 + 1) * 64
		case err != nil && p.tryAnother(&manner, err):
		case err != nil && !config.SplitPieces && kernel.HasPieces(target.Model):
			config.SplitPieces = true
		case err != nil:
			return &Outcome{Obstacle: p.obstacle(err), Windows: p.windows()}, nil
		default:
			return p.outcome(ledger), nil
		}
	}
}

// seedOf ties the prime and the point to all the inputs, so that code cannot be
// written to suit them.
func seedOf(target *load.Target, seed uint64) (sum [32]byte) {
	h := sha256.New()
	fmt.Fprintln(h, seed, target.Model.SHA256)
	for pkg := range packages.Postorder([]*packages.Package{target.Package}) {
		if load.TreatmentOf(pkg) == load.User {
			for _, file := range slices.Concat(pkg.GoFiles, load.AssemblyFiles(pkg)) {
				source, _ := target.Build.ReadFile(file) // the file has just been parsed
				h.Write(source)
			}
		}
	}
	return [32]byte(h.Sum(nil))
}

// prover is one attempt.
type prover struct {
	Options
	manner
	// metUnitVector says that some template could have held one.
	metUnitVector bool
	// metSmallStart says that x0 may lie in a branch that approximates the model.
	metSmallStart bool
	// zeroesVariance is as in the outcome.
	zeroesVariance bool
	*literal.Reader
	search
	target *load.Target
	blocks *blocks.Map
	graph  *term.Graph
	tester *identity.Tester
	kernel *kernel.Kernel
}

func (p *prover) run(ctx context.Context, config kernel.Config) (ledger *kernel.Ledger, err error) {
	if p.kernel, err = kernel.New(ctx, config); err != nil {
		return nil, err
	}
	for t := (&template{Template: p.kernel.Start()}); t != nil; t = p.unexplored() {
		// A template that is widened on the way is explored anew.
		for current := t.Template; current == t.Template && !p.kernel.Done(current); {
			reached, err := p.kernel.Explore(current)
			for i := 0; err == nil && i < len(reached); i++ {
				err = p.admit(reached[i], t)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	if ledger, err = p.kernel.Accept(p.proposed(), func(h *kernel.Heap) *kernel.Template { return p.holders[h].Template }); err != nil {
		return nil, err
	}
	return ledger, p.checkClocks()
}

func (p *prover) proposed() (invariant []*kernel.Template) {
	for _, t := range p.templates {
		invariant = append(invariant, t.Template)
	}
	return invariant
}

func (p *prover) outcome(ledger *kernel.Ledger) *Outcome {
	o := &Outcome{
		Proof: &result.Proof{
			Log2Error: int(math.Ceil(p.tester.Log2Error())), Paths: ledger.Paths, Invariant: p.invariant(),
			Readings: p.Readings(), Trusted: p.trusted(), Approximations: p.sentences(ledger, kernel.Approximated),
		},
		Assumptions: p.sentences(ledger, kernel.OutsideModel, kernel.Assumed), Hypotheses: p.hypotheses(ledger),
		NotChecked: p.notChecked(ledger), Windows: p.windows(),
	}
	o.Replay = func(w kernel.Watcher) error { return p.kernel.Replay(p.proposed(), w) }
	o.Shared, o.ZeroesVariance = p.kernel.Sharing != kernel.Apart, p.zeroesVariance
	o.Proof.Blocks, o.BlockIDs = p.account(ledger)
	o.Straight = !ledger.Branched && len(o.Hypotheses) == 0 && !slices.ContainsFunc(ledger.Entries, isLimitOfModel)
	return o
}

func (p *prover) obstacle(err error) *Obstacle {
	if o, ok := errors.AsType[*kernel.Obstacle](err); ok {
		return &Obstacle{o.Reason, caller.Locate(p.target, o.Stack), o.Mismatch}
	}
	if stop, ok := errors.AsType[*interp.Stop](err); ok {
		return &Obstacle{Reason: stop.Reason, Stack: caller.Locate(p.target, stop.Stack)}
	}
	return &Obstacle{Reason: err.Error()}
}
