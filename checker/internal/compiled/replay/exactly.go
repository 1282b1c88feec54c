package replay

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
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
	calls = j.plainPrefix(calls)
	compiled, err := j.estimates(ctx, calls, true)
	if err != nil {
		return nil, err
	}
	all := slices.Concat([]result.Call{{Method: j.target.Constructor.Name()}}, calls)
	replays := j.source.replay(ctx, all, slices.Repeat([]driver.Reads{driver.Estimate}, len(all)))
	exact, sizes := run[*big.Float]{system: j.exact, field: arith.Precise}, units{}
	exact.restart()
	sizes.note(&exact)
	for k := 0; k < len(compiled) && k+1 < len(replays); k++ {
		for _, h := range j.target.Halves(calls[k]) {
			if nearJump(&exact, h, Strict.noise(j.single)) || !exact.advance(h) {
				return nil, nil
			}
			sizes.note(&exact)
		}
		want := exact.reading(j.target.Accessors)
		unit, unrounded := sizes.of(&exact, want), replays[k+1].unrounded
		for _, q := range []contract.Quantity{contract.State, contract.Covariance} {
			for _, i := range plainestFirst(unrounded[q], want[q], unit[q]) {
				allowed := j.tolerance() * max(1, sizes.reach) * unit[q][i]
				switch off := math.Abs(unrounded[q][i] - want[q][i]); {
				case off <= allowed:
				case math.Abs(compiled[k][q][i]-unrounded[q][i]) < off/1000 && !math.IsInf(off, 0):
					fault := Mismatch(j.target.Filter, calls[:k+1], q, i, compiled[k][q][i], want[q][i])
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
		if !within(compiled[k], want, unit, j.tolerance()) {
			return nil, nil
		}
	}
	return nil, nil
}

func within(got, want, unit driver.Reading, tolerance float64) bool {
	for q := range got {
		for i, x := range got[q] {
			if !(math.Abs(x-want[q][i]) <= tolerance*unit[q][i]) {
				return false
			}
		}
	}
	return true
}

// plainPrefix returns the calls up to one that is repeated, or is of the constructor or
// a second filter.
func (j *Judge) plainPrefix(calls []result.Call) []result.Call {
	if end := slices.IndexFunc(calls, func(c result.Call) bool {
		_, isMethod := j.target.Method(c.Method)
		return !isMethod || c.Repeat > 1 || c.Other
	}); end >= 0 {
		return calls[:end]
	}
	return calls
}
