package synth_test

import (
	"fmt"
	"log"
	"regexp"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

func ExampleGenerate() {
	model, err := spec.Load("../corpus/models/cart.yaml")
	if err != nil {
		log.Fatal(err)
	}
	src, err := synth.Generate(model, synth.Options{Form: synth.Joseph, ModelPath: "../cart.yaml"})
	if err != nil {
		log.Fatal(err)
	}
	exported := regexp.MustCompile(`(?m)^(//kalcert:.*|func (\(.*Filter\) )?[A-Z][^{]*[^{ ])`)
	for _, line := range exported.FindAll(src, -1) {
		fmt.Printf("%s\n", line)
	}
	// Output:
	// //kalcert:filter ../cart.yaml
	// func New() *Filter
	// func (f *Filter) Predict(u [1]float64, dt float64)
	// func (f *Filter) TryPredict(u [1]float64, dt float64) error
	// func (f *Filter) Update(z [1]float64) error
	// func (f *Filter) Step(z [1]float64, u [1]float64, dt float64) error
	// func (f *Filter) State() [2]float64
	// func (f *Filter) Covariance() [2][2]float64
	// func (f *Filter) Gain() [2][1]float64
	// func (f *Filter) NIS() float64
	// func (f *Filter) LogLikelihood() float64
	// func (f *Filter) Reset(x [2]float64, P [2][2]float64) error
	// func (f Filter) MarshalJSON() ([]byte, error)
	// func (f *Filter) UnmarshalJSON(data []byte) error
	// func (f Filter) MarshalBinary() ([]byte, error)
	// func (f *Filter) UnmarshalBinary(data []byte) error
}
