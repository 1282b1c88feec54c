package spec_test

import (
	"fmt"
	"log"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func Example() {
	model, err := spec.Load("../corpus/models/cart.yaml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.States, model.F, model.B)

	at := spec.Evaluator[float64]{Field: arith.Float64, Inputs: []float64{0.5}}
	fmt.Println("B at dt = 0.5:", at.EvalAll(model.B.Entries()))
	// Output:
	// [pos vel] [[1 dt] [0 1]] [[dt^2/2] [dt]]
	// B at dt = 0.5: [0.125 0.5]
}

func ExampleParse() {
	_, err := spec.Parse("level.yaml", []byte(`states: [level]
measurements: [gauge]
constants: {sigma: 0.5}
F: 1
Q: 0.01
H: [[1, 0]]
R: sigm^2
x0: [0]
P0: 100
`))
	fmt.Println(err)
	// Output:
	// level.yaml:6:5: this row of H has 2 entries, but needs 1, one per state
	// level.yaml:7:4: unknown name "sigm"; did you mean "sigma"?
}

func ExampleModel_Observations() {
	model, err := spec.Load("../corpus/models/bent.yaml")
	if err != nil {
		log.Fatal(err)
	}
	observations, angles := model.Observations(), model.Angles()
	for i, name := range model.Measurements() {
		fmt.Println(name, "is linear:", observations[i] == nil, "and an angle:", angles[i])
	}
	fmt.Println("G is I:", model.G.IsIdentity(), "and P0 is I:", model.P0.IsIdentity())
	// Output:
	// heading is linear: true and an angle: true
	// left is linear: false and an angle: false
	// right is linear: false and an angle: false
	// G is I: true and P0 is I: false
}

func ExampleModel_Set() {
	model, err := spec.Load("../corpus/models/tunable.yaml")
	if err != nil {
		log.Fatal(err)
	}
	noisy, _ := model.Set("sigma=2.5")
	fmt.Println(noisy.Parameters[1].Name, noisy.Parameters[1].Default)
	_, err = model.Set("sigma=50")
	fmt.Println(err)
	// Output:
	// sigma 5/2
	// cannot set sigma: 50 is outside its range of 0.1 to 5; widen the range in the model
}

func ExampleModel_AtSize() {
	model, err := spec.Load("../corpus/models/library.yaml")
	if err != nil {
		log.Fatal(err)
	}
	sizes := model.Sizes()
	smallest, _ := model.AtSize(sizes[0])
	fmt.Println(len(sizes), "sizes, from", smallest.Size(), "with F =", smallest.F)
	// Output: 18 sizes, from 1 state, 1 measurement, 1 control with F = [[F[0][0]]]
}
