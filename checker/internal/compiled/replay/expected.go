package replay

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Expected is what the accessors should return, and within how much.
type Expected struct {
	// Want is nil for a quantity of which nothing is claimed.
	Want, Tolerance driver.Reading
	// Through and Declined say which answers the method may give by its bool or error.
	Through, Declined bool

	corrects bool // the call made a correction

	// These are the sizes in which rounding is judged; see [units].
	unit  driver.Reading
	reach float64
}

// Expect returns what is expected after the constructor and after each call, as
// far as the calls can be judged. It is always of the first filter, and is empty for
// a call inside a cycle. The tolerances allow for code that magnifies rounding.
func (j *Judge) Expect(ctx context.Context, calls []result.Call) (all []Expected) {
	t := j.newTrial(ctx, calls, Lenient, j.program.Patience)
	widen := len(t.expected) > 0 && t.roundsCoarsely(ctx)
	for call, e := range t.expected {
		for q, tolerances := range e.Tolerance {
			for i := 0; widen && i < len(tolerances); i++ {
				tolerances[i] = t.coarse(call, contract.Quantity(q), i)
			}
		}
		all = append(all, *e)
	}
	return withImplied(t, all)
}

// withImplied makes a list for the calls of a trial one for the constructor and the calls that
// were given. Where these begin with the constructor, its item comes twice.
func withImplied[T any](t *trial, all []T) []T {
	if t.added == 0 && len(all) > 0 {
		return slices.Concat(all[:1], all)
	}
	return all
}

// NeedsReads reports whether a wrong value shows only if the accessors are called
// after every call, as they may change the state of faulty code.
func (j *Judge) NeedsReads(ctx context.Context, fault *result.Fault) bool {
	finding, err := j.newTrial(ctx, fault.Calls, Strict, j.program.Patience).perform(ctx, readLast, true)
	return err == nil && finding.Fault == nil
}
