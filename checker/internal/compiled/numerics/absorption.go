package numerics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
)

// growth is how a prediction changes one variance.
type growth struct {
	variance float64 // after it
	noise    float64 // the part that is process noise
	coupled  float64 // the part that comes from other states
}

// absorption looks for process noise that is too small to change the variance to
// which it is added.
type absorption struct {
	roundoff float64
	// after is how many such predictions make a state suspect. The first few from a
	// vague prior do no harm. With zero, none is ever suspect.
	after    int
	seen     []int // by state
	suspects []suspect
}

// suspect is a state whose noise may be lost in the last of some calls.
type suspect struct {
	state int
	growth
	calls []result.Call
}

// spacing returns the distance between floats of the size of x.
func (a *absorption) spacing(x float64) float64 { return math.Ldexp(2*a.roundoff, math.Ilogb(x)) }

func (a *absorption) note(calls []result.Call, want expectation) {
	for i, g := range want.growth {
		// Where other states make the variance grow, its own noise is not missed.
		if ulp := a.spacing(g.variance); 0 < g.noise && g.noise <= ulp/2 && math.Abs(g.coupled) <= ulp {
			if a.seen[i]++; a.seen[i] == a.after {
				a.suspects = append(a.suspects, suspect{i, g, slices.Clone(calls)})
			}
		}
	}
}

// warnOfAbsorption repeats the call of each suspect on the compiled code, until the noise
// should have added several spacings. It warns if the variance misses most of that.
func (t *tester) warnOfAbsorption(ctx context.Context) error {
	const spacings, mostComposed, mostWalked = 4, 1 << 16, 256
	for _, s := range t.absorption.suspects {
		last := s.calls[len(s.calls)-1]
		last.Repeat = int(min(spacings*t.absorption.spacing(s.variance)/s.noise, mostComposed))
		if !t.filter.Properties().Affine {
			last.Repeat = min(last.Repeat, mostWalked)
		}
		before, after, err := t.probe(ctx, s.calls, last)
		if err != nil {
			return err
		}
		from, finite := estimateOf(before)
		if !finite || after[contract.Covariance] == nil {
			continue
		}
		want, ok := replay.Advance(replay.System(t.filter, arith.Precise, t.filter.Opened(s.calls)[0]), from, t.filter.Halves(last), last.Repeat, mostWalked)
		if !ok {
			continue
		}
		f, got := arith.Precise, after[contract.Covariance][s.state*(from.P.Rows()+1)]
		if missed := f.Float(f.Sub(want.P.At(s.state, s.state), f.FromFloat(got))); math.Abs(missed) > float64(last.Repeat)*s.noise/2 {
			t.warnings = append(t.warnings, fmt.Sprintf(
				"The process noise of %s rounds away: %.3g is lost when it is added to a variance of %.3g, as %v shows. Use wider floats, or predict in longer steps.",
				t.filter.Model.ErrorStates()[s.state], s.noise, s.variance, last))
		}
	}
	return nil
}

// probe returns what the filter holds after some calls, and after one more. A reading
// is empty if a call fails.
func (t *tester) probe(ctx context.Context, calls []result.Call, next result.Call) (before, after driver.Reading, err error) {
	calls = t.filter.Opened(calls)
	r, err := t.start(ctx, &scenario{opening: calls[0]}, nil)
	if err != nil {
		return before, after, err
	}
	defer r.session.Close()
	before, fault, err := r.construct(ctx, calls[1:]...)
	if fault == nil && err == nil {
		after, _, err = r.call(ctx, next)
	}
	return before, after, err
}
