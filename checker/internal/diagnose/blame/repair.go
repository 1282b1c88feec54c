package blame

import (
	"cmp"
	"go/ast"
	"maps"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"
	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// editWork bounds the instructions of the search for one repair. It counts work, not
// time, so that the outcome is repeatable.
const editWork = 120_000_000

// longestStatement bounds the instructions of a statement that is edited. A longer one is a table.
const longestStatement = 2000

// repair is an edit that makes the symptom right, and breaks nothing that was right.
type repair struct {
	edit
	// left counts the quantities that are still wrong, over all calls of all probes, and
	// known the values of the theory that the repaired code works out.
	left, known int
	outputs     []float64 // of the symptom
}

// findRepairs returns the edits that repair the symptom best. It tries the likelier sorts
// of edit first, and the others only if those leave something wrong.
func (d *diagnosis) findRepairs() []repair {
	statements := d.statements()
	d.screened, d.fitted, d.literals = map[*ssa.Value]bool{}, nil, nil
	for _, instr := range slices.Concat(statements...) {
		d.literals = append(d.literals, d.literalsOf(instr)...)
	}
	var found []repair
	limit := 0
	try := func(e edit) {
		if d.work() > limit || d.ctx.Err() != nil {
			return
		}
		if r, ok := d.confirm(e); ok {
			found = append(found, r)
		}
	}
	isComplete := func(r repair) bool { return r.left == 0 }
	if found = d.assemblyRepairs(); slices.ContainsFunc(found, isComplete) {
		return slices.DeleteFunc(found, func(r repair) bool { return !isComplete(r) })
	}
	start := d.work()
	for i, sorts := range [][]func([]ssa.Instruction, func(edit)){{d.wrongConstants, d.slipsOf}, {d.wrongOperands, d.wrongPairs}, {d.missingCalls, d.staleValues, d.missingTerms}} {
		if limit = start + editWork*(i+2)/4; i == 0 {
			d.wrongNamedConstants(try)
			d.wrongCopies(try)
			for _, statement := range statements { // These edits are few, and the statement may look innocent.
				d.reorder(statement, try)
			}
		}
		for _, statement := range statements {
			for _, sort := range sorts {
				if d.work() <= limit && d.ctx.Err() == nil {
					sort(statement, try)
				}
			}
		}
		if !slices.ContainsFunc(found, isComplete) {
			continue
		}
		// A constant that fits may only be the wrong one, or lack a factor that is at hand.
		statements = slices.DeleteFunc(statements, func(statement []ssa.Instruction) bool {
			return !slices.ContainsFunc(found, func(r repair) bool { return r.kind == changesConstant && slices.Contains(statement, r.at[0]) })
		})
	}
	slices.SortStableFunc(found, func(a, b repair) int {
		return cmp.Or(cmp.Compare(a.left, b.left), cmp.Compare(b.known, a.known), cmp.Compare(a.kind, b.kind))
	})
	return found
}

// blocks returns those that the initialisers or the symptom's calls run, in a fixed order.
func (d *diagnosis) blocks() []*ssa.BasicBlock {
	blocks := slices.Collect(maps.Keys(d.symptom.first))
	for fn := range d.source.atStart {
		blocks = append(blocks, fn.Blocks...)
	}
	slices.SortFunc(blocks, func(a, b *ssa.BasicBlock) int {
		return cmp.Or(cmp.Compare(a.Parent().Pos(), b.Parent().Pos()), cmp.Compare(a.Parent().String(), b.Parent().String()), cmp.Compare(a.Index, b.Index))
	})
	return slices.Compact(blocks)
}

// statements returns the instructions of those blocks, by statement. Those that feed the
// wrong values come first, in case the budget runs out.
func (d *diagnosis) statements() (all [][]ssa.Instruction) {
	type key struct {
		fn        *ssa.Function
		statement ast.Node
	}
	index := map[key]int{}
	for _, b := range d.blocks() {
		for _, instr := range b.Instrs {
			k := key{b.Parent(), d.source.statementOf(instr)}
			if _, note := instr.(*ssa.DebugRef); note || k.statement == nil {
				continue
			}
			if _, seen := index[k]; !seen {
				index[k], all = len(all), append(all, nil)
			}
			all[index[k]] = append(all[index[k]], instr)
		}
	}
	all = slices.DeleteFunc(all, func(statement []ssa.Instruction) bool { return len(statement) > longestStatement })
	suspicion := d.suspicion()
	slices.SortStableFunc(all, func(a, b []ssa.Instruction) int {
		return cmp.Compare(suspicion[d.source.statementOf(b[0])], suspicion[d.source.statementOf(a[0])])
	})
	return all
}

// edited calls f with an edit in place.
func (d *diagnosis) edited(e edit, f func() bool) bool {
	machine := d.runner.Machine
	e.toggle()
	defer func() {
		if e.toggle(); d.runner.Machine != machine {
			d.charged, d.runner.Machine = d.charged+d.runner.Work(), machine
		}
	}()
	d.restart(e, machine)
	return f()
}

// restart runs the initialisers again, if an edit lies in one.
func (d *diagnosis) restart(e edit, unedited *interp.Machine) {
	if !d.isAtStart(e) {
		return
	}
	if d.runner.Machine != unedited {
		d.charged += d.runner.Work()
	}
	// An initialiser that fails leaves values that no call gets right.
	d.runner.Machine, _ = interp.NewMachineWithin(d.ctx, d.runner.Program, d.startWork)
	d.runner.Budget = unedited.Budget
}

func (d *diagnosis) isAtStart(e edit) bool {
	return slices.ContainsFunc(e.at, func(at ssa.Instruction) bool { return d.source.atStart[at.Parent()] })
}

// replay runs a probe from the first call that an edit can change, and reports whether
// visit accepted every call.
func (d *diagnosis) replay(p *probe, e edit, visit func(i int, t *transition) bool) bool {
	from := len(p.calls)
	for _, at := range e.at {
		if first, runs := p.first[at.Block()]; runs {
			from = min(from, first)
		}
	}
	if d.isAtStart(e) {
		from = 0
	}
	i := 0
	for ; i < from; i++ {
		if i < len(p.base) && !visit(i, &p.base[i]) {
			return false
		}
	}
	if from < len(p.states) {
		d.play(p, from, nil, func(t transition) bool {
			if !visit(i, &t) {
				return false
			}
			i++
			return true
		})
	}
	return i >= len(p.base)
}

// misfitOfSymptom returns the errors of the wrong quantity, or nil if there is no such number.
func (d *diagnosis) misfitOfSymptom(e edit) (misfit []float64) {
	d.replay(d.symptom, e, func(i int, t *transition) bool {
		if size, _ := t.worst(d.quantity); i == len(d.symptom.calls)-1 && !math.IsInf(size, 0) {
			misfit = t.misfit[d.quantity]
		}
		return true
	})
	return misfit
}

// fit moves the unknown of an edit, by the secant method, until the symptom is right.
func (d *diagnosis) fit(e edit) bool {
	const iterations, halvings = 14, 3
	unedited := d.machine
	at := func(x float64) []float64 {
		*e.unknown = x
		d.restart(e, unedited)
		return d.misfitOfSymptom(e)
	}
	x0, r0 := *e.unknown, d.symptom.last().misfit[d.quantity]
	if size, _ := d.symptom.last().worst(d.quantity); math.IsInf(size, 0) {
		return false
	}
	x := x0 + max(math.Abs(x0)/16, 1e-3)
	r := at(x)
	for i := 0; i < iterations && len(r) == len(r0); i++ {
		slope := floats.SubTo(make([]float64, len(r)), r, r0)
		along, size := floats.Dot(slope, r), floats.Dot(slope, slope)
		// A change across the error cannot remove it.
		if size == 0 || i > 0 && along*along < 0.3*size*floats.Dot(r, r) {
			break
		}
		x0, r0, x = x, r, x-(x-x0)*along/size
		r = at(x)
		for k := 0; k < halvings && (r == nil || floats.Norm(r, 2) > 2*floats.Norm(r0, 2)); k++ {
			x = (x + x0) / 2
			r = at(x)
		}
		if r != nil && floats.Norm(r, math.Inf(1)) < d.tolerance/1000 {
			break
		}
	}
	return len(r) > 0 && floats.Norm(r, math.Inf(1)) <= d.tolerance
}

// confirm tries an edit on the symptom, and then on every probe.
func (d *diagnosis) confirm(e edit) (r repair, ok bool) {
	r.edit = e
	return r, d.edited(e, func() bool {
		if e.unknown != nil && !d.fit(e) {
			return false
		}
		for _, p := range append([]*probe{d.symptom}, d.probes...) {
			if !d.replay(p, e, func(i int, t *transition) bool {
				if p == d.symptom && i == len(p.calls)-1 {
					r.outputs = slices.Concat(t.after[contract.State], t.after[contract.Covariance])
				}
				return d.improves(p, i, t, &r.left)
			}) {
				return false
			}
		}
		r.known = d.countKnown()
		return true
	})
}

// improves reports whether a call of edited code is right wherever it was right, or had
// the symptom. It counts what else is wrong.
func (d *diagnosis) improves(p *probe, i int, t *transition, left *int) bool {
	if i >= len(p.base) {
		return true
	}
	was := &p.base[i]
	if t.declined && !was.declined && d.isReset(t.call) { // to refuse every estimate mends nothing
		return false
	}
	for _, q := range quantities {
		switch {
		case q == d.quantity && d.hasSymptom(p, i):
			if !d.right(t, q) {
				return false
			}
		case !d.wrong(t, q):
		case d.right(was, q) && d.rightSoFar(p, i):
			return false
		default:
			*left++
		}
	}
	return true
}

// hasSymptom reports whether a call goes wrong as the symptom's does: in the same
// quantity of the same method, and on the same branches.
func (d *diagnosis) hasSymptom(p *probe, i int) bool {
	t, symptom := &p.base[i], d.symptom.last()
	return t == symptom || t.call.Method == symptom.call.Method && d.wrong(t, d.quantity) && d.rightSoFar(p, i) && maps.EqualFunc(t.ways, symptom.ways, func(int, int) bool { return true })
}

// rightSoFar reports whether the covariance was right before a call, or wrong only by the
// symptom's method. After another fault, right code may go wrong too.
func (d *diagnosis) rightSoFar(p *probe, call int) bool {
	return !slices.ContainsFunc(p.base[:call], func(t transition) bool {
		return !d.right(&t, contract.Covariance) && (t.call.Method != d.symptom.last().call.Method || d.quantity != contract.Covariance)
	})
}
