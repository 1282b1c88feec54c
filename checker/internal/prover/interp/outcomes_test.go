package interp_test

import (
	"context"
	"errors"
	"go/types"
	"math"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// explorer is an oracle that follows every choice, as a proof does. It knows the
// values of the inputs. A variable that the interpreter makes has NaN for a value,
// and a comparison of it is a choice.
type explorer struct {
	*witness
	*interp.Machine
	pkg     *packages.Package
	ranges  map[term.Node]interval.Interval
	choices []choice
	made    int
}

type choice struct{ taken, of int }

func newExplorer(t *testing.T, pkg *packages.Package) *explorer {
	t.Helper()
	e, err := initialise(t.Context(), pkg)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func initialise(ctx context.Context, pkg *packages.Package) (*explorer, error) {
	w := &witness{graph: term.NewGraph(), mode: open, values: map[term.Node]float64{}}
	machine, err := interp.NewMachine(ctx, newProgram(pkg), w.graph, w)
	if err != nil {
		return nil, err
	}
	e := &explorer{witness: w, Machine: machine, pkg: pkg, ranges: map[term.Node]interval.Interval{}}
	machine.Oracle = e
	return e, nil
}

func loadPackages(t *testing.T, dir string, patterns ...string) []*packages.Package {
	t.Helper()
	pkgs, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadAllSyntax | packages.NeedModule}, patterns...)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal("the packages do not load:", err)
	}
	return pkgs
}

func (e *explorer) Choose(n int) int {
	if e.made == len(e.choices) {
		e.choices = append(e.choices, choice{of: n})
	}
	e.made++
	return e.choices[e.made-1].taken
}

func (e *explorer) Holds(c interp.Comparison) bool {
	if !math.IsNaN(e.at(c.X) - e.at(c.Y)) {
		return e.witness.Holds(c)
	}
	return e.Choose(2) == 1
}

func (e *explorer) Fresh(r interval.Interval) term.Node {
	v := e.variable(math.NaN())
	e.ranges[v] = r
	return v
}

func (e *explorer) Range(n term.Node) interval.Interval {
	if r, ok := e.ranges[n]; ok {
		return r
	}
	return interval.All
}

// Assume grants only what holds of the inputs.
func (e *explorer) Assume(c interp.Condition) {
	if c != interp.IsFinite {
		interp.Abort(&interp.Stop{Reason: "the run needs an assumption"})
	}
}

// outcome is how one run ends.
type outcome struct {
	// panic says where and why the run panics, if it does.
	panic  *interp.Stop
	result interp.Value
}

const maxPaths = 300

// outcomes calls a function once for each series of choices. It returns the first
// stop that is no panic.
func (e *explorer) outcomes(function string, args ...interp.Value) (all []outcome, err error) {
	f := e.Function(e.pkg.Types.Scope().Lookup(function).(*types.Func))
	for e.choices = nil; len(all) < maxPaths; {
		e.made = 0
		e.Use(e.InitialState())
		result, err := e.Call(f, args...)
		stop, stopped := errors.AsType[*interp.Stop](err)
		if err != nil && !(stopped && stop.Panic) {
			return all, err
		}
		all = append(all, outcome{stop, result})
		for len(e.choices) > 0 && e.choices[len(e.choices)-1].taken+1 == e.choices[len(e.choices)-1].of {
			e.choices = e.choices[:len(e.choices)-1]
		}
		if len(e.choices) == 0 {
			return all, nil
		}
		e.choices[len(e.choices)-1].taken++
	}
	return all, errors.New("too many paths")
}

// numbers returns the []float64 that a run gave, and which of its entries are known.
func (e *explorer) numbers(o outcome) (values []float64, known []bool) {
	for _, v := range e.Flatten(types.NewSlice(types.Typ[types.Float64]), o.result) {
		f, ok := v.(interp.Float)
		if ok && !f.Known {
			f.Machine = e.at(f.Node)
			ok = !math.IsNaN(f.Machine)
		}
		values, known = append(values, f.Machine), append(known, ok)
	}
	return values, known
}

// allows reports whether a run agrees with the compiled code, in all that it knows.
func (e *explorer) allows(o outcome, want []float64, panics bool) bool {
	if panics || o.panic != nil {
		return panics && o.panic != nil
	}
	got, known := e.numbers(o)
	if len(got) != len(want) {
		return false
	}
	for i, x := range got {
		if known[i] && x != want[i] && !(math.IsNaN(x) && math.IsNaN(want[i])) {
			return false
		}
	}
	return true
}
