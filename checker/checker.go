// Package checker establishes the claims of package invariants for Go filters.
//
// It proves the loop invariant from the code's SSA form, and tests the compiled
// code by properties, a long run and Monte Carlo. It runs the code that it
// checks, in a child process.
package checker

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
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
	// Tags lists the build tags, as the go command's -tags does. The default is those
	// of GOFLAGS.
	Tags []string
	// Seed determines every random choice.
	Seed uint64
	// Trials is the number of Monte Carlo trials. The default is 64,000, or fewer
	// for a costly filter.
	Trials int
	// Noise is the shape of their noise. The default is Gaussian.
	Noise result.Noise
	// Progress, if set, is told now and then how many trials of some filter are
	// done. It may be called from several goroutines at once.
	Progress func(done, trials int)
	// Steps is the length of the long run. The default is 1,000.
	Steps int
	// Tolerance is the rounding error allowed in the long run, in standard
	// deviations. The default is 1e-4 in float64 and 5e-2 in float32.
	Tolerance float64
	// Timeout limits the time spent on each filter, with its share of reading the packages. A check that it cuts short
	// leaves the filter unproved. The default is 5 minutes.
	Timeout time.Duration
	// Shard limits the check to a share of the filters and problems, which may be empty.
	Shard Shard
	// Tests asks for a Go test of each filter in the result.
	Tests bool
}

// Check checks every marked filter in the packages that match the patterns,
// which are those of the go command, or else in Dir. Go files of one directory
// form a package without their siblings, if they can. What cannot be checked is listed in the
// result's Problems. The error is set if there is no filter and no problem, the
// go command cannot run, or ctx ends.
func Check(ctx context.Context, options Options, patterns ...string) (*result.Result, error) {
	dir, err := filepath.Abs(options.Dir)
	if err = cmp.Or(err, validNoise(options.Noise), options.Shard.validate()); err != nil {
		return nil, err
	}
	began := time.Now()
	found, err := find(ctx, load.Config{Dir: dir, Overlay: options.Overlay, Tags: options.Tags}, patterns)
	if err != nil {
		return nil, err
	}
	loading := time.Since(began) / time.Duration(max(1, len(found.Targets)))
	namesakes := map[[2]string]int{}
	for _, target := range found.Targets {
		namesakes[nameOf(target)]++
	}
	found.Targets, found.Problems = share(options.Shard, found.Targets), share(options.Shard, found.Problems)
	r := &result.Result{
		Version: result.Version, Kalcert: Version(), Go: found.Toolchain.GOVERSION, Platform: found.Toolchain.Platform(),
		Seed: options.Seed, Directory: inRepository(dir), Shard: options.Shard.String(), Filters: []result.Filter{}, Problems: found.Problems,
	}
	filters, errs := make([]result.Filter, len(found.Targets)), make([]error, len(found.Targets))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, target := range found.Targets {
		workers.Go(func() error {
			if filters[i], errs[i] = examine(ctx, target, options, loading); errs[i] == nil {
				filters[i].Build, filters[i].SharesName = target.Record(), namesakes[nameOf(target)] > 1
				trimStacks(&filters[i])
				filters[i].NotChecked = slices.Concat(notChecked(target, found), filters[i].NotChecked)
			}
			return ctx.Err()
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	for i, err := range errs {
		if err != nil {
			r.Problems = append(r.Problems, result.Problem{Package: found.Targets[i].Name(), Message: err.Error()})
		} else {
			r.Filters = append(r.Filters, filters[i])
		}
	}
	return r, nil
}

func nameOf(t *load.Target) [2]string { return [2]string{t.Name(), t.Constructor.Name()} }

// trimStacks leaves only the user's own frames.
func trimStacks(f *result.Filter) {
	for i, c := range f.Checks {
		f.Checks[i].Stack = load.WithoutStubs(c.Stack)
	}
	for i, fault := range f.Faults {
		f.Faults[i].Stack = load.WithoutStubs(fault.Stack)
	}
	if f.Fault != nil {
		f.Fault.Stack = load.WithoutStubs(f.Fault.Stack)
	}
}

func find(ctx context.Context, config load.Config, patterns []string) (*load.Found, error) {
	if len(patterns) == 0 {
		patterns = []string{"."}
	}
	found, err := load.Find(ctx, config, patterns...)
	if err == nil && len(found.Targets) == 0 {
		for _, excluded := range found.Excluded {
			found.Problems = append(found.Problems, excluded.Problem)
		}
	}
	if err == nil && len(found.Targets)+len(found.Problems) == 0 {
		return nil, fmt.Errorf("no filter in %s; %s", strings.Join(patterns, " "), load.HowToMark)
	}
	return found, err
}

// Version returns the version of the kalcert module in this program, as the go
// command recorded it.
func Version() string {
	const module = "github.com/kalcert/kalcert"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
