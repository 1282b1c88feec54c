package numerics

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

var errSensitive = errors.New("from here the extended filter itself amplifies one rounding of its estimate beyond the tolerance")

// twin is an exact extended filter whose estimate is rounded after each half of a
// step. Where it strays, so must any code, as the Jacobians follow the estimate.
type twin struct {
	system   *reference.System[*big.Float]
	held     reference.Estimate[*big.Float]
	roundoff float64
	random   *rand.Rand
}

func (t *twin) advance(h replay.Half) error {
	f := arith.Precise
	o, err := t.system.Apply(t.system.Holding(t.held), replay.In(f, h))
	if err != nil {
		return errSensitive
	}
	t.held = o.After.Estimate
	x := t.held.X
	t.held.X = reference.NewMatrix(f, x.Rows(), 1, func(i, _ int) *big.Float {
		return f.Add(x.At(i, 0), f.Mul(x.At(i, 0), f.FromFloat(t.roundoff*t.random.NormFloat64())))
	})
	return nil
}

// keepsTo reports whether the twin leaves the code most of the tolerance.
func (t *twin) keepsTo(want expectation, tolerance float64) bool {
	const share = 1.0 / 16
	x, p := round(t.held.X), round(t.held.P)
	for i, sigma := range want.sigma {
		if !(math.Abs(x.At(i, 0)-want.x.At(i, 0)) <= share*(tolerance*sigma+want.allowance[i])) {
			return false
		}
		for j, other := range want.sigma {
			if !(math.Abs(p.At(i, j)-want.p.At(i, j)) <= share*tolerance*sigma*other) {
				return false
			}
		}
	}
	return true
}
