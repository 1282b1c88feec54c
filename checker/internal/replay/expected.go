package replay

import (
	"context"

	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/result"
)

// Expected is what the accessors should return, and within how much.
type Expected struct{ Want, Tolerance driver.Reading }

// Expect returns what is expected after the constructor and after each call, as
// far as the calls can be judged. It is always of the first filter, and is empty for
// a call inside a cycle.
func (j *Judge) Expect(ctx context.Context, calls []result.Call) (all []Expected) {
	t := j.newTrial(calls, Lenient, j.program.Patience)
	for i := range t.calls {
		if e := t.expect(ctx, i); e != nil {
			all = append(all, *e)
		}
	}
	return all
}

// NeedsReads reports whether a wrong value shows only if the accessors are called
// after every call, as they may change the state of faulty code.
func (j *Judge) NeedsReads(ctx context.Context, fault *result.Fault) bool {
	finding, err := j.newTrial(fault.Calls, Strict, j.program.Patience).perform(ctx, readLast, true)
	return err == nil && finding.Fault == nil
}
