package sequence

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// Phase is how far one filter has come, as far as its calls alone tell. The zero value is
// that of a new filter.
type Phase struct {
	started bool
	midway  bool // between the halves of a step
}

// Readable reports whether State and Covariance are sure to mean something.
func (p Phase) Readable(f *contract.Filter) bool { return p.started || f.Model.HasPrior() }

// After returns the phase that follows a call.
func (p Phase) After(f *contract.Filter, c result.Call) Phase {
	switch m, _ := f.Callee(c.Method); {
	case isRestore(f, m):
		p.started = p.started || !m.Fallible
	case !m.Predicts && !m.Updates():
		return Phase{}
	default:
		p.midway = p.midway != !m.IsStep()
		for i := 0; i < len(f.Model.Sensors) && !p.started; i++ {
			p.started = f.Model.Sensors[i].Start != nil && slices.Contains(f.Meaning(c).Rows, f.Model.Rows(i)[0])
		}
	}
	return p
}

func isRestore(f *contract.Filter, m contract.Method) bool {
	return f.Restore != nil && m.Name == f.Restore.Name
}

// Allows reports whether the model claims anything of a call of the method. Where calls
// alternate, one update stands between two predictions, and Step and Reset(x, P) stand
// between whole steps.
func (p Phase) Allows(f *contract.Filter, m contract.Method) bool {
	switch {
	case !f.Model.Alternate:
		return true
	case m.IsStep() || isRestore(f, m):
		return !p.midway
	case !m.Predicts && !m.Updates():
		return true
	}
	return (m.Predicts == (f.Model.Order == spec.PredictUpdate)) != p.midway
}

// Phases follows the first filter and the second.
type Phases [2]Phase

// Of returns the phase of the filter on which a call is made.
func (p *Phases) Of(c result.Call) *Phase {
	if c.Other {
		return &p[1]
	}
	return &p[0]
}

// Allowed reports whether each call of a sequence comes in its turn.
func Allowed(f *contract.Filter, calls []result.Call) bool {
	var phases Phases
	for i := 0; i < len(calls) && f.Model.Alternate; i++ {
		made := calls[i : i+1]
		if calls[i].Repeat > 1 { // a second round stands for all that follow
			made = slices.Concat(made, calls[max(i+1-max(calls[i].Cycle, 1), 0):i+1])
		}
		for _, c := range made {
			m, _ := f.Callee(c.Method)
			phase := phases.Of(c)
			if !phase.Allows(f, m) {
				return false
			}
			*phase = phase.After(f, c)
		}
	}
	return true
}

// InTurn returns the calls with those added that are due between them, if calls must
// alternate. It ends them where the filter offers none.
func (d *Drawer) InTurn(calls []result.Call) []result.Call {
	f := d.filter
	if !f.Model.Alternate {
		return calls
	}
	var all []result.Call
	var phases Phases
	add := func(c result.Call) {
		all, *phases.Of(c) = append(all, c), phases.Of(c).After(f, c)
	}
	addDue := func(beside result.Call) bool {
		due := slices.DeleteFunc(slices.Clone(f.Methods), func(m contract.Method) bool { return m.IsStep() || !phases.Of(beside).Allows(f, m) })
		if len(due) > 0 {
			c := d.Call(due[d.random.IntN(len(due))], 1)
			c.Other = beside.Other
			add(c)
		}
		return len(due) > 0
	}
	for _, c := range calls {
		m, _ := f.Callee(c.Method)
		if !phases.Of(c).Allows(f, m) && !addDue(c) {
			break
		}
		repeat := c.Repeat
		if repeat < 2 || c.Cycle > 1 || m.Predicts == m.Updates() {
			add(c)
			continue
		}
		// Half a step is repeated together with its other half.
		c.Repeat, c.Cycle = 0, 0
		if add(c); addDue(c) {
			all[len(all)-1].Repeat, all[len(all)-1].Cycle = repeat, 2
		}
	}
	return all
}
