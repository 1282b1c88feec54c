package reference_test

import (
	"fmt"
	"log"
	"math/big"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// The first three years of the Nile's flow, in float64.
func Example() {
	model, err := spec.Load("../corpus/models/nile.yaml")
	if err != nil {
		log.Fatal(err)
	}
	system := reference.NewSystem(model, arith.Float64)
	held := system.Prior()
	for _, volume := range []float64{1120, 1160, 963} {
		pass, err := system.Step(held, nil, []float64{volume}, nil, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("xhat %.1f, pplus %.1f\n", pass.Correction.X.At(0, 0), pass.Correction.P.At(0, 0))
		held = pass.Next
	}
	// Output:
	// xhat 1118.3, pplus 15076.2
	// xhat 1140.1, pplus 7894.6
	// xhat 1072.3, pplus 5779.5
}

// One update in exact rationals.
func ExampleUpdate() {
	scalar := func(n int64) reference.Matrix[*big.Rat] { return reference.Vector(arith.Exact, big.NewRat(n, 1)) }
	prior := reference.Estimate[*big.Rat]{X: scalar(0), P: scalar(2)}
	sensor := reference.Observation[*big.Rat]{H: scalar(1), R: scalar(1)}
	c, err := reference.Update(prior, sensor, scalar(5))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("gain", c.Gain.At(0, 0), "xhat", c.X.At(0, 0), "pplus", c.P.At(0, 0), "NIS", c.NIS())
	// Output: gain 2/3 xhat 10/3 pplus 2/3 NIS 25/3
}

// A prediction with no measurement widens the covariance by Q.
func ExampleSystem_Apply() {
	model, err := spec.Load("../corpus/models/nile.yaml")
	if err != nil {
		log.Fatal(err)
	}
	system := reference.NewSystem(model, arith.Float64)
	updated, err := system.Apply(system.Initial(), reference.Call[float64]{Updates: true, Z: []float64{1120}})
	if err != nil {
		log.Fatal(err)
	}
	predicted, _ := system.Apply(updated.After, reference.Call[float64]{Predicts: true})
	fmt.Printf("pplus %.1f, pminus %.1f\n", updated.After.P.At(0, 0), predicted.After.P.At(0, 0))
	// Output: pplus 15076.2, pminus 16545.3
}

// The first box starts the track, and the gate rejects the third.
func ExampleSystem_Initial() {
	model, err := spec.Load("../corpus/models/box.yaml")
	if err != nil {
		log.Fatal(err)
	}
	system := reference.NewSystem(model, arith.Float64)
	smoother, _ := reference.NewSmoother[float64](model)
	held := system.Initial()
	for _, z := range [][]float64{{320, 80}, {324, 80}, {500, 80}, {332, 80}} {
		outcome, err := system.Apply(held, reference.Call[float64]{Predicts: true, Updates: true, Z: z})
		if err != nil {
			log.Fatal(err)
		}
		held = outcome.After
		smoother.Add(outcome)
		fmt.Printf("%v at %.0f\n", outcome.LastUpdate().Effect, held.X.At(0, 0))
	}
	for k, e := range smoother.Backward() {
		fmt.Printf("smoothed %d: %.0f\n", k, e.X.At(0, 0))
	}
	// Output:
	// started at 320
	// corrected at 323
	// gated at 324
	// corrected at 331
	// smoothed 3: 331
	// smoothed 2: 328
	// smoothed 1: 324
	// smoothed 0: 321
}
