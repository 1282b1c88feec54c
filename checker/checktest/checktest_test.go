package checktest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/checktest"
)

// In the package of a marked filter, one test proves it.
func ExampleRun() {
	TestFilter := func(t *testing.T) { checktest.Run(t, ".") }
	_ = TestFilter
}

type recorder struct {
	testing.TB
	errors []string
}

func (r *recorder) Errorf(format string, args ...any) {
	r.errors = append(r.errors, fmt.Sprintf(format, args...))
}

func TestOnlyAProofPasses(t *testing.T) {
	options := checker.Options{Dir: "../../corpus/filters", Trials: 500, Steps: 100}
	for pattern, want := range map[string]string{"./stddev": "refuted", "./goroutine": "unproved", "errors": "no filter"} {
		r := &recorder{TB: t}
		if checktest.RunWith(r, options, pattern); len(r.errors) != 1 || !strings.Contains(r.errors[0], want) {
			t.Errorf("%s fails with %q, want %q", pattern, r.errors, want)
		}
	}
}
