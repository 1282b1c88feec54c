package arith_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/spec/arith"
)

func Example() {
	exact := arith.Exact
	tenth := exact.Rat(big.NewRat(1, 10))
	fmt.Println(exact.Div(arith.Pow(exact, tenth, 3), arith.Int(exact, 3)))
	fmt.Println(arith.Precise.Apply(arith.Pi).Text('f', 50))
	// Output:
	// 1/3000
	// 3.14159265358979323846264338327950288419716939937511
}

var arguments = []float64{-700, -3.5, -1, -1e-9, 0, 1e-30, 0.3, 0.999999, 1, 2, 7.25, 123.456}

func TestPreciseFunctionsAgreeWithFloat64(t *testing.T) {
	p := arith.Precise
	for f := arith.Sqrt; f <= arith.Wrap; f++ {
		for _, x := range arguments {
			for _, y := range []float64{-2, 0, 0.5} {
				args := []*big.Float{p.FromFloat(x), p.FromFloat(y)}
				got := p.Float(p.Apply(f, args[:f.Arity()]...))
				want := arith.Float64.Apply(f, x, y)
				undefined := math.IsNaN(want) || math.IsInf(want, 0)
				if undefined != math.IsNaN(got) || math.Abs(got-want) > 1e-13*math.Abs(want) {
					t.Errorf("%v(%v, %v) = %v, want %v", f, x, y, got, want)
				}
			}
		}
	}
}

func TestPreciseFunctionsInvertEachOther(t *testing.T) {
	p := arith.Precise
	for _, x := range arguments {
		a := p.FromFloat(x)
		for name, c := range map[string][2]*big.Float{
			"log exp":   {p.Apply(arith.Log, p.Apply(arith.Exp, a)), a},
			"tan atan":  {p.Apply(arith.Tan, p.Apply(arith.Atan, a)), a},
			"atan2 sin": {p.Apply(arith.Atan2, p.Apply(arith.Sin, a), p.Apply(arith.Cos, a)), p.Apply(arith.Wrap, a)},
		} {
			if miss := math.Abs(p.Float(p.Sub(c[0], c[1]))); !(miss < 1e-70) {
				t.Errorf("%s at %v misses by %g", name, x, miss)
			}
		}
	}
}

func spreadsUndefined[T any](t *testing.T, f arith.Real[T]) {
	zero := arith.Int(f, 0)
	bad := f.Div(zero, zero)
	for i, x := range []T{f.Add(bad, zero), f.Sub(zero, bad), f.Mul(zero, bad), f.Div(bad, bad), f.Apply(arith.Sin, bad), f.FromFloat(math.NaN())} {
		if !math.IsNaN(f.Float(x)) || f.IsZero(x) || f.Exceeds(x, zero) {
			t.Errorf("%T: result %d is defined", f, i)
		}
	}
}

func TestUndefinedSpreads(t *testing.T) {
	spreadsUndefined(t, arith.Float64)
	spreadsUndefined(t, arith.Precise)
	spreadsUndefined(t, arith.Exact)
}

func ExampleHolds() {
	third := arith.Exact.Div(arith.Int(arith.Exact, 1), arith.Int(arith.Exact, 3))
	fmt.Println(arith.Holds(arith.Exact, arith.Test[*big.Rat]{Relation: arith.Greater, A: third, B: arith.Exact.FromFloat(1.0 / 3)}))
	// Output: true
}
