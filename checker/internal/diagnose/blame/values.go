package blame

import (
	"cmp"
	"go/ast"
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// This file repairs a statement by its values alone, where no small edit does.

const (
	// mostResults bounds the values of one statement that are solved for.
	mostResults = 80
	valueWork   = 60_000_000
)

// target is a number that an accessor returns after a call.
type target struct {
	call     int
	quantity contract.Quantity
	index    int
}

// targets returns what a repair must leave right, and the entries of some wrong quantities.
func (d *diagnosis) targets(run *traced, wrong []contract.Quantity) (all []target) {
	for call, t := range run.calls {
		for _, q := range quantities {
			for i, misfit := range t.misfit[q] {
				if math.Abs(misfit) <= d.tolerance || call == len(run.calls)-1 && slices.Contains(wrong, q) {
					all = append(all, target{call, q, i})
				}
			}
		}
	}
	return all
}

// oneEntry asks only for the first wrong entry of the symptom to be made right, as each may
// have a wrong statement of its own. It returns nil if no other entry is wrong.
func (d *diagnosis) oneEntry(run *traced) []target {
	isWrong := func(misfit float64) bool { return !(math.Abs(misfit) <= d.tolerance) }
	misfits := run.last().misfit[d.quantity]
	first := slices.IndexFunc(misfits, isWrong)
	if first < 0 || !slices.ContainsFunc(misfits[first+1:], isWrong) {
		return nil
	}
	return append(d.targets(run, nil), target{len(run.calls) - 1, d.quantity, first})
}

// execution is all that one statement works out in one call of the filter, when it is
// reached through the same callers.
type execution struct {
	stack       []interp.Site
	call, depth int // the call is counted from 1
	steps       map[int32]bool
	// results holds the steps whose values leave the statement, and repaired the values for
	// them that make the symptom right.
	results  []int32
	repaired []float64
}

// executions returns those that feed the wrong values, in the order in which they end. A
// general routine counts as part of the statement that calls it.
func (d *diagnosis) executions(run *traced) (all []*execution) {
	type key struct {
		outer     *execution
		call      int
		statement ast.Node
	}
	type level struct {
		frame *interp.Frame
		at    ssa.Instruction
	}
	known, within := map[key]*execution{}, make([][]*execution, len(run.steps))
	for i, step := range run.steps {
		var levels []level
		for frame, at := step.Frame, step.At; frame != nil && at != nil; frame, at = frame.Caller() {
			if d.source.isGeneral(frame.Function(), d.target.Receiver()) {
				levels = nil
			} else if d.source.statementOf(at) != nil {
				levels = append(levels, level{frame, at})
			}
		}
		call, _ := slices.BinarySearch(run.starts, i+1)
		var outer *execution
		for depth, l := range slices.Backward(levels) {
			k := key{outer, call, d.source.statementOf(l.at)}
			if known[k] == nil {
				known[k] = &execution{call: call, stack: d.stackAt(l.frame, l.at), depth: len(levels) - depth, steps: map[int32]bool{}}
				all = append(all, known[k])
			}
			outer = known[k]
			outer.steps[int32(i)], within[i] = true, append(within[i], outer)
		}
	}
	leaves := func(i, consumer int32) {
		for _, e := range within[i] {
			if !e.steps[consumer] && !slices.Contains(e.results, i) {
				e.results = append(e.results, i)
			}
		}
	}
	roots := slices.Concat(run.last().origins[:]...)
	matters, wrong := run.feeding(roots), run.feeding(d.outputs(run.last(), d.quantity, true))
	for i, step := range run.steps {
		for _, operand := range step.Operands {
			if matters[i] {
				leaves(operand, int32(i))
			}
		}
	}
	for _, i := range roots {
		leaves(i, 0)
	}
	all = slices.DeleteFunc(all, func(e *execution) bool {
		return !slices.ContainsFunc(e.results, func(i int32) bool { return wrong[i] })
	})
	slices.SortStableFunc(all, func(a, b *execution) int {
		return cmp.Or(cmp.Compare(slices.Max(a.results), slices.Max(b.results)), cmp.Compare(b.depth, a.depth))
	})
	return all
}

func (d *diagnosis) stackAt(frame *interp.Frame, at ssa.Instruction) []interp.Site {
	stack := frame.Stack(at)
	stack[0].Pos = d.source.position(at)
	return stack
}

// solve looks for results of a statement that make some targets right, by the
// Gauss-Newton method. Of several solutions it takes the nearest.
func (d *diagnosis) solve(e *execution, run *traced, targets []target) bool {
	const iterations = 12
	values, scales := make([]float64, len(e.results)), make([]float64, len(e.results))
	for i, step := range e.results {
		values[i] = run.steps[step].Machine
	}
	for i, x := range values {
		scales[i] = math.Abs(x) + floats.Norm(values, 2)/100 + 1e-9
	}
	misfit := func(values []float64) (all []float64) {
		changes := map[int]float64{}
		for i, step := range e.results {
			changes[int(step)] = values[i]
		}
		again := d.trace(d.symptom, changes)
		if len(again.calls) < len(run.calls) {
			return nil
		}
		for _, t := range targets {
			misfits := again.calls[t.call].misfit[t.quantity]
			if t.index >= len(misfits) || math.IsNaN(misfits[t.index]-misfits[t.index]) {
				return nil
			}
			all = append(all, misfits[t.index])
		}
		return all
	}
	r := misfit(values)
	for i := 0; i < iterations && r != nil && floats.Norm(r, math.Inf(1)) > d.tolerance/100; i++ {
		step, rest := newtonStep(values, scales, r, math.Sqrt(d.tolerance)/10, misfit)
		if step == nil || rest > 0.7*floats.Norm(r, 2) {
			break
		}
		var next []float64
		for range 5 {
			trial := floats.AddTo(make([]float64, len(values)), values, step)
			if next = misfit(trial); next != nil && floats.Norm(next, 2) < floats.Norm(r, 2) {
				values = trial
				break
			}
			next = nil
			floats.Scale(0.4, step)
		}
		if next == nil {
			break
		}
		r = next
	}
	e.repaired = values
	return r != nil && floats.Norm(r, math.Inf(1)) <= d.tolerance
}

// newtonStep returns the least step that minimises the linearised misfit, and what it leaves.
func newtonStep(values, scales, r []float64, h float64, misfit func([]float64) []float64) (step []float64, rest float64) {
	slopes := mat.NewDense(len(r), len(values), nil)
	for i := range values {
		nudged := slices.Clone(values)
		nudged[i] += h * scales[i]
		other := misfit(nudged)
		if len(other) != len(r) {
			return nil, 0
		}
		floats.Scale(1/h, floats.SubTo(other, r, other))
		slopes.SetCol(i, other)
	}
	var svd mat.SVD
	if !svd.Factorize(slopes, mat.SVDFull) || svd.Rank(10*h) == 0 {
		return nil, 0
	}
	var solution, left mat.VecDense
	svd.SolveVecTo(&solution, mat.NewVecDense(len(r), r), svd.Rank(10*h))
	left.MulVec(slopes, &solution)
	step = solution.RawVector().Data
	floats.Mul(step, scales)
	return step, floats.Distance(left.RawVector().Data, r, 2)
}

// passesOn reports whether a statement copies, averages, clamps or returns a number that the theory
// does not know. New results there would repair any fault before it.
func (d *diagnosis) passesOn(e *execution, run *traced, known theory) bool {
	reads, unknown := d.isInAccessor(e), false
	for i := range e.steps {
		step := run.steps[i]
		if !reads && multiplies(step.At) {
			return false
		}
		for _, operand := range step.Operands {
			unknown = unknown || operand != 0 && !e.steps[operand] && !known.knows(run.steps[operand].Machine)
		}
	}
	return unknown
}

func (d *diagnosis) isInAccessor(e *execution) bool {
	return slices.ContainsFunc(d.target.AllAccessors(), func(a contract.Accessor) bool { return a.Name == e.stack[len(e.stack)-1].Function })
}

// multiplies reports whether an instruction does more than add, limit, or scale by a constant.
func multiplies(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.BinOp:
		_, x := instr.X.(*ssa.Const)
		_, y := instr.Y.(*ssa.Const)
		return (instr.Op == token.MUL || instr.Op == token.QUO) && !x && !y
	case *ssa.Call:
		return !slices.Contains([]string{"min", "max", "Min", "Max"}, instr.Call.Value.Name())
	}
	return false
}

// repairByValues returns the statement whose results are at fault, if just one is. Those
// after it can be repaired too, as they pass its error on, and some before it can cancel
// that error. The theory tells them apart: the ones before it are right as they stand.
func (d *diagnosis) repairByValues(run *traced, targets []target, partly bool) (blamed *execution, feeding []*execution) {
	known, limit := d.theoryOf(run), d.work()+valueWork
	feeding = d.executions(run)
	var suspects []*execution
	for _, e := range feeding {
		if len(e.results) > mostResults || d.work() > limit || d.ctx.Err() != nil {
			return nil, feeding
		}
		if d.passesOn(e, run, known) || !d.solve(e, run, targets) {
			continue
		}
		wasKnown, isKnown := true, true
		for i, step := range e.results {
			if was := run.steps[step].Machine; math.Abs(was-e.repaired[i]) > known.tolerance*math.Abs(was)+d.tolerance {
				wasKnown, isKnown = wasKnown && known.knows(was), isKnown && known.knows(e.repaired[i])
			}
		}
		// New results of an earlier call, or of an accessor, would make up for whatever the
		// wrong call fails to do. To mend one entry of several shows as little.
		if wasKnown && (partly || e.call < len(run.calls) || d.isInAccessor(e)) {
			continue
		}
		if isKnown && suspects == nil {
			return e, feeding
		}
		if isKnown || !wasKnown {
			suspects = append(suspects, e)
		}
		if isKnown {
			break
		}
	}
	if len(suspects) == 1 {
		return suspects[0], feeding
	} else if suspects != nil {
		return nil, suspects
	}
	return nil, feeding
}
