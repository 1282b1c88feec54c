// Package blame finds the statement that causes a fault, and the other faults of a filter.
//
// Blame is confirmed by repair. The code runs in the interpreter, and each call is
// compared with what the reference makes of the filter's own estimate before it. A
// statement is blamed only if replacing its result makes the wrong call right.
//
// The search first tries small edits: another operator, operand, index or constant, a
// missing term, a branch that is forced. An edit must also make the same method right on
// other data, and break nothing. If none does, the search solves for the values that
// each statement would have to give.
//
// Where no statement is confirmed, or several are, nothing is blamed. A wrong line sends
// its reader to right code, which is worse than none. No verdict rests on this package.
package blame

import (
	"context"
	"errors"
	"go/ast"
	"go/types"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/steer"
	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
)

// diagnosis is the study of one filter. It edits a program of its own.
type diagnosis struct {
	ctx    context.Context
	target *load.Target
	runner caller.Runner
	// machine has run the initialisers as they stand.
	machine *interp.Machine
	systems map[string]*reference.System[float64] // by the call of the constructor
	pilot   *steer.Pilot
	drawer  *sequence.Drawer
	source  *source
	seed    uint64
	// tolerance is the misfit that rounding may leave in one call.
	tolerance float64
	// callWork and startWork are the instructions of an ordinary call, and a bound on those
	// of the initialisers. charged is the work that the machine has not counted.
	callWork, startWork, charged int

	// probes holds ordinary calls. The last has every method.
	probes []*probe
	// symptom ends in the call under study, after which the quantity is wrong.
	symptom  *probe
	quantity contract.Quantity
	// current names the method that is running, and serial counts the calls.
	current string
	serial  int

	screened    map[*ssa.Value]bool
	literals    []literal
	fitted      []ast.Expr
	definitions map[types.Object]ast.Expr
}

func (d *diagnosis) work() int { return d.runner.Work() + d.charged }

// Faults returns a fault with its cause, and then each other fault that is wrong on its
// own. The judge replays those on the compiled code; with none, they are not looked for.
func Faults(ctx context.Context, target *load.Target, judge *replay.Judge, first result.Fault, seed uint64) []result.Fault {
	first.Stack = append([]result.Location{}, first.Stack...)
	if first.Kind == result.Rounding || first.Kind == result.Inconsistent || first.Kind == result.Hang {
		return []result.Fault{first}
	}
	d, err := newDiagnosis(ctx, target, seed)
	if err != nil {
		return []result.Fault{first}
	}
	var explained []explanation
	if p := d.reproduce(&first); p != nil {
		explained = append(explained, d.explain(&first, p, d.quantityOf(&first, p.last())))
	}
	if judge == nil || explained == nil {
		return []result.Fault{first}
	}
	return d.withOthers(judge, first, explained)
}

func newDiagnosis(ctx context.Context, target *load.Target, seed uint64) (*diagnosis, error) {
	machine, err := interp.NewMachine(ctx, caller.NewProgram(target), nil, nil)
	if err != nil {
		return nil, err
	}
	d := &diagnosis{
		ctx: ctx, target: target, runner: caller.Runner{Machine: machine, Filter: target.Filter}, machine: machine, seed: seed,
		systems: map[string]*reference.System[float64]{}, pilot: steer.NewPilot(target.Filter, rand.New(rand.NewPCG(seed, 1))),
		drawer:    sequence.NewDrawer(target.Filter, rand.New(rand.NewPCG(seed, 0))).Narrowed(),
		tolerance: 1e-11, startWork: 4*machine.Work() + 10_000, definitions: map[types.Object]ast.Expr{},
	}
	if replay.MayRoundToFloat32(target) {
		d.tolerance = 5e-6
	}
	if target.Properties().Draws { // whose weights may magnify rounding
		weights, _ := d.systemOf(target.Default()).Weights()
		d.tolerance *= max(1, math.Abs(weights[0])/1e4)
	}
	d.drawProbes()
	d.allowForConditioning()
	return d, nil
}

// reproduce returns a probe that ends in a wrong call, as the fault's calls do, or nil.
func (d *diagnosis) reproduce(fault *result.Fault) *probe {
	for _, live := range []bool{false, true} {
		p := d.probeOf(fault.Calls, live)
		if p == nil {
			return nil
		}
		if stop, ok := errors.AsType[*interp.Stop](p.last().err); ok && !stop.Panic && !strings.Contains(stop.Reason, amd64.Unset) {
			d.explainStop(fault, stop)
			return nil
		}
		// A small error may have grown since an earlier call.
		if wrong := slices.IndexFunc(p.base, func(t transition) bool { return d.anyWrong(&t) }); wrong >= 0 {
			if !d.anyWrong(p.last()) {
				p.calls = p.calls[:wrong+1]
				d.record(p)
			}
			return p
		}
	}
	return nil
}

// quantityOf returns the quantity that a fault names if that is wrong, and else the first that is.
func (d *diagnosis) quantityOf(fault *result.Fault, t *transition) contract.Quantity {
	named := map[result.Entity]contract.Quantity{
		result.P0: contract.Covariance, result.Pplus: contract.Covariance, result.Pminus: contract.Covariance,
		result.Gain: contract.Gain, result.NIS: contract.NIS, result.LogLikelihood: contract.LogLikelihood,
		result.Corrected: contract.Corrected, result.Xsmooth: contract.Smoothed,
	}[fault.Entity]
	if d.wrong(t, named) {
		return named
	}
	return quantities[slices.IndexFunc(quantities, func(q contract.Quantity) bool { return d.wrong(t, q) })]
}
