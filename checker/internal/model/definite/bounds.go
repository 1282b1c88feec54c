package definite

import (
	"math"
	"math/big"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/spec/arith"
)

// bounds is the field of intervals. They round outward, so that a pivot which is
// zero never passes for positive.
type bounds struct{}

// outward allows for a few ulp, which is what package math may lose.
func outward(a interval.Interval) interval.Interval {
	const slack = 0x1p-50
	return interval.Interval{Lo: a.Lo - slack*math.Abs(a.Lo), Hi: a.Hi + slack*math.Abs(a.Hi)}
}

func (bounds) Rat(r *big.Rat) interval.Interval {
	x, _ := r.Float64()
	return outward(interval.Point(x))
}

func (bounds) Add(a, b interval.Interval) interval.Interval { return outward(a.Add(b)) }
func (bounds) Sub(a, b interval.Interval) interval.Interval { return outward(a.Sub(b)) }
func (bounds) Div(a, b interval.Interval) interval.Interval { return outward(a.Div(b)) }
func (bounds) Mul(a, b interval.Interval) interval.Interval { return outward(a.Mul(b)) }
func (bounds) IsZero(a interval.Interval) bool              { return a == interval.Interval{} }
func (bounds) Exceeds(a, _ interval.Interval) bool          { return a.Lo > 0 }

func (bounds) Apply(f arith.Func, args ...interval.Interval) interval.Interval {
	machine := func(x float64) float64 { return arith.Float64.Apply(f, x) }
	switch f {
	case arith.Pi:
		return outward(interval.Point(math.Pi))
	case arith.Sqrt: // which the model takes only where it is defined
		return outward(args[0].Max(interval.Point(0)).Rising(machine))
	case arith.Exp, arith.Log, arith.Atan, arith.Tanh:
		return outward(args[0].Rising(machine))
	case arith.Min:
		return args[0].Neg().Max(args[1].Neg()).Neg()
	case arith.Max:
		return args[0].Max(args[1])
	case arith.Abs:
		return args[0].Abs()
	case arith.Sin, arith.Cos: // whose slope is at most 1
		if args[0].Hi-args[0].Lo > 1 {
			return interval.Interval{Lo: -1, Hi: 1}
		}
		reach := args[0].Hi - args[0].Lo + 0x1p-50
		return outward(interval.Point(machine(args[0].Lo)).Add(interval.Interval{Lo: -reach, Hi: reach}))
	}
	return interval.All
}
