// Package filter looks its sensors up in a map with constant keys, and counts their reports in another.
package filter

import "fmt"

type Kind string

const (
	Baro Kind = "baro"
	GPS  Kind = "gps"
)

// A channel is one decorrelated measurement: mix·z = h·x + noise of variance r.
type channel struct {
	mix []float64
	h   [3]float64
	r   float64
}

type Altimeter struct {
	x       [3]float64
	p       [3][3]float64
	sensors map[Kind][]channel
	Reports map[Kind]int
}

//kalcert:filter ../../models/fusion.yaml
func New() *Altimeter {
	const l = 0.3 / 9
	return &Altimeter{
		p: [3][3]float64{{0: 100}, {1: 4}, {2: 25}},
		sensors: map[Kind][]channel{
			Baro: {{[]float64{1}, [3]float64{1, 0, 1}, 0.25}},
			GPS:  {{[]float64{1, 0}, [3]float64{1, 0, 0}, 9}, {[]float64{-l, 1}, [3]float64{-l, 1, 0}, 0.16 - l*0.3}},
		},
		Reports: map[Kind]int{},
	}
}

func (a *Altimeter) Predict(dt float64) {
	a.x[0] += dt * a.x[1]
	for j := range 3 {
		a.p[0][j] += dt * a.p[1][j]
	}
	for i := range 3 {
		a.p[i][0] += dt * a.p[i][1]
	}
	a.p[0][0] += dt * dt * dt / 3
	a.p[0][1] += dt * dt / 2
	a.p[1][0] += dt * dt / 2
	a.p[1][1] += dt
	a.p[2][2] += 0.01 * dt
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return
}

func (a *Altimeter) fuse(kind Kind, z ...float64) error {
	channels, ok := a.sensors[kind]
	if !ok {
		return fmt.Errorf("unknown sensor %q", kind)
	}
	a.Reports[kind]++
	for _, c := range channels {
		var ph [3]float64
		for i := range ph {
			ph[i] = dot(a.p[i][:], c.h[:])
		}
		s, y := dot(c.h[:], ph[:])+c.r, dot(c.mix, z)-dot(c.h[:], a.x[:])
		for i := range ph {
			a.x[i] += ph[i] * y / s
			for j := range ph {
				a.p[i][j] -= ph[i] * ph[j] / s
			}
		}
	}
	return nil
}

func (a *Altimeter) UpdateBaro(z float64) error  { return a.fuse(Baro, z) }
func (a *Altimeter) UpdateGPS(z []float64) error { return a.fuse(GPS, z...) }
func (a *Altimeter) State() [3]float64           { return a.x }
func (a *Altimeter) Covariance() [3][3]float64   { return a.p }
