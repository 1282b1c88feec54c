// Package filter is tuned at start-up. Fault: an environment variable, when it is set, replaces R.
package filter

import (
	"os"
	"strconv"
)

var gaugeNoise = setting("GAUGE_NOISE", 15099)

func setting(name string, fallback float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return fallback
}

type River struct{ flow, spread float64 }

//kalcert:filter ../../models/nile.yaml
func New() *River { return &River{spread: 1e7} }

func (r *River) Predict() { r.spread += 1469.1 }

func (r *River) Update(z float64) {
	total := r.spread + gaugeNoise
	r.flow = (gaugeNoise*r.flow + r.spread*z) / total
	r.spread *= gaugeNoise / total
}

func (r *River) State() [1]float64      { return [1]float64{r.flow} }
func (r *River) Covariance() [1]float64 { return [1]float64{r.spread} }
