package spec_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func ofState(t *testing.T, text string) *spec.Expr {
	t.Helper()
	return parse(t, with("G: '"+text+"'")).G[0][0]
}

func TestPiecewiseValues(t *testing.T) {
	points := []float64{-4, 0, 1, 2, 3.5}
	for text, want := range map[string][]float64{
		"min(pos, 1)":                                   {-4, 0, 1, 1, 1},
		"max(0.5, -pos, pos - 1)":                       {4, 0.5, 0.5, 1, 2.5},
		"clamp(pos, 0, 2)":                              {0, 0, 1, 2, 2},
		"abs(pos - 1) + abs(-2) - min(2, 3)":            {5, 1, 0, 1, 2.5},
		"wrap(pos)":                                     {2*math.Pi - 4, 0, 1, 2, 3.5 - 2*math.Pi},
		"if(pos < 1, 1, 0) + if(pos <= 1, 2, 0)":        {3, 3, 2, 0, 0},
		"if(pos > 1, 1, 0) + if(pos >= 1, 2, 0)":        {0, 0, 2, 3, 3},
		"if(pos == 1, 1, 0) + if(pos != 0, 2, 0)":       {2, 0, 3, 2, 2},
		"if(pos < 0 or pos > 0 and pos > 2, 1, 0)":      {1, 0, 0, 0, 1},
		"if((pos < 0 or pos > 0) and not pos > 1, 1,0)": {1, 0, 1, 0, 0},
		"if(pos == 0, 1, sin(pos)/pos)":                 {math.Sin(4) / 4, 1, math.Sin(1), math.Sin(2) / 2, math.Sin(3.5) / 3.5},
		"table(pos, [0, 2, 3], [1, 5, -1])":             {1, 1, 3, 5, -1},
		"table(2*pos, [1, 3], [pos, 0])":                {-4, 0, 0.5, 0, 0},
	} {
		e := ofState(t, text)
		if again := ofState(t, e.String()); again.String() != e.String() {
			t.Errorf("%s prints as %v, and then as %v", text, e, again)
		}
		for i, x := range points {
			for _, got := range []float64{valueIn(arith.Float64, e, x), valueIn(arith.Precise, e, x), valueIn(arith.Exact, e, x)} {
				if !(math.Abs(got-want[i]) < 1e-15) {
					t.Errorf("%s at %v: got %v, want %v", text, x, got, want[i])
				}
			}
		}
	}
}

func valueIn[T any](f arith.Real[T], e *spec.Expr, x float64) float64 {
	return f.Float((&spec.Evaluator[T]{Field: f, States: []T{f.FromFloat(x)}}).Eval(e))
}

// listener notes the tests that it is asked.
type listener struct {
	arith.Real[*big.Rat]
	asked string
}

func (l *listener) Holds(test arith.Test[*big.Rat]) bool {
	l.asked += fmt.Sprint(test.A.RatString(), test.Relation, test.B.RatString(), ";")
	return arith.Compare(l.Real, test)
}

func TestOnlyNeededTestsAreAsked(t *testing.T) {
	for text, want := range map[string]string{
		"if(pos > 0 or pos > 5, 1, if(pos < 7, 2, 3))": "1>0;",
		"if(pos < 0 and pos < 5, 1, if(pos < 7, 2,3))": "1<0;1<7;",
		"clamp(abs(pos), 0, 2) + wrap(pos)":            "",
		"table(pos, [0, 2, 3], [1, 5, -1])":            "1<2;1<0;",
	} {
		f := &listener{Real: arith.Exact}
		if valueIn(f, ofState(t, text), 1); f.asked != want {
			t.Errorf("%s asks %s, want %s", text, f.asked, want)
		}
	}
}

func TestErrorsOfPiecewiseExpressions(t *testing.T) {
	for text, want := range map[string]string{
		"pos > 0":                          "6:4: R needs a number, and this is a condition",
		"2*(pos > 0)":                      "6:6: a condition is not a number",
		"(pos > 0) + 1":                    "6:4: a condition is not a number",
		"sqrt(pos > 0)":                    "6:9: a condition is not a number",
		"if(pos, 1, 2)":                    "6:7: a condition is needed here",
		"if(pos > 0 and vel, 1, 2)":        "6:19: a condition is needed here",
		"if(not pos, 1, 2)":                "6:11: a condition is needed here",
		"if(0 < pos < 1, 1, 2)":            "6:15: comparisons cannot be chained",
		"if(pos = 1, 1, 2)":                `6:11: unexpected "="; a condition uses`,
		"if(pos > 1 && vel > 1, 1, 2)":     `6:15: unexpected "&"`,
		"if(pos > 0, 1)":                   "6:4: if takes 3 arguments, not 2",
		"if(1/dt > 1, 1, 2)":               "6:4: R is undefined at dt = 0",
		"max(pos)":                         "6:4: max takes 2 arguments, not 1",
		"clamp(pos, 2, 1)":                 "6:4: the lower limit 2 is above the upper limit 1",
		"table(pos, [0, 2, 1], [1, 2, 3])": "6:22: the table is out of order: 1 follows 2",
		"table(pos, [0, 0], [1, 2])":       "6:19: the table is out of order",
		"table(pos, [1, k], [1, 2])":       "6:19: k follows 1 at k = 0.5",
		"table(pos, [0, dt], [1, 2])":      "6:19: the xs of a table cannot vary with an input",
		"table(pos, [0, 1], [1, 2, 3])":    "6:4: the table has 2 xs and 3 ys",
		"table(pos, [0], [1])":             "6:4: at least 2",
		"table(pos, 0, 1)":                 "6:15: a list is missing here",
		"table(pos, [0 1], [1 2])":         "6:18: a comma or ] is missing here",
	} {
		expectErrors(t, with("R: "+text, dt, "parameters: {k: {min: 0.5, max: 3, default: 2}}"), want)
	}
	parse(t, with("R: if(dt > 0, 1/dt, 1) + if(pos > 0 and dt > 0, 1/dt, 1)", dt))
}
