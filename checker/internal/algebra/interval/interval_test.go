package interval

import (
	"math"
	"math/rand/v2"
	"testing"
)

// draw returns an interval and a number in it. Zero and no limit are common.
func draw(random *rand.Rand) (Interval, float64) {
	number := func() float64 {
		if random.IntN(5) == 0 {
			return 0
		}
		return random.NormFloat64() * math.Pow(10, float64(random.IntN(81)-40))
	}
	x := number()
	a := Point(x)
	for range random.IntN(3) {
		a = a.Hull([]Interval{Point(number()), Point(number()), AtLeast(x), AtMost(x), a.Sign()}[random.IntN(5)])
	}
	return a, x
}

func TestBoundsHoldTheComputedValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		a, x := draw(random)
		for range 3 {
			b, y := draw(random)
			results := []struct {
				name  string
				bound Interval
				value float64
			}{
				{"add", a.Add(b), x + y}, {"sub", a.Sub(b), x - y}, {"mul", a.Mul(b), x * y},
				{"div", a.Div(b), x / y}, {"div into", b.Div(a), y / x},
				{"neg", a.Neg(), -x}, {"abs", a.Abs(), math.Abs(x)}, {"max", a.Max(b), max(x, y)},
				{"sign", a.Sign(), x}, {"hull", a.Hull(b), y}, {"floor", a.Rising(math.Floor), math.Floor(x)},
			}
			r := results[random.IntN(len(results))]
			if math.IsNaN(r.value) || math.IsInf(r.value, 0) {
				continue
			}
			if !r.bound.Holds(r.value) || math.Abs(r.value) > r.bound.Size() {
				t.Fatalf("%s of %v in %v and %v in %v is %v, outside %v", r.name, x, a, y, b, r.value, r.bound)
			}
			a, x = r.bound, r.value
		}
	}
}

func TestBoundsAreTight(t *testing.T) {
	for name, c := range map[string]struct{ got, want Interval }{
		"sum":               {Interval{1, 2}.Add(Interval{-5, 3}), Interval{-4, 5}},
		"difference":        {Interval{1, 2}.Sub(Interval{-5, 3}), Interval{-2, 7}},
		"product":           {Interval{-1, 2}.Mul(Interval{-5, 3}), Interval{-10, 6}},
		"quotient":          {Interval{1, 2}.Div(Interval{-4, -2}), Interval{-1, -0.25}},
		"zero times all":    {Point(0).Mul(All), Point(0)},
		"positive product":  {Positive.Mul(Positive), Positive},
		"positive quotient": {Positive.Div(NonNegative), Positive},
		"negative quotient": {Point(1).Div(AtMost(0)), Positive.Neg()},
		"across zero":       {Point(1).Div(Interval{-1, 1}), All},
		"overflow":          {Point(1e300).Mul(Point(1e300)), AtLeast(math.MaxFloat64)},
		"NaN":               {Point(math.NaN()), All},
		"root of negatives": {Interval{-1, 4}.Rising(math.Sqrt), All},
		"abs":               {Interval{-3, -2}.Abs(), Interval{2, 3}},
		"sign":              {Interval{2, 3}.Sign(), Positive},
		"meet":              {Interval{1, 3}.Meet(AtLeast(2)), Interval{2, 3}},
	} {
		if c.got != c.want {
			t.Errorf("%s = %v, want %v", name, c.got, c.want)
		}
	}
	if !Positive.Meet(AtMost(0)).Empty() || NonNegative.Meet(AtMost(0)).Empty() {
		t.Error("Empty confuses positive with non-negative")
	}
	if !Positive.Within(NonNegative) || NonNegative.Within(Positive) {
		t.Error("Within confuses positive with non-negative")
	}
}
