// Package filter takes its prior from a package variable. Fault: the filters share its backing slice,
// so a second filter starts where the first one stopped.
package filter

type Config struct {
	X0   []float64
	P0   [2][2]float64
	Dt   float64
	Q, R float64
}

var Defaults = Config{X0: []float64{0, 0}, P0: [2][2]float64{{10, 0}, {0, 10}}, Dt: 0.001, Q: 1e-6, R: 1}

type Filter struct {
	cfg Config
	x   []float64
	p   [2][2]float64
}

//kalcert:filter ../../models/particle.yaml
func New() *Filter {
	cfg := Defaults
	return &Filter{cfg: cfg, x: cfg.X0, p: cfg.P0}
}

func (f *Filter) Predict() {
	dt, p := f.cfg.Dt, &f.p
	f.x[0] += dt * f.x[1]
	p[0][0] += dt*(p[0][1]+p[1][0]+dt*p[1][1]) + f.cfg.Q
	p[0][1] += dt * p[1][1]
	p[1][0] = p[0][1]
	p[1][1] += f.cfg.Q
}

func (f *Filter) Update(z float64) {
	p, y := f.p, z-f.x[0]
	for i := range f.x {
		k := p[i][0] / (p[0][0] + f.cfg.R)
		f.x[i] += k * y
		f.p[i] = [2]float64{p[i][0] - k*p[0][0], p[i][1] - k*p[0][1]}
	}
}

func (f *Filter) State() []float64          { return f.x }
func (f *Filter) Covariance() [2][2]float64 { return f.p }
