// Speed times the Step of generated filters beside Eigen's and gonum's, and checks
// that they give the same numbers. It needs g++ and Eigen 3.4.
//
//	GOAMD64=v3 go run ./corpus/speed corpus/models/{particle,cv6,ca9,dense6,dense15,ins}.yaml
//	GOAMD64=v3 go run ./corpus/speed -style vector corpus/models/dense{6,15}.yaml 8x4 12x6
//
// An argument such as 8x4 is a random dense model of so many states and measurements.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

// The peers take turns, so that a busy moment hurts them alike.
const (
	rounds          = 15
	secondsPerRound = 0.04
)

var avx2 = flag.Bool("avx2", false, "keep Eigen and the style vector to AVX2")

func main() {
	var options synth.Options
	flag.StringVar((*string)(&options.Form), "form", "", "the form of the generated filter")
	flag.StringVar((*string)(&options.Style), "style", "", "its style")
	flag.Parse()
	log.SetFlags(0)
	var peak float64
	if options.Style == synth.Vector {
		var err error
		if peak, err = peakRate(); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("The peak is %.1f multiply-adds in a nanosecond.\n\n", peak)
		fmt.Println("| model | generated | Eigen / generated | gonum / generated | share of peak |\n| --- | --- | --- | --- | --- |")
	} else {
		fmt.Println("| model | generated | Eigen / generated | gonum / generated |\n| --- | --- | --- | --- |")
	}
	for _, path := range flag.Args() {
		m, err := load(path)
		if err != nil {
			log.Fatal(err)
		}
		ns, err := measure(m, options)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("| %s | %.1f ns |", strings.TrimSuffix(filepath.Base(path), ".yaml"), ns[0])
		for _, other := range ns[1:] {
			fmt.Printf(" %.2f |", other/ns[0])
		}
		if peak > 0 && len(ns) == 3 {
			fmt.Printf(" %.0f%% |", 100*multiplyAdds(m)/ns[0]/peak)
		}
		fmt.Println()
	}
}

// measure returns the median time of a step for each peer.
func measure(m *spec.Model, options synth.Options) (nanoseconds []float64, err error) {
	dir, err := os.MkdirTemp("", "speed")
	if err != nil {
		return nanoseconds, err
	}
	defer os.RemoveAll(dir)
	peers, err := peersFor(m, dir, options)
	if err != nil {
		return nanoseconds, err
	}
	first := make([]run, len(peers))
	for i, peer := range peers {
		if first[i], err = peer(2); err != nil {
			return nanoseconds, err
		}
		if !floats.EqualApprox(first[i].estimate, first[0].estimate, 1e-9) {
			return nanoseconds, fmt.Errorf("%s: the peers differ:\n%v\n%v", m.Path, first[0].estimate, first[i].estimate)
		}
	}
	times := make([][]float64, len(peers))
	for range rounds {
		for i, peer := range peers {
			passes := 1 + int(2*secondsPerRound/first[i].seconds)
			r, err := peer(passes)
			if err != nil {
				return nanoseconds, err
			}
			times[i] = append(times[i], 1e9*r.seconds/float64(passes*stepsPerPass))
		}
	}
	for i := range times {
		slices.Sort(times[i])
		nanoseconds = append(nanoseconds, times[i][rounds/2])
	}
	return nanoseconds, nil
}
