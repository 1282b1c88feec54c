// The driver plays scripts of calls on generated filters. The test adds a file
// that fills the map of filters.
package main

import (
	"encoding/gob"
	"log"
	"os"
	"slices"
	"testing"
)

type args = map[string][]float64

// filter is one instance of a generated filter.
type filter struct {
	methods  map[string]func(args) error
	read     func(x, p []float64) // State, and Covariance row by row
	refusals map[error]string
	states   int
}

var filters = map[string]func() filter{}

type call struct {
	Method string
	Args   args
}

type script struct {
	Filter string
	Calls  []call
}

type outcome struct {
	X, P    []float64
	Refusal string
	Allocs  float64
}

// play returns the initial outcome, then one for each call.
func play(s script) []outcome {
	f, probe := filters[s.Filter](), filters[s.Filter]()
	x, p := make([]float64, f.states), make([]float64, f.states*f.states)
	f.read(x, p)
	outcomes := []outcome{{X: slices.Clone(x), P: slices.Clone(p)}}
	for _, c := range s.Calls {
		allocs := testing.AllocsPerRun(2, func() {
			_ = probe.methods[c.Method](c.Args)
			probe.read(x, p)
		})
		err := f.methods[c.Method](c.Args)
		refusal, known := f.refusals[err]
		if !known {
			log.Fatalf("%s.%s returned an error that is not a sentinel: %v", s.Filter, c.Method, err)
		}
		f.read(x, p)
		outcomes = append(outcomes, outcome{slices.Clone(x), slices.Clone(p), refusal, allocs})
	}
	return outcomes
}

func main() {
	var scripts []script
	if err := gob.NewDecoder(os.Stdin).Decode(&scripts); err != nil {
		log.Fatal(err)
	}
	var all [][]outcome
	for _, s := range scripts {
		all = append(all, play(s))
	}
	if err := gob.NewEncoder(os.Stdout).Encode(all); err != nil {
		log.Fatal(err)
	}
}
