package filter

import "math"

const radius, dt = 6371000.0, 60

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 100 / (radius * radius)} }

func (f *Filter) Predict(u [3]float64) {
	speed, course, turn := u[0], u[1], u[2]
	if turn*turn < 1e-6 {
		f.x += speed * dt * math.Cos(course) / radius
	} else {
		f.x += speed / turn * (math.Sin(course+turn*dt) - math.Sin(course)) / radius
	}
	f.p += 0.6 / (radius * radius)
}

func (f *Filter) Update(z float64) {
	s := radius*radius*f.p + 9
	f.x += f.p * radius / s * (z - radius*f.x)
	f.p *= 9 / s
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
