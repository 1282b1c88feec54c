package attack

import (
	"errors"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// ending is how a scenario ended on the traced build.
type ending struct {
	reading driver.Reading
	failure *driver.Failure
	made    int // the calls that had begun, if there was a failure
	// offered is the call of Reset(x, P) with the last reading, if the filter refused or altered that.
	offered *result.Call
	refused bool
}

func (e ending) covariance() []float64 { return e.reading[contract.Covariance] }

func (e ending) broken() bool {
	notFinite := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	return e.failure != nil || slices.ContainsFunc(e.covariance(), notFinite) || slices.ContainsFunc(e.reading[contract.State], notFinite)
}

func (e ending) symptom() string {
	if e.failure != nil {
		return e.failure.Message
	}
	return "The estimate or its covariance is no longer finite."
}

// run makes the calls in a new process, and stops at a block that a hypothesis rules out.
func (a *attacker) run(s scenario) (end ending) {
	batch, calls := a.Traced.NewBatch(), append([]result.Call{a.opening}, s.calls()...)
	batch.Stepwise = true
	batch.StopAt(a.watched...)
	var phase sequence.Phase
	var reads driver.Reads
	for i, c := range calls {
		if phase = phase.After(a.Target.Filter, c); i == len(calls)-1 && phase.Readable(a.Target.Filter) {
			reads = driver.Estimate
		}
		a.err = errors.Join(a.err, batch.Add(c, reads))
	}
	session, err := a.Traced.Start(a.ctx)
	if a.err = errors.Join(a.err, err); a.err != nil {
		return end
	}
	defer session.Close()
	var values []float64
	if values, end.failure, a.err = session.Run(a.ctx, batch, nil); end.failure != nil {
		end.made = lengthOf(a.Target.Opened(end.failure.Fault(batch).Calls)[1:])
	} else if a.err == nil {
		end.reading, _ = a.Traced.Split(values, reads)
		a.offerEstimate(session, s, &end)
	}
	return end
}

// shortest cuts a broken scenario off at the call that breaks it. A value that is not
// finite shows only when it is read, so that call is found by bisection.
func (a *attacker) shortest(s scenario, end ending) (scenario, ending) {
	broken := s.length()
	if end.failure != nil {
		broken = end.made
	}
	if broken == 0 || !a.run(s.prefix(broken-1)).broken() {
		return s.prefix(broken), end
	}
	for sound := 0; sound+1 < broken && a.err == nil; {
		middle := min((sound+broken)/2, 10*sound+short) // the short runs are the cheap ones
		if at := a.run(s.prefix(middle)); at.broken() {
			broken, end = middle, at
		} else {
			sound = middle
		}
	}
	return s.prefix(broken), end
}
