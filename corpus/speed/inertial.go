package main

import (
	_ "embed"
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

var (
	//go:embed inertial.cpp.txt
	inertialEigen []byte
	//go:embed inertial.go.txt
	inertialDriver []byte
)

// inertialPeers builds the programs for ins.yaml, which Eigen's has built in. Their data are
// of a vehicle that drives one circle in each pass, so that passes join up.
func inertialPeers(m *spec.Model, dir string, options synth.Options) ([]peer, error) {
	const dt, speed, gravity = 0.05, 2, 9.81
	const rate = 2 * math.Pi / (stepsPerPass * dt)
	p, random := &problem{dir: dir}, rand.New(rand.NewPCG(1, 1))
	for k := range stepsPerPass {
		sin, cos := math.Sincos(rate * dt * float64(k+1))
		// The body is turned from its course by the first attitude, whose cosine is 0.28 and sine 0.96.
		fix := []float64{speed / rate * sin, speed / rate * (1 - cos), 0}
		imu := []float64{0.96 * speed * rate, 0.28 * speed * rate, gravity, 0, 0, rate}
		for _, x := range fix {
			p.z = append(p.z, x+0.3*random.NormFloat64())
		}
		for _, x := range imu {
			p.z = append(p.z, x+0.01*random.NormFloat64())
		}
		p.z = append(p.z, dt)
	}
	eigen := func(passes int) (run, error) { return p.runProgram("eigen", passes) }
	return []peer{p.runGenerated, eigen}, p.build(m, options, inertialDriver, inertialEigen)
}
