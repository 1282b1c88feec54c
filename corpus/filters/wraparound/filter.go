// Package filter numbers its samples, and loads its prior at the first. Fault: the number is 16 bits wide,
// so the prior is loaded again at sample 65,537.
package filter

const (
	drift, noise = 1469.1, 15099.0
	vague        = 1e7
)

type Gauge struct {
	level, variance float64
	sample          uint16
}

//kalcert:filter ../../models/nile.yaml
func New() *Gauge { return &Gauge{variance: vague} }

func (g *Gauge) Step(z float64) {
	if g.sample == 0 {
		g.level, g.variance = 0, vague
	}
	g.sample++
	k := g.variance / (g.variance + noise)
	g.level += k * (z - g.level)
	g.variance = k*noise + drift
}

func (g *Gauge) State() []float64 { return []float64{g.level} }

func (g *Gauge) Covariance() []float64 { return []float64{g.variance} }
