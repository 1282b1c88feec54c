// Package kernel is the only code that can accept a proof.
//
// It is offered an invariant: a list of templates, each a set of heaps. It runs
// the constructor, and every method from every template, down every path. It
// accepts if each path ends in a heap that State and Covariance show to be the
// reference's, and that some template holds. How the invariant was found plays no
// part, so the search for it, in package prover, need not be trusted.
//
// What the reference keeps besides the estimate is held in ghost cells of each heap
// (ghost.go). Where the model is piecewise, its tests split the path (decisions.go).
//
// A path can be left out, and a fact taken for granted, only by an [Entry] in the
// [Ledger]. Its [Premise] is one of a fixed list. Whatever the kernel cannot decide
// is an [Obstacle], which ends the proof.
//
// The kernel relies on the interpreter, on the algebra (term, identity, interval,
// bound and symbolic), and on the reference.
package kernel

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"math"
	"math/big"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/bound"
	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// Hints are proposals. The kernel checks each, so a bad one can only cost a proof.
type Hints interface {
	// Literals proposes the real numbers for which constants stand.
	interp.Literals
	// Forget says whether to drop the content of a slice that has this length.
	Forget(at interp.Place, length int) bool
	// Compared is told of each constant with which an integer is compared.
	Compared(limit float64)
	// Wrapped proposes parts of some expressions that may be the angle, wrapped.
	Wrapped(angle term.Node, within []term.Node) []term.Node
}

// Sharing says what filters have in common.
type Sharing uint8

const (
	// Apart filters write no package variable. If one does, the kernel returns
	// [interp.ErrFrozen].
	Apart Sharing = iota
	// Shared filters write package variables, so the proof runs two by turns.
	Shared
	// Single is a filter that is all package variables, of which there can be only one.
	Single
)

// Config is what a kernel needs.
type Config struct {
	Filter  *contract.Filter
	Program *interp.Program
	Tester  *identity.Tester
	Hints   Hints
	Sharing Sharing
	// Deviations holds the statements whose first branch leaves the theory on purpose.
	Deviations []*ast.IfStmt
	// SplitPieces gives each piece of the model's min, max and abs a path of its own. That
	// costs paths, and is needed where the code takes them by branches.
	SplitPieces bool
	// AlwaysDraws is as in the reference. With a loosened tester, it must be as the code does.
	AlwaysDraws bool
	// Partial holds the operations of accessors that may leave their domains. The
	// kernel adds to it, and returns [ErrPartial] if it must start again.
	Partial map[ssa.Instruction]bool
}

// Kernel checks one proof.
type Kernel struct {
	Config
	runner caller.Runner
	graph  *term.Graph
	// accessors holds those of the filter but Smooth.
	accessors []contract.Accessor
	// writers holds those that have been seen to write.
	writers []contract.Accessor
	// draws says that the model takes sigma points.
	draws bool
	// inverse says when S is sure to have one.
	inverse func() definite.Inverse

	// These hold the variables of every method, of the constructor, of Reset(x, P), and of each
	// step of a run that is smoothed.
	args, construction, restoration caller.Args
	steps                           []caller.Args
	// settings describes what the constructor takes, and given holds its variables for that.
	settings []setting
	given    []term.Node
	// givenPivots holds those of the P that Reset is passed, once they are asked for.
	givenPivots map[identity.Class]bool

	variables map[term.Node]variable
	fresh     map[freshKey]term.Node
	inquiries map[string]*inquiry
	bisected  map[membership]bound.Finding
	// total holds the operations of accessors that were taken to stay in their domains.
	total map[ssa.Instruction]bool
	// divisors holds the classes that the code divides by.
	divisors map[identity.Class]bool

	start *Template // no filter yet
	paths int
	// Completed holds the blocks of every completed path, from any template.
	Completed map[*ssa.BasicBlock]bool
	// Limits holds the entry of every path that gives the model's limit.
	Limits []*Entry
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
	// step is the resolution of an argument that has one.
	step *big.Rat
	// free marks an entry of a matrix that is any, fixed a setting, and whole an integer of the code.
	free, fixed, whole bool
}

// New runs the program's initialisers, and returns a kernel that has explored nothing.
func New(ctx context.Context, config Config) (*Kernel, error) {
	g, m := config.Tester.Graph(), config.Filter.Model
	k := &Kernel{
		Config: config, graph: g, accessors: slices.DeleteFunc(config.Filter.AllAccessors(), func(a contract.Accessor) bool { return a.Quantity == contract.Smoothed }),
		inverse:   sync.OnceValue(func() definite.Inverse { return definite.InverseOfS(ctx, m) }),
		variables: map[term.Node]variable{}, fresh: map[freshKey]term.Node{}, inquiries: map[string]*inquiry{},
		bisected: map[membership]bound.Finding{}, total: map[ssa.Instruction]bool{}, divisors: map[identity.Class]bool{},
		start: &Template{}, Completed: map[*ssa.BasicBlock]bool{},
	}
	k.args, k.restoration = k.newArguments(), k.newRestoration()
	k.draws = config.Filter.Properties().Draws
	k.declareSettings()
	for _, in := range k.args.Inputs {
		if k.variables[in.Node].bound.Lo > 0 {
			k.Tester.ScaleOfRoots(in.Node)
		}
	}
	machine, err := interp.NewMachine(ctx, config.Program, g, readings{k})
	if err != nil {
		return nil, err
	}
	if k.runner = (caller.Runner{Machine: machine, Filter: config.Filter}); config.Sharing != Apart {
		k.start.State = machine.InitialState()
	}
	return k, nil
}

// Arguments and cells are named by bit patterns of NaN, which no constant has.
const (
	argumentNames = 0x7ff9 << 48
	cellNames     = 0x7ffa << 48
)

// Inputs returns the variables of the model's inputs, and their ranges.
func (k *Kernel) Inputs() []interp.Float { return k.args.Inputs }

// Machine returns the interpreter.
func (k *Kernel) Machine() *interp.Machine { return k.runner.Machine }

func (k *Kernel) newVariable(of variable) term.Node {
	v := k.graph.Var()
	k.declare(v, of)
	return v
}

func (k *Kernel) declare(v term.Node, as variable) {
	if k.variables[v] = as; as.bound.Lo >= 0 {
		k.Tester.NonNegative(v)
	}
}

func (k *Kernel) class(n term.Node) identity.Class { return k.Tester.Class(n) }

// kinds returns the kinds of the variables in expressions.
func (k *Kernel) kinds(roots ...term.Node) (all kind) {
	k.graph.Walk(roots, func(n term.Node) bool {
		all |= k.variables[n].kind
		return true
	})
	return all
}

// readings accepts a proposed reading of a constant if it lies within rounding.
type readings struct{ *Kernel }

func (r readings) Read(x float64, single bool) term.Node {
	return r.accept(r.Hints.Read(x, single), x, single)
}

func (r readings) Reread(n term.Node, x float64, single bool) term.Node {
	if better := r.Hints.Reread(n, x, single); better != n {
		return r.accept(better, r.graph.Float(n), single)
	}
	return n
}

func (r readings) accept(n term.Node, x float64, single bool) term.Node {
	const double, narrow = 0x1p-44, 0x1p-20 // at least 256 and 8 units in the last place
	within := func(reach float64) bool { return math.Abs(r.graph.Float(n)-x) <= reach*math.Abs(x) }
	if r.graph.Varies(n) || !within(double) && !(within(narrow) && (single || r.Program.Widened(x))) {
		interp.Abort(&Obstacle{Reason: fmt.Sprintf("the constant %v is not within rounding of the number that it was read as", x)})
	}
	return n
}

// Obstacle says where and why a proof stopped.
type Obstacle struct {
	Reason string
	Stack  []interp.Site
	// Mismatch says that on some path a result differs from the reference.
	Mismatch bool
}

func (o *Obstacle) Error() string { return o.Reason }

// ErrPartial reports that an accessor may leave a domain that it was taken to stay in.
var ErrPartial = errors.New("an accessor may divide by zero")
