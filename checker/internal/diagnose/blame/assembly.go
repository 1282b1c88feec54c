package blame

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Unrun returns the place of a fault that ordinary calls show in the interpreter, or nil.
// It is for code that this machine cannot run.
func Unrun(ctx context.Context, target *load.Target, seed uint64) []result.Location {
	d, err := newDiagnosis(ctx, target, seed)
	if err != nil {
		return nil
	}
	fault := result.Fault{Calls: target.Shown(d.probes[len(d.probes)-1].calls)}
	if p := d.reproduce(&fault); p != nil {
		d.explain(&fault, p, d.quantityOf(&fault, p.last()))
	}
	return fault.Stack
}

// assemblyCall is a function in assembly, and the calls of it that the symptom makes.
type assemblyCall struct {
	*assembly.Function
	at []ssa.Instruction
}

func (d *diagnosis) assemblyCalls() (calls []*assemblyCall) {
	functions := d.runner.Foreign.(*amd64.Code).Functions
	for _, b := range d.blocks() {
		for _, instr := range b.Instrs {
			call, ok := instr.(*ssa.Call)
			if !ok || call.Call.StaticCallee() == nil || d.source.atStart[b.Parent()] {
				continue
			}
			if f := functions[call.Call.StaticCallee().String()]; f != nil {
				i := slices.IndexFunc(calls, func(c *assemblyCall) bool { return c.Function == f })
				if i < 0 {
					i, calls = len(calls), append(calls, &assemblyCall{Function: f})
				}
				calls[i].at = append(calls[i].at, call)
			}
		}
	}
	return calls
}

func (c *assemblyCall) replacing(i int, other assembly.Instruction) edit {
	return edit{at: c.at, declared: other.Pos, within: c.Name, toggle: func() { c.Instructions[i], other = other, c.Instructions[i] }}
}

// suspectLine is an instruction of assembly.
type suspectLine struct {
	call     *assemblyCall
	index    int
	likeness float64
}

// assemblyRepairs tries the slips of the likeliest instructions. After a repair it goes on for
// some more, to see whether another line does as well.
func (d *diagnosis) assemblyRepairs() (found []repair) {
	const more = 16
	suspects, limit := d.suspects(), d.work()+4*editWork
	for rank := 0; rank < len(suspects) && d.work() < limit && d.ctx.Err() == nil; rank++ {
		s := suspects[rank]
		for _, slip := range s.call.Slips(s.index) {
			if r, ok := d.confirm(s.call.replacing(s.index, slip)); ok {
				if found = append(found, r); r.left == 0 {
					// A store and a load that miss each other can each be moved to the other.
					meets := func(o assembly.Operand) bool {
						return o.Kind == assembly.Memory && slices.ContainsFunc(slip.Operands, func(moved assembly.Operand) bool {
							return moved.Kind == o.Kind && moved.Register == o.Register && max(moved.Offset-o.Offset, o.Offset-moved.Offset) <= 64
						})
					}
					near := min(len(suspects), rank+more)
					suspects = append(suspects[:near], slices.DeleteFunc(suspects[near:], func(other suspectLine) bool {
						return !slices.ContainsFunc(other.call.Instructions[other.index].Operands, meets)
					})...)
					break
				}
			}
		}
	}
	return found
}

// suspects leaves out each instruction in turn, and ranks it by how like the error that change is.
// Where the symptom has no numbers, as it reads an unset register, the nearest to that read come first.
func (d *diagnosis) suspects() (all []suspectLine) {
	misfitOf := func(t *transition) []float64 {
		return slices.Concat(t.misfit[contract.State], t.misfit[contract.Covariance], t.misfit[d.quantity])
	}
	// What stands in for an instruction may need more than the code has asked for.
	d.runner.Foreign.(*amd64.Code).Has = func(assembly.Feature) bool { return true }
	last := d.symptom.last()
	stop, stopped := errors.AsType[*interp.Stop](last.err)
	for _, call := range d.assemblyCalls() {
		for i, in := range call.Instructions {
			s := suspectLine{call: call, index: i}
			if stopped && len(stop.Stack) > 0 {
				s.likeness = -math.Abs(float64(in.Pos - stop.Stack[0].Pos))
			} else if d.ctx.Err() == nil {
				e := call.replacing(i, call.Disturbed(i))
				d.edited(e, func() bool {
					return d.replay(d.symptom, e, func(k int, t *transition) bool {
						if k == len(d.symptom.calls)-1 {
							s.likeness = likeness(misfitOf(last), misfitOf(t), d.tolerance)
						}
						return true
					})
				})
			}
			all = append(all, s)
		}
	}
	slices.SortStableFunc(all, func(a, b suspectLine) int { return cmp.Compare(b.likeness, a.likeness) })
	return all
}

// likeness compares an error with its change: the share of entries that they have in common, plus
// the cosine between their sizes.
func likeness(before, after []float64, tolerance float64) float64 {
	if len(before) != len(after) {
		return 0
	}
	var both, either, dot, errors, changes float64
	for i, e := range before {
		size, change := math.Abs(e), math.Abs(after[i]-e)
		if size > tolerance || change > tolerance {
			either++
		}
		if size > tolerance && change > tolerance {
			both++
		}
		dot, errors, changes = dot+size*change, errors+size*size, changes+change*change
	}
	if score := both/either + dot/math.Sqrt(errors*changes); score > 0 {
		return score
	}
	return 0 // as for NaN
}
