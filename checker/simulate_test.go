package checker_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/spec"
)

func ExampleSimulate() {
	const gauge = "{name: gauge, states: [level], measurements: [z], F: 1, Q: 0.1, H: 1, R: 1, x0: [0], P0: 1}"
	model, err := spec.Parse("gauge.yaml", []byte(gauge))
	if err != nil {
		log.Fatal(err)
	}
	noisier, err := spec.Parse("noisier.yaml", []byte(strings.Replace(gauge, "R: 1", "R: 1.2", 1)))
	if err != nil {
		log.Fatal(err)
	}
	for _, truth := range []*spec.Model{model, noisier} {
		s, err := checker.Simulate(context.Background(), model, checker.SimulateOptions{Truth: truth})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(s.Truth, s.Status)
	}
	// Output:
	// gauge.yaml pass
	// noisier.yaml fail
}
