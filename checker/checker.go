// Package checker establishes the claims of package invariants for Go filters.
//
// It proves the loop invariant from the code's SSA form, and tests the compiled
// code by properties, a long run and Monte Carlo. It runs the code that it
// checks, in a child process.
package checker

import (
	"context"
	"errors"
	"time"

	"github.com/kalcert/kalcert/checker/result"
)

// Options adjusts a check. The zero value gives the defaults.
type Options struct {
	// Dir is the directory to which patterns and reported paths are relative.
	// The default is the current one.
	Dir string
	// Overlay maps absolute paths to content that stands in for the files, so
	// that code can be checked before it is written.
	Overlay map[string][]byte
	// Seed determines every random choice.
	Seed uint64
	// Trials is the number of Monte Carlo trials.
	Trials int
	// Steps is the length of the long run. The default is 1,000.
	Steps int
	// Tolerance is the rounding error allowed in the long run, in standard
	// deviations. The default is 1e-4 in float64 and 5e-2 in float32.
	Tolerance float64
	// Timeout limits the time spent on each filter. The default is 5 minutes.
	Timeout time.Duration
}

// Check checks every marked filter in the packages that match the patterns,
// which are those of the go command. What cannot be checked is listed in the
// result's Problems. The error is set if there is no filter and no problem, the
// go command cannot run, or ctx ends.
func Check(ctx context.Context, options Options, patterns ...string) (*result.Result, error) {
	return nil, errors.ErrUnsupported
}
