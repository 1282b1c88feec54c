package filter

import "math"

const radius, dt, speed = 6371000.0, 100, 100

type Filter struct{ lat, turn, p00, p01, p11 float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{turn: 1e-12, p00: 100 / (radius * radius), p11: 1e-6} }

func (f *Filter) Predict() {
	slope := speed * dt * dt / (2 * radius)
	if w := f.turn; !(math.Abs(w) < 1e-6) {
		sin, cos := math.Sincos(w * dt)
		f.lat += speed / w * (1 - cos) / radius
		slope = speed * (dt*sin/w - (1-cos)/(w*w)) / radius
	}
	f.p00 += 2*slope*f.p01 + slope*slope*f.p11 + 1/(radius*radius)
	f.p01 += slope * f.p11
	f.p11 += 1e-8
}

func (f *Filter) Update(z float64) {
	s := radius*radius*f.p00 + 9
	k0, k1, y := radius*f.p00/s, radius*f.p01/s, z-radius*f.lat
	f.lat, f.turn = f.lat+k0*y, f.turn+k1*y
	f.p00, f.p01, f.p11 = f.p00-k0*k0*s, f.p01-k0*k1*s, f.p11+k1*k1*s
}

func (f *Filter) State() [2]float64         { return [2]float64{f.lat, f.turn} }
func (f *Filter) Covariance() [2][2]float64 { return [2][2]float64{{f.p00, f.p01}, {f.p01, f.p11}} }
