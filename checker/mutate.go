package checker

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/jobs/mutate"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// MutateOptions adjusts [Mutate]. The zero value gives the defaults.
type MutateOptions struct {
	// Dir is the directory to which patterns are relative. The default is the
	// current one.
	Dir string
	// Tags lists the build tags, as in [Options].
	Tags []string
	// Seed determines the edits, and the checks' random choices.
	Seed uint64
	// Mutants is the most to make of each filter. The default is 50.
	Mutants int
	// Progress, if set, is told how many mutants are done. It may be called from
	// several goroutines at once.
	Progress func(done, mutants int)
}

// Mutate seeds faults in the marked filters, one small edit at a time, and checks
// each mutant, with 2,000 Monte Carlo trials. It changes no file. It fails unless
// the filters themselves are proved.
func Mutate(ctx context.Context, options MutateOptions, patterns ...string) (*result.Mutation, error) {
	dir, err := filepath.Abs(options.Dir)
	if err != nil {
		return nil, err
	}
	found, err := find(ctx, load.Config{Dir: dir, Tags: options.Tags}, patterns)
	if err != nil {
		return nil, err
	}
	if len(found.Problems) > 0 {
		return nil, fmt.Errorf("%s: %s", found.Problems[0].Package, found.Problems[0].Message)
	}
	checking := Options{Seed: options.Seed, Trials: 2000, Timeout: time.Minute}
	all := make([][]mutate.Mutant, len(found.Targets))
	total := 0
	for i, target := range found.Targets {
		for m := range mutate.Mutants(target, options.Seed) {
			if all[i] = append(all[i], m); len(all[i]) == cmp.Or(options.Mutants, 50) {
				break
			}
		}
		total += len(all[i])
	}

	r := &result.Mutation{Version: result.Version, Seed: options.Seed, Mutants: make([]result.Mutant, total)}
	var done atomic.Int64
	rest := r.Mutants
	for i, target := range found.Targets {
		name := target.Name() + "." + target.Constructor.Name()
		original, err := baselineOf(ctx, target, checking)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		workers, ctx := errgroup.WithContext(ctx)
		workers.SetLimit(runtime.GOMAXPROCS(0))
		for k, m := range all[i] {
			outcome := &rest[k]
			*outcome = result.Mutant{Filter: name, Kind: string(m.Kind), Location: m.At, Old: m.Old, New: m.New, CaughtBy: []result.CheckID{}}
			workers.Go(func() error {
				if err := judgeMutant(ctx, m, checking, original, outcome); err != nil {
					return fmt.Errorf("the mutant at %s:%d: %w", m.At.File, m.At.Line, err)
				}
				if options.Progress != nil {
					options.Progress(int(done.Add(1)), total)
				}
				return ctx.Err()
			})
		}
		if err := workers.Wait(); err != nil {
			return nil, err
		}
		rest, all[i] = rest[len(all[i]):], nil
	}
	return r, nil
}

func baselineOf(ctx context.Context, target *load.Target, options Options) (*mutate.Baseline, error) {
	e := newExaminationHere(ctx, target, options)
	defer e.close()
	f, _, err := e.decideAll(ctx)
	if err != nil {
		return nil, err
	}
	if f.Verdict != result.Proved {
		return nil, fmt.Errorf("the filter is %s, so its mutants would show nothing; see kalcert check", f.Verdict)
	}
	return mutate.NewBaseline(ctx, target, e.compiled, options.Seed)
}

func judgeMutant(ctx context.Context, mutant mutate.Mutant, options Options, original *mutate.Baseline, m *result.Mutant) error {
	e := newExaminationHere(ctx, mutant.Target, options)
	defer e.close()
	f, _, err := e.decideAll(ctx)
	if err != nil {
		return err
	}
	m.Verdict, m.Differs = f.Verdict, f.Fault != nil
	for _, c := range f.Checks {
		if c.Status == result.Fail || c.ID == result.LoopInvariant && c.Status == result.Unknown {
			m.CaughtBy = append(m.CaughtBy, c.ID)
		}
	}
	if e.compiled == nil { // the time ran out
		return nil
	}
	if m.UnitTest, err = original.FailsUnitTest(ctx, e.compiled); err == nil && !m.Differs {
		m.Differs, err = original.Differs(ctx, e.compiled)
	}
	if err != nil || m.Differs || mutant.Exposed == nil {
		return err
	}
	exposed, err := driver.Build(ctx, mutant.Exposed)
	if err != nil {
		return err
	}
	defer exposed.Close()
	m.Differs, err = original.Differs(ctx, exposed)
	return err
}
