package interp_test

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"math"
	"math/big"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// subject is a package in testdata, whose Run is both compiled into the test and
// interpreted.
type subject struct {
	program  *interp.Program
	run      interp.Func
	compiled func(call int, seed uint64, x []float64) []float64
}

func loadSubject(t *testing.T, name string, compiled func(int, uint64, []float64) []float64) subject {
	t.Helper()
	pkgs, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax | packages.NeedModule}, "./testdata/"+name)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal("the package does not load:", err)
	}
	program := newProgram(pkgs[0])
	return subject{program, program.Function(pkgs[0].Types.Scope().Lookup("Run").(*types.Func)), compiled}
}

// mode is what the interpreter is told of the data.
type mode int

const (
	known   mode = iota // its values
	settled             // nothing, but each comparison is answered
	open                // nothing, and a comparison is answered only if it is a branch
)

// witness is an oracle that answers for one point.
type witness struct {
	graph  *term.Graph
	mode   mode
	values map[term.Node]float64
	// guessed says that the run took a branch for which it had no reason.
	guessed bool
	// free, if set, makes the choices of a run whose results do not depend on them.
	free func(n int) int
}

func (w *witness) at(n term.Node) float64 {
	return term.NewEvaluator(w.graph, arith.Float64, w.values).Float(n)
}

func (w *witness) variable(x float64) term.Node {
	v := w.graph.Var()
	w.values[v] = x
	return v
}

func (w *witness) Holds(c interp.Comparison) bool {
	x, y := w.at(c.X), w.at(c.Y)
	return map[token.Token]bool{token.LSS: x < y, token.LEQ: x <= y, token.EQL: x == y, token.NEQ: x != y, token.GEQ: x >= y, token.GTR: x > y}[c.Op]
}

func (w *witness) Inside(d interp.Domain, n term.Node) bool {
	x := w.at(n)
	return x > 0 || d == interp.NonZero && x < 0 || d == interp.NonNegative && x == 0
}

func (w *witness) Choose(n int) int {
	if w.free != nil {
		return w.free(n)
	}
	w.guessed = true
	return 0
}

func (w *witness) Settled(c interp.Comparison) (holds, ok bool) { return w.Holds(c), w.mode == settled }
func (w *witness) Range(term.Node) interval.Interval            { return interval.All }
func (w *witness) Fresh(r interval.Interval) term.Node          { return w.variable(min(max(1, r.Lo), r.Hi)) }
func (w *witness) Conditioned([]term.Node) bool                 { return true }
func (w *witness) NeverWhole(term.Node) bool                    { return false }
func (w *witness) Truncated(term.Node, interval.Interval)       {}
func (w *witness) Assume(interp.Condition)                      {}
func (w *witness) Choices() int                                 { return 0 }
func (w *witness) Absorb(interp.Skip)                           {}

func (w *witness) Read(x float64, _ bool) term.Node                { return w.graph.Rat(new(big.Rat).SetFloat64(x)) }
func (w *witness) Reread(n term.Node, _ float64, _ bool) term.Node { return n }

// errNotFollowed is the interpreter's right to give up, which costs a proof but
// cannot falsify one.
var errNotFollowed = errors.New("not followed")

// trial runs a subject in one mode.
type trial struct {
	subject
	*interp.Machine
	*witness
	tolerance float64
}

func (s subject) newTrial(t *testing.T, m mode, tolerance float64) trial {
	t.Helper()
	w := &witness{graph: term.NewGraph(), mode: m, values: map[term.Node]float64{}}
	machine, err := interp.NewMachine(t.Context(), s.program, w.graph, w)
	if err != nil {
		t.Fatal(err)
	}
	if m != known {
		machine.Oracle = w
	}
	return trial{s, machine, w, tolerance}
}

func (r trial) native(call int, seed uint64, x []float64) (results []float64, panicked any) {
	defer func() { panicked = recover() }()
	return r.compiled(call, seed, append([]float64{}, x...)), nil
}

// compare returns how an interpreted call differs from the compiled one.
func (r trial) compare(call int, seed uint64, x []float64) error {
	want, panicked := r.native(call, seed, x)
	clear(r.values)
	var args []interp.Value
	for _, v := range x {
		if r.mode == known {
			args = append(args, r.Exactly(v))
		} else {
			args = append(args, interp.Float{Node: r.variable(v)})
		}
	}
	float := types.Typ[types.Float64]
	r.guessed = false
	result, err := r.Call(r.run, interp.Int(call), interp.Int(seed), r.NewSlice(float, args))
	stop, stopped := errors.AsType[*interp.Stop](err)
	switch {
	case r.guessed:
		return fmt.Errorf("%w: a branch on something opaque", errNotFollowed)
	case stopped && !stop.Panic:
		return fmt.Errorf("%w: %s", errNotFollowed, stop.Reason)
	case stopped && panicked != nil:
		return nil
	case err != nil || panicked != nil:
		return fmt.Errorf("interpreted: %v; compiled: %v", err, panicked)
	}
	got := r.Flatten(types.NewSlice(float), result)
	if len(got) != len(want) {
		return fmt.Errorf("%d results, want %d", len(got), len(want))
	}
	for i, v := range got {
		f, ok := v.(interp.Float)
		if !ok {
			err = fmt.Errorf("%w: result %d is %s", errNotFollowed, i, v.(*interp.Opaque).Why)
			continue
		}
		if f.Known && !r.near(f.Machine, want[i]) || !f.Special() && !r.near(r.at(f.Node), want[i]) {
			return fmt.Errorf("result %d is %v, or %v over the reals, want %v", i, f.Machine, r.at(f.Node), want[i])
		}
	}
	return err
}

func (r trial) near(got, want float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= r.tolerance*(1+math.Abs(want))
}
