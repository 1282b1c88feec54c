package synth_test

import (
	"fmt"
	"log"
	"strings"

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
	for line := range strings.Lines(string(src)) {
		if strings.HasPrefix(line, "func ") || strings.HasPrefix(line, "//kalcert:") {
			fmt.Println(strings.TrimRight(line, " {\n"))
		}
	}
	// Output:
	// //kalcert:filter ../cart.yaml
	// func New() *Filter
	// func (f *Filter) Predict(u [1]float64, dt float64)
	// func (f *Filter) Update(z [1]float64) error
	// func (f *Filter) Step(z [1]float64, u [1]float64, dt float64) error
	// func (f *Filter) State() [2]float64
	// func (f *Filter) Covariance() [2][2]float64
	// func (f *Filter) Gain() [2][1]float64
	// func (f *Filter) NIS() float64
	// func (f *Filter) LogLikelihood() float64
}
