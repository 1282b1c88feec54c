package replay

import (
	"context"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Exactly judges plain calls where rounding could explain any result, as it can near a
// singularity of the model. A value is wrong if the code's own expressions miss the
// reference in high precision, by more than the long run's tolerance, and the compiled
// code gives what those expressions give. Rounding then plays no part in the fault.
func (j *Judge) Exactly(ctx context.Context, calls []result.Call) (*result.Fault, error) {
	calls, err := j.admit(calls)
	if err != nil {
		return nil, err
	}
	if j.decides || j.target.Deviations != nil { // only the shadows can tell a tie
		return nil, nil
	}
	calls = j.plainPrefix(calls)
	compiled, err := j.estimatesOfAll(ctx, calls, true)
	if err != nil {
		return nil, err
	}
	replays := j.source.replay(ctx, calls, slices.Repeat([]driver.Reads{driver.Estimate}, len(calls)))
	exact, sizes := j.beginRun(calls[0])
	for k := 1; k < len(compiled) && k < len(replays); k++ {
		for _, h := range Parts(j.target.Filter, exact.system, calls[k]) {
			if half, ok := exact.advance(h); !ok || nearJump(exact.plain, half, h, Strict.noise(j.single)) {
				return nil, nil
			}
			sizes.note(&exact)
		}
		if compiled[k][contract.State] == nil {
			continue
		}
		want := exact.reading(driver.Estimate)
		unit, unrounded := sizes.of(&exact, want), replays[k].unrounded
		for _, q := range []contract.Quantity{contract.State, contract.Covariance} {
			want[q] = nearestAll(j.target.Filter, q, want[q], compiled[k][q])
			for _, i := range plainestFirst(unrounded[q], want[q], unit[q]) {
				allowed := j.tolerance() * max(1, sizes.reach) * unit[q][i]
				switch off := math.Abs(unrounded[q][i] - want[q][i]); {
				case off <= allowed:
				case math.Abs(compiled[k][q][i]-unrounded[q][i]) < off/1000 && !math.IsInf(off, 0):
					fault := Mismatch(j.target.Filter, j.target.Shown(calls[:k+1]), q, i, compiled[k][q][i], want[q][i])
					if fault.Tolerance = result.Number(allowed); j.IsApproximated(ctx, fault) {
						return nil, nil
					}
					return fault, nil
				default:
					return nil, nil
				}
			}
		}
		// Once rounding has moved the code, it may take branches that suit its own values alone.
		if !(Distance(j.target.Filter, compiled[k], want, unit) <= j.tolerance()) {
			return nil, nil
		}
	}
	return nil, nil
}

// plainPrefix returns the first call of the constructor, and the calls up to one that is
// repeated, or is of a reset, the constructor or a second filter.
func (j *Judge) plainPrefix(calls []result.Call) []result.Call {
	calls = j.target.Opened(calls)
	if end := slices.IndexFunc(calls[1:], func(c result.Call) bool {
		_, isMethod := j.target.Method(c.Method)
		return !isMethod || c.Repeat > 1 || c.Other
	}); end >= 0 {
		return calls[:1+end]
	}
	return calls
}
