package replay

import (
	"math"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func TestLeapEqualsSingleCalls(t *testing.T) {
	for _, name := range []string{"cart", "trio", "ball", "needle"} {
		model, err := spec.Load("../../../../corpus/models/" + name + ".yaml")
		if err != nil {
			t.Fatal(err)
		}
		inputs, rows := []float64{0.125}[:len(model.Inputs)], model.Rows(len(model.Sensors)-1)
		predict := Half{Predicts: true, U: []float64{0.7}[:len(model.Controls)], Inputs: inputs}
		update := Half{Updates: true, Rows: rows, Z: []float64{3, -1, 2}[:len(rows)], Inputs: inputs}
		for _, call := range [][]Half{{predict}, {update}, {predict, update}, {update, predict}} {
			const count = 37
			walked := run[*big.Float]{system: reference.NewSystem(model, arith.Precise), field: arith.Precise}
			walked.hold(walked.system.Initial())
			leapt := walked
			for i := range count * len(call) {
				walked.advance(call[i%len(call)])
			}
			if !leapt.repeat(call, count) {
				t.Fatalf("%s: no leap", name)
			}
			for _, d := range append(leapt.held.X.Sub(walked.held.X).Entries(), leapt.held.P.Sub(walked.held.P).Entries()...) {
				if !(math.Abs(arith.Precise.Float(d)) < 1e-30) {
					t.Fatalf("%s, %v: the leap is off by %v", name, call, d)
				}
			}
		}
	}
}
