package replay

import (
	"math"
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec/arith"
)

// DefaultTolerance returns the rounding error that a filter may have, in standard
// deviations.
func DefaultTolerance(f *contract.Filter) float64 {
	if f.Float32 {
		return 5e-2
	}
	return 1e-4
}

// ordinaryReach is the size of an estimate, in standard deviations, up to which
// rounding is held to the tolerance itself. Rounding error grows with the
// estimate, so beyond it the tolerance does too.
const ordinaryReach = 100

// units follows the sizes in which rounding is judged.
type units struct {
	// sigma holds the standard deviations. One that has vanished keeps its last size.
	sigma []float64
	// states holds those of the states, which differ in an error-state filter.
	states []float64
	// reach is the furthest that the estimate has been from zero, in those.
	reach float64
}

func (u *units) note(r *run[*big.Float]) {
	if u.sigma == nil {
		u.sigma = make([]float64, r.held.P.Rows())
	}
	for i := range u.sigma {
		if sigma := math.Sqrt(math.Abs(arith.Precise.Float(r.held.P.At(i, i)))); sigma > vanished*u.sigma[i] {
			u.sigma[i] = sigma
		}
	}
	u.states = r.tangent().Sigmas(u.sigma)
	for i, sigma := range u.states {
		if sigma > 0 {
			u.reach = max(u.reach, math.Abs(arith.Precise.Float(r.held.X.At(i, 0)))/sigma)
		}
	}
}

// of returns the unit of each value that the reference has given.
func (u *units) of(r *run[*big.Float], want driver.Reading) (unit driver.Reading) {
	n := len(u.sigma)
	for q, values := range want {
		sigma := u.states
		if contract.Quantity(q) == contract.Smoothed && values != nil {
			sigma = r.history.sigmas(r.field)
		}
		for i, x := range values {
			size := 1 + math.Abs(x)
			switch contract.Quantity(q) {
			case contract.State, contract.Corrected, contract.Smoothed:
				if size = sigma[i]; size == 0 {
					size = math.Abs(x)
				}
			case contract.Covariance:
				size = u.sigma[i/n] * u.sigma[i%n]
			case contract.Gain:
				size = math.Abs(x)
				for k, row := range r.rows {
					if columns := len(values) / n; row == i%columns {
						size += u.sigma[i/columns] / math.Sqrt(arith.Precise.Float(r.last.S.At(k, k)))
					}
				}
			}
			unit[q] = append(unit[q], size)
		}
	}
	return unit
}
