package domain

import (
	"fmt"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

const model = `
states: [a, b]
measurements: [m]
parameters: {k: {min: 1, max: 2, default: 1}}
memory: {n: 4}
transition: ["sqrt(a)/k + if(b > 0 and log(b) > 1, 1/(b - 9), 1/(b - 2))", abs(b)]
Q: sqrt(a + 1) + 1/n
H: [1, 0]
R: 1/m^2
x0: [1, 1]
P0: 1
after: {update: {n: 1/y(m)}}
`

func TestConditions(t *testing.T) {
	m, err := spec.Parse("m.yaml", []byte(model))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(Of(m, nil), Of(m, []int{0})), "[a > 0 n ≠ 0] [m^2 ≠ 0]"; got != want {
		t.Errorf("always: got %s, want %s", got, want)
	}
	s := reference.NewSystem(m, arith.Float64)
	o, err := s.Apply(s.Initial(), reference.Call[float64]{Predicts: true, Updates: true, Z: []float64{1}})
	if err != nil {
		t.Fatal(err)
	}
	var reached, broken []Condition
	for _, h := range o.Halves {
		for _, e := range s.Evaluations(h) {
			reached = append(reached, Reached(e)...)
			if c, is := BrokenAt(Reached(e), e.At, []float64{1, 1}, 1e-9); is {
				broken = append(broken, c)
			}
		}
	}
	if got, want := fmt.Sprint(reached, broken[0]), "[m^2 ≠ 0 y(m) ≠ 0 a > 0 b > 0 b - 2 ≠ 0 a + 1 ≥ 0 n ≠ 0] y(m) ≠ 0"; got != want {
		t.Errorf("reached: got %s, want %s", got, want)
	}
}
