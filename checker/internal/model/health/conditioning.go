package health

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// cancellation is the greatest factor by which a variance exceeds what is left of it
// after a subtraction. So many digits cancel. Units do not change it.
type cancellation struct {
	factor float64
	cause  string
}

func (s cancellation) or(other cancellation) cancellation {
	if other.factor > s.factor {
		return other
	}
	return s
}

func cancellationOf(m *spec.Model, p pass, when string) (worst cancellation) {
	note := func(whole, left *big.Float, format, name string) {
		// An exact measurement leaves nothing, and loses nothing.
		if left.Sign() > 0 && size(left) > size(whole)+negligible {
			worst = worst.or(cancellation{field.Float(field.Div(whole, left)), fmt.Sprintf(format, when, name)})
		}
	}
	prior, c := p.Prior.P, p.Correction
	for i, pivot := range c.P.Factor().D {
		note(prior.At(i, i), c.P.At(i, i), "%s the update takes nearly all the variance of %s", m.States[i])
		note(prior.At(i, i), pivot, "%s the other states nearly determine %s", m.States[i])
	}
	for i, pivot := range c.S.Factor().D {
		note(c.S.At(i, i), pivot, "%s the measurement %s nearly repeats the others", m.Measurements()[i])
	}
	return worst
}

// earlyCancellation follows the first steps, in which a wide P0 collapses.
func (f *fixed) earlyCancellation(ctx context.Context) (worst cancellation) {
	held := f.first
	if f.Model.Order == spec.PredictUpdate || !f.Model.HasPrior() {
		held = reference.Predict(held, f.Dynamics, reference.Vector(field, f.u...))
	}
	const steps = 4
	for k := 1; k <= steps && ctx.Err() == nil; k++ {
		p, err := f.cycle(held)
		if err != nil {
			break
		}
		worst, held = worst.or(cancellationOf(f.Model, p, fmt.Sprintf("at step %d", k))), p.Next
	}
	return worst
}

// warning is empty if enough digits are left: 6 of 16, or 3 of 7.
func (s cancellation) warning(single bool) string {
	precision, digits, limit, remedy := "float64", 16.0, 1e10, "the U-D form"
	if single {
		precision, digits, limit, remedy = "float32", 7, 1e4, "float64 or the U-D form"
	}
	if s.factor <= limit {
		return ""
	}
	return fmt.Sprintf("The conditioning threatens %s: %s, which can cancel %.0f of its %.0f digits. Try %s, or a narrower P0.",
		precision, s.cause, min(math.Log10(s.factor), digits), digits, remedy)
}
