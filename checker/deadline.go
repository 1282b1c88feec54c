package checker

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/result"
)

// The checks watch the time limit, but one step of a huge model can be long. So past a short grace
// the result is made of what has been found, and the work is left to end by itself.

// interim is what an examination has found so far.
type interim struct {
	sync.Mutex
	checks   map[result.CheckID]result.Check
	fault    *result.Fault
	programs []*driver.Program
}

func (i *interim) note(check result.Check, fault *result.Fault) {
	i.Lock()
	defer i.Unlock()
	if i.checks == nil {
		i.checks = map[result.CheckID]result.Check{}
	}
	if i.checks[check.ID] = check; fault != nil {
		i.fault = new(*fault)
	}
}

func (i *interim) built(p *driver.Program) {
	i.Lock()
	defer i.Unlock()
	i.programs = append(i.programs, p)
}

// inTime returns what work does, or else the interim result once the time is up.
func (e *examination) inTime(ctx context.Context, work func() (result.Filter, error)) (result.Filter, error) {
	var f result.Filter
	done := make(chan error, 1)
	go func() {
		var err error
		f, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return f, err
	case <-time.After(e.Timeout - e.loading + e.Timeout/10):
		return e.cutShort(), ctx.Err()
	}
}

// cutShort is never proved.
func (e *examination) cutShort() result.Filter {
	found := &e.interim
	found.Lock()
	defer found.Unlock()
	for _, p := range found.programs {
		p.RemoveFiles()
	}
	f := e.describe()
	f.Definition, f.Sources, f.Verdict = definitionOf(e.target.Model), sourcesOf(e.target), result.Unproved
	for _, c := range checks {
		outcome, ok := found.checks[c.id]
		if !ok || c.id == result.LoopInvariant && outcome.Status == result.Pass { // a proof counts only once it is audited
			outcome = result.Check{ID: c.id, About: c.about, Status: result.Unknown, Summary: e.outOfTime()}
		}
		outcome.Stack = slices.Clone(outcome.Stack)
		f.Checks = append(f.Checks, outcome)
	}
	if found.fault != nil {
		f.Fault, f.Faults, f.Verdict = found.fault, []result.Fault{*found.fault}, result.Refuted
	}
	return f
}
