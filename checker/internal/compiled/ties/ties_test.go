package ties

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func TestOnlyATieThatRoundingCouldTurnIsOpen(t *testing.T) {
	const model = "name: m\nstates: [x]\nmeasurements: [a]\nmemory: {n: 2}\nF: 1\nQ: 1\nH: 1\nR: 1\nx0: [0]\nP0: 1\nbefore: {update: {n: \"if(%s, 0, 1)\"}}\n"
	for condition, open := range map[string]bool{
		"n < 2": false, "n + 1 == 3": false, "a == 0.5": false, "a > 3": false,
		"a > 0.5": true, "x >= 0": true, "n/10 < 0.2": true, "y(a) == 0.5": true, "a < 0.5000000000001": true,
	} {
		m, err := spec.Parse("m.yaml", fmt.Appendf(nil, model, condition))
		if err != nil {
			t.Fatal(err)
		}
		field, witness := &Field[float64]{Real: arith.Float64}, NewWitness(m, reference.Settings[float64]{})
		system, call := reference.NewSystem(m, field), reference.Call[float64]{Updates: true, Z: []float64{0.5}}
		sides := Sides(func(flips []int) (float64, []int, bool) {
			field.Lead(flips)
			o, err := system.Apply(system.Initial(), call)
			return o.After.Memory[0], Open(field.Log, nil, new(witness).Binding(o.Before, call, field.Log), 4, 1e-10), err == nil
		})
		if slices.Sort(sides); slices.Equal(sides, []float64{0, 1}) != open || len(sides) == 0 {
			t.Errorf("%s leaves the memories %v", condition, sides)
		}
	}
}

func TestSidesThatLookAlikeMustRememberAlike(t *testing.T) {
	type side struct{ distance, memory float64 }
	for _, c := range []struct {
		other side
		ok    bool
	}{{side{1, 7}, true}, {side{1e-9, 0}, true}, {side{1e-9, 7}, false}} {
		best, ok := Choose([]side{c.other, {}}, func(s side) float64 { return s.distance }, func(s side) []float64 { return []float64{s.memory} }, 1e-4)
		if ok != c.ok || best != (side{}) {
			t.Errorf("beside %v: got %v, %v", c.other, best, ok)
		}
	}
}
