package checker_test

import (
	"context"
	"fmt"
	"log"
	"testing"
	"time"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/result"
)

func ExampleCheck() {
	r, err := checker.Check(context.Background(), checker.Options{Dir: "../corpus/filters"}, "./stddev")
	if err != nil {
		log.Fatal(err)
	}
	f := r.Filters[0]
	at := f.Fault.Stack[0]
	fmt.Printf("%s after %v\n%s:%d: %s\n%s\n", f.Verdict, f.Fault.Calls, at.File, at.Line, at.Text, f.Fault.Hint)
	// Output:
	// refuted after [Update(z=0)]
	// stddev/filter.go:26: s := f.p00 + sigma
	// This method is right for a model in which R holds a standard deviation where a variance belongs.
}

func TestRunningOutOfTimeIsUnproved(t *testing.T) {
	r, err := checker.Check(t.Context(), checker.Options{Dir: "../corpus/filters", Timeout: time.Nanosecond}, "./scalars")
	if err != nil || len(r.Filters) != 1 || r.Filters[0].Verdict != result.Unproved {
		t.Errorf("result %+v, error %v", r, err)
	}
}
