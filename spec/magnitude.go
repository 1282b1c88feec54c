package spec

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec/arith"
)

// enclosure holds every value that an expression takes within the ranges.
type enclosure struct{ lo, hi float64 }

var everything = enclosure{math.Inf(-1), math.Inf(1)}

// hull returns the enclosure of values that were each rounded.
func hull(values ...float64) enclosure {
	const slack = 0x1p-48
	e := enclosure{values[0], values[0]}
	for _, x := range values {
		e = enclosure{min(e.lo, x), max(e.hi, x)}
	}
	if e = (enclosure{e.lo - slack*math.Abs(e.lo), e.hi + slack*math.Abs(e.hi)}); !(e.lo <= e.hi) {
		return everything
	}
	return e
}

// magnitudes bounds the magnitude of each entry over the ranges of the inputs and parameters, by
// interval arithmetic. The bound is infinite where none is found.
func (r *reader) magnitudes(a Matrix) majorant {
	known := map[*Expr]enclosure{}
	Walk(a.Entries(), func(e *Expr) {
		var args []enclosure
		for _, arg := range e.Args {
			args = append(args, known[arg])
		}
		known[e] = r.enclose(e, args)
	})
	sizes := mat.NewDense(len(a), a.Cols(), nil)
	sizes.Apply(func(i, j int, _ float64) float64 { return max(-known[a[i][j]].lo, known[a[i][j]].hi) }, sizes)
	return majorant{sizes}
}

func (r *reader) enclose(e *Expr, args []enclosure) enclosure {
	// atCorners serves for an operation that is monotonic in each operand.
	atCorners := func(op func(a, b float64) float64) enclosure {
		a, b := args[0], args[len(args)-1]
		return hull(op(a.lo, b.lo), op(a.lo, b.hi), op(a.hi, b.lo), op(a.hi, b.hi))
	}
	holdsZero := func(a enclosure) bool { return a.lo <= 0 && 0 <= a.hi }
	// folding serves for a function that is monotonic on either side of zero.
	folding := func(f func(float64) float64) enclosure {
		if a := args[0]; holdsZero(a) {
			return hull(f(a.lo), f(0), f(math.Copysign(0, -1)), f(a.hi))
		}
		return hull(f(args[0].lo), f(args[0].hi))
	}
	switch f := arith.Float64; e.Op {
	case OpNumber:
		return hull(f.Rat(e.Value))
	case OpInput:
		return hull(r.model.Inputs[e.Index].Range())
	case OpParameter:
		return hull(r.model.Parameters[e.Index].Range())
	case OpAdd:
		return atCorners(f.Add)
	case OpSub:
		return atCorners(f.Sub)
	case OpMul:
		return atCorners(f.Mul)
	case OpDiv:
		if !holdsZero(args[1]) {
			return atCorners(f.Div)
		}
	case OpPow:
		return folding(func(x float64) float64 { return math.Pow(x, float64(e.Index)) })
	case OpIf, OpTable:
		choices := args[1:]
		if e.Op == OpTable {
			choices = args[1+len(args)/2:]
		}
		var ends []float64
		for _, c := range choices {
			ends = append(ends, c.lo, c.hi)
		}
		return hull(ends...)
	case OpCall:
		switch e.Func {
		case arith.Pi:
			return hull(math.Pi)
		case arith.Min, arith.Max:
			return atCorners(func(a, b float64) float64 { return f.Apply(e.Func, a, b) })
		case arith.Sqrt, arith.Exp, arith.Log, arith.Atan, arith.Tanh, arith.Abs:
			return folding(func(x float64) float64 { return f.Apply(e.Func, x) })
		case arith.Sin, arith.Cos: // whose slope is at most 1
			a := args[0]
			if y, reach := f.Apply(e.Func, a.lo), a.hi-a.lo+0x1p-48; reach < 1 {
				return hull(y-reach, y+reach)
			}
			return hull(-1, 1)
		case arith.Tan:
			if a := args[0]; a.hi-a.lo < 3 && math.Tan(a.lo) <= math.Tan(a.hi) { // so no pole lies between
				return hull(math.Tan(a.lo), math.Tan(a.hi))
			}
		case arith.Atan2, arith.Wrap:
			return hull(-math.Pi, math.Pi)
		}
	}
	return everything
}
