package crosscheck

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
)

type disagreement struct {
	what, calls string
	stack       []result.Location
}

// comparison goes through the steps of one run on both sides.
type comparison struct {
	*checker
	steps []step
	at    int // the step in hand

	calls    []result.Call // so far, from the constructor on
	note     driver.Note   // of the step in hand
	assigned bool          // memory has been set, to what calls may never make it
	apart    bool          // the two sides have run different blocks, for a reason that is allowed
	rows     []int         // of the last update
	expected []replay.Expected
	faulty   map[int]bool // what the judge said of so many calls
}

// compare repeats the interpreter's steps on the compiled code.
func (c *checker) compare(steps []step) {
	batch := c.traced.NewBatch()
	batch.Traced, batch.Stepwise = true, true
	for _, s := range steps {
		if s.cell == nil {
			c.err = errors.Join(c.err, batch.Add(s.call, s.reads))
		} else if !batch.Assign(s.cell.Variable, s.cell.Path, int64(s.cell.Value)) {
			break
		}
	}
	values, failure := c.execute(batch)
	p := &comparison{checker: c, steps: steps[:batch.Len()], faulty: map[int]bool{}}
	for ; p.at < len(p.steps) && !c.failed(); p.at++ {
		s := steps[p.at]
		if s.cell == nil {
			p.calls = append(p.calls, s.call)
		}
		if m, _ := c.target.Method(s.call.Method); m.Updates() {
			p.rows = m.Rows
		}
		p.note = batch.Note(p.at)
		p.assigned = p.assigned || s.cell != nil
		if failure != nil && failure.Call == p.at {
			p.compareFailures(s, failure, batch.Ran(p.at))
			return
		}
		if s.failure != nil {
			p.compareFailures(s, nil, batch.Ran(p.at))
			return
		}
		var got driver.Reading
		if got, values = c.traced.Split(values, s.reads); s.cell == nil && !p.compareStep(s, got, batch.Ran(p.at)) {
			return
		}
	}
}

// execute runs a batch in a new process, as the interpreter starts afresh too.
func (c *checker) execute(batch *driver.Batch) (values []float64, failure *driver.Failure) {
	if c.err != nil {
		return nil, nil
	}
	c.processes++
	session, err := c.traced.Start(c.ctx)
	if err == nil {
		defer session.Close()
		values, failure, err = session.Run(c.ctx, batch, nil)
	}
	c.err = err
	return values, failure
}

// compareStep reports whether the two sides are still known to agree.
func (p *comparison) compareStep(s step, got driver.Reading, ran []blocks.ID) bool {
	if !p.compareBlocks(s, ran) || !p.compareAnswers(s) {
		return false
	}
	var read []string
	for _, a := range p.target.AllAccessors() {
		if s.reads&driver.Read(a.Quantity) != 0 {
			if read = append(read, a.Name); !p.compareValues(s, a, got[a.Quantity]) {
				return false
			}
		}
	}
	if read == nil {
		return true
	}
	// The values vouch for the calls since the last reading too.
	for i := p.at; i == p.at || i >= 0 && p.steps[i].reads == 0; i-- {
		p.accept(p.steps[i].ran)
		if !p.assigned {
			p.completed[p.steps[i].call.Method]++
		}
	}
	for _, name := range read {
		p.completed[name]++
	}
	return true
}

// compareAnswers reports whether a method's bool or error says the same on both sides.
func (p *comparison) compareAnswers(s step) bool {
	if p.note.Declined && s.declined || !p.note.Declined && s.through {
		return true
	}
	if side := map[bool]string{true: "compiled code", false: "interpreter"}[p.note.Declined]; !p.mayBranchApart(s) {
		p.disagree(p.declaration(s.call.Method), "%s declines its call only in the %s", s.call.Method, side)
	}
	return false
}

func (p *comparison) accept(ran []blocks.ID) {
	for _, id := range ran {
		p.checked[id] = true
		delete(p.wanted, id)
	}
}

// mayRound reports whether the two sides may have rounded differently by a step.
func (p *comparison) mayRound(s step) bool {
	return s.guessed || p.traced.MayFuse() || usedLibrary(p.runner.Machine)
}

// mayBranchApart reports whether an open choice or rounding can explain that the
// two sides went different ways.
func (p *comparison) mayBranchApart(s step) bool {
	return s.guessed || p.mayRound(s) && (s.nearTie || p.expectation() == nil)
}

// compareBlocks reports false if the blocks differ for no allowed reason. Otherwise it
// leaves in the step those that both sides ran.
func (p *comparison) compareBlocks(s step, ran []blocks.ID) bool {
	for _, id := range s.optional {
		if slices.Contains(ran, id) {
			s.ran = append(slices.Clip(s.ran), id)
		}
	}
	if p.steps[p.at].ran = slices.Sorted(slices.Values(s.ran)); slices.Equal(p.steps[p.at].ran, ran) {
		return true
	}
	interpreted := func(id blocks.ID) bool { return slices.Contains(s.ran, id) }
	compiled := func(id blocks.ID) bool { return slices.Contains(ran, id) }
	if p.mayBranchApart(s) {
		p.apart = true
		p.steps[p.at].ran = slices.DeleteFunc(slices.Clone(s.ran), func(id blocks.ID) bool { return !compiled(id) })
		return true
	}
	first := slices.Min(slices.DeleteFunc(slices.Concat(s.ran, ran), func(id blocks.ID) bool { return interpreted(id) && compiled(id) }))
	side, at := "compiled code", p.target.Locate(p.blocks.Blocks[first].Start)
	if interpreted(first) {
		side = "interpreter"
	}
	p.disagree([]result.Location{at}, "in %s only the %s runs %s:%d", s.call.Method, side, at.File, at.Line)
	return false
}

// compareFailures judges a step at which either side gave up.
func (p *comparison) compareFailures(s step, compiled *driver.Failure, ran []blocks.ID) {
	name, place := s.call.Method, p.declaration(s.call.Method)
	switch {
	case s.cell != nil:
		// After an open choice, the compiled code's memory may lack the cell.
	case compiled != nil && isRefusal(s.failure) && (compiled.Kind == result.Refusal || compiled.Kind == result.Misreport):
		if p.compareBlocks(s, ran) {
			p.accept(p.steps[p.at].ran)
		}
	case compiled != nil && s.failure != nil && !isRefusal(s.failure) && compiled.Kind == result.Panic:
	case isRefusal(s.failure) && p.note.Deviations != nil:
		// A call that takes a deviation may answer as it likes.
	case compiled != nil && compiled.Kind == result.Shape && p.misshapen(s):
		// The code went another way than the model at a tie or a deviation.
	case p.mayBranchApart(s):
	case compiled != nil:
		if compiled.Stack != nil {
			place = compiled.Stack
		}
		p.disagree(place, "only in the compiled code, %s", strings.TrimSuffix(compiled.Message, "."))
	default:
		if stop, ok := errors.AsType[*interp.Stop](s.failure); ok && stop.Stack != nil {
			place = caller.Locate(p.target, stop.Stack)
		}
		p.disagree(place, "%s fails in the interpreter alone, where %v", name, s.failure)
	}
}

func (p *comparison) disagree(stack []result.Location, format string, args ...any) {
	var calls []string
	for _, s := range p.steps[:p.at+1] {
		if s.cell != nil {
			calls = append(calls, fmt.Sprintf("%s = %d", s.cell.Name, s.cell.Value))
		} else {
			calls = append(calls, s.call.String())
		}
	}
	p.disagreement = &disagreement{fmt.Sprintf(format, args...), strings.Join(calls, "; "), stack}
}
