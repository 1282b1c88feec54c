package blame

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// explanation is what was found out about a fault.
type explanation struct {
	method string
	// quantities holds those of the method that the fault makes wrong.
	quantities []contract.Quantity
	// ways holds the branches that its call takes and ordinary ones do not.
	ways   []way
	repair *repair
}

// mostFeeding bounds the statements that are listed when none is blamed.
const mostFeeding = 12

// explain fills in the blamed statement of a fault, and a hint.
func (d *diagnosis) explain(fault *result.Fault, witness *probe, q contract.Quantity) explanation {
	d.quantity, d.symptom = q, d.plainest(witness, q)
	probes := d.probes
	if d.symptom != witness {
		d.probes = append([]*probe{witness}, probes...)
	}
	defer func(budget int) { d.probes, d.runner.Budget = probes, budget }(d.runner.Budget)
	ran := maps.Clone(d.symptom.first)
	maps.Copy(ran, probes[len(probes)-1].first)
	d.source = newSource(d.runner.Program, d.target.Package, maps.Keys(ran))
	// An edit may make a loop endless.
	d.runner.Budget = 20*d.callWork + 10_000

	run := d.trace(d.symptom, nil)
	found := explanation{method: witness.last().call.Method, quantities: d.wrongTogether(run), ways: d.rareWays(witness.last())}
	var suspects []result.Location
	if found.repair, suspects = d.choose(d.findRepairs()); found.repair != nil {
		fault.Stack = d.stackOf(found.repair.edit)
	} else if suspects == nil && run.last().err == nil && d.assemblyCalls() == nil {
		blamed, feeding := d.firstOfSigmaSlip(run), []*execution(nil)
		if blamed == nil {
			blamed, feeding = d.repairByValues(run, d.targets(run, found.quantities), false)
		}
		if one := d.oneEntry(run); blamed == nil && one != nil {
			blamed, _ = d.repairByValues(run, one, true)
		}
		// After a reset, a right statement may read what that should have cleared.
		if blamed != nil && !slices.ContainsFunc(d.symptom.calls[:len(d.symptom.calls)-1], d.isReset) {
			fault.Stack = caller.Locate(d.target, blamed.stack)
		} else if blamed == nil {
			fault.Stack = append(fault.Stack, d.lostMark()...)
		}
		for _, e := range feeding {
			suspects = append(suspects, caller.Locate(d.target, e.stack)[0])
		}
	}
	if len(fault.Stack) == 0 {
		for _, at := range slices.Backward(suspects) {
			if len(fault.Feeds) < mostFeeding && !slices.ContainsFunc(fault.Feeds, func(other result.Location) bool { return sameLine(at, other) }) {
				fault.Feeds = slices.Insert(fault.Feeds, 0, at)
			}
		}
	}
	if hint, jacobian := d.hint(witness, found.repair); hint != "" {
		fault.Hint, fault.Jacobian = hint, jacobian
	}
	return found
}

func sameLine(a, b result.Location) bool { return a.File == b.File && a.Line == b.Line }

// rareWays returns the branches that a call takes, and no ordinary call does.
func (d *diagnosis) rareWays(t *transition) (rare []way) {
	for w := range t.ways {
		if !slices.ContainsFunc(d.probes, func(p *probe) bool {
			return p.last() != t && slices.ContainsFunc(p.base, func(other transition) bool { return other.ways[w] > 0 })
		}) {
			rare = append(rare, w)
		}
	}
	slices.SortFunc(rare, func(a, b way) int { return cmp.Compare(placeOf(a.branch), placeOf(b.branch)) })
	return rare
}

// wrongTogether returns the symptom's quantity, and the others that are wrong through a
// value which they share with it, and which the theory does not know.
func (d *diagnosis) wrongTogether(run *traced) []contract.Quantity {
	together, known, t := []contract.Quantity{d.quantity}, d.theoryOf(run), run.last()
	if t.err != nil {
		return quantities
	}
	own := run.feeding(d.outputs(t, d.quantity, true))
	for _, q := range quantities {
		if q == d.quantity || !d.wrong(t, q) {
			continue
		}
		// A wrong branch, or a right value in the wrong place, leaves no unknown value.
		shared, suspect := false, false
		for i, feeds := range run.feeding(d.outputs(t, q, true)) {
			unknown := feeds && !known.knows(run.steps[i].Machine)
			shared, suspect = shared || unknown && own[i], suspect || unknown
		}
		if shared || !suspect {
			together = append(together, q)
		}
	}
	return together
}

// choose returns the best repair if it stands alone, and else the places of its equals.
func (d *diagnosis) choose(repairs []repair) (*repair, []result.Location) {
	if len(repairs) == 0 {
		return nil, nil
	}
	repairs = slices.DeleteFunc(repairs, func(r repair) bool { return r.left > repairs[0].left })
	// An edit that only makes a branch do nothing shows that the branch is the fault.
	if i := slices.IndexFunc(repairs, func(r repair) bool { return r.kind == forcesBranch }); i >= 0 {
		forced := repairs[i]
		repairs = slices.DeleteFunc(repairs, func(r repair) bool {
			return r.kind != forcesBranch && slices.Equal(r.outputs, forced.outputs) && d.isBehindBranch(r.edit, repairs)
		})
	}
	// So does an edit of an outer condition that only keeps the call from that branch.
	repairs = slices.DeleteFunc(slices.Clone(repairs), func(outer repair) bool {
		return slices.ContainsFunc(repairs, func(inner repair) bool {
			return inner.kind == forcesBranch && slices.Equal(inner.outputs, outer.outputs) && d.isOuterCondition(outer.edit, inner.at[0])
		})
	})
	best := repairs[0]
	var places []result.Location
	for _, r := range repairs {
		at := d.stackOf(r.edit)[0]
		if r.known == best.known && r.kind == best.kind && !slices.ContainsFunc(places, func(other result.Location) bool { return sameLine(at, other) }) {
			places = append(places, at)
		}
	}
	if len(places) == 1 || best.kind == changesConstant && best.declared.IsValid() && len(places) == 2 {
		return &best, nil
	}
	if forced := d.uselessBranch(repairs); forced != nil {
		return forced, nil
	}
	return nil, places
}

// isBehindBranch reports whether an edit lies behind a branch that a repair forces.
func (d *diagnosis) isBehindBranch(e edit, repairs []repair) bool {
	return slices.ContainsFunc(repairs, func(r repair) bool {
		return r.kind == forcesBranch && slices.ContainsFunc(r.at[0].Block().Succs, func(b *ssa.BasicBlock) bool {
			return len(b.Preds) == 1 && b.Parent() == e.at[0].Parent() && b.Dominates(e.at[0].Block())
		})
	})
}

// isOuterCondition reports whether an edit lies in a condition that leads to a branch of
// another statement.
func (d *diagnosis) isOuterCondition(e edit, branch ssa.Instruction) bool {
	b := e.at[0].Block()
	end, branches := b.Instrs[len(b.Instrs)-1].(*ssa.If)
	statement := d.source.statementOf(e.at[0])
	return branches && !isLoop(end) && statement == d.source.statementOf(end) && statement != d.source.statementOf(branch) &&
		b.Parent() == branch.Parent() && slices.ContainsFunc(b.Succs, func(next *ssa.BasicBlock) bool {
		return len(next.Preds) == 1 && next.Dominates(branch.Block())
	})
}

// stackOf returns the place of an edit, and the calls that lead to it. A constant that has
// a name comes before the statement that uses it.
func (d *diagnosis) stackOf(e edit) []result.Location {
	at := e.at[max(0, slices.IndexFunc(e.at, func(at ssa.Instruction) bool {
		_, runs := d.symptom.first[at.Block()]
		return runs
	}))]
	stack := []interp.Site{{Pos: cmp.Or(e.pos, d.source.position(at)), Function: at.Parent().Name()}}
	d.runner.Visit = func(b *ssa.BasicBlock) {
		if b == at.Block() && len(stack) == 1 {
			stack = append(stack[:1], d.runner.Callers()...)
		}
	}
	d.play(d.symptom, max(0, len(d.symptom.calls)-1), nil, func(transition) bool { return true })
	if len(stack) == 1 {
		d.play(d.symptom, 0, nil, func(transition) bool { return true })
	}
	if d.runner.Visit = nil; e.declared.IsValid() {
		stack = slices.Insert(stack, 0, interp.Site{Pos: e.declared, Function: e.within})
	}
	return caller.Locate(d.target, stack)
}

// explainStop uses the stops of the interpreter that are themselves the fault.
func (d *diagnosis) explainStop(fault *result.Fault, stop *interp.Stop) {
	switch {
	case fault.Kind == result.Overwrite && strings.Contains(stop.Reason, "its caller passed"):
		fault.Stack = caller.Locate(d.target, stop.Stack)
	case strings.HasSuffix(stop.Reason, amd64.OutOfBounds):
		fault.Stack, fault.Hint = caller.Locate(d.target, stop.Stack), "The instruction "+stop.Reason+"."
	case strings.Contains(stop.Reason, "an argument of an earlier call"):
		fault.Hint = "The filter keeps a slice that it was passed, which its caller overwrites before the next call. Copy it."
	}
}
