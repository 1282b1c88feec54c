package numerics

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

var errSensitive = errors.New("from here the filter itself amplifies one rounding of its estimate beyond the tolerance")

// twin is an exact filter whose estimate is rounded after each half of a step. Where it
// strays, so must any code, as the Jacobians, the noise or the rules follow the estimate.
type twin struct {
	system   *reference.System[*big.Float]
	follower *ties.Field[*big.Float] // the field, if the model makes decisions
	held     reference.Held[*big.Float]
	roundoff float64
	random   *rand.Rand
}

func newTwin(f *contract.Filter, opening result.Call, decides bool, roundoff float64) twin {
	t := twin{roundoff: roundoff, random: rand.New(rand.NewPCG(0, stream))}
	var field arith.Real[*big.Float] = arith.Precise
	if decides {
		t.follower = &ties.Field[*big.Float]{Real: field}
		field = t.follower
	}
	t.system = replay.System(f, field, opening)
	t.held = t.system.Initial()
	return t
}

// advance makes a part of a call with the decisions of the exact reference, and reports whether it could.
func (t *twin) advance(h replay.Half, led []ties.Decision) bool {
	f := arith.Precise
	if t.follower != nil {
		t.follower.Follow(led)
	}
	o, err := t.system.Apply(t.held, replay.In(f, h))
	if err != nil {
		return false
	}
	rounded := func(values []*big.Float) []*big.Float {
		values = slices.Clone(values)
		for i, x := range values {
			values[i] = f.Add(x, f.Mul(x, f.FromFloat(t.roundoff*t.random.NormFloat64())))
		}
		return values
	}
	t.held = o.After
	t.held.X, t.held.Memory = reference.Vector(f, rounded(t.held.X.Entries())...), rounded(t.held.Memory)
	return true
}

// keepsTo reports whether the twin leaves the code most of the tolerance.
func (t *twin) keepsTo(want expectation, tolerance float64) bool {
	const share = 1.0 / 16
	x, p := round(t.held.X), round(t.held.P)
	for i, sigma := range want.states {
		if !(math.Abs(x.At(i, 0)-want.x.At(i, 0)) <= share*(tolerance*sigma+want.allowance[i])) {
			return false
		}
	}
	for i, sigma := range want.sigma {
		for j, other := range want.sigma {
			if !(math.Abs(p.At(i, j)-want.p.At(i, j)) <= share*tolerance*sigma*other) {
				return false
			}
		}
	}
	return true
}
