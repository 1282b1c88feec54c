// Package filter puts off each prediction until its result is needed. Fault: a flag stands for a count,
// so of two Predicts with no reading between them, one is lost.
package filter

type Level struct {
	mean, variance float64
	pending        bool
}

//kalcert:filter ../../models/nile.yaml
func New() *Level { return &Level{variance: 1e7} }

func (l *Level) Predict() { l.pending = true }

func (l *Level) settle() {
	if l.pending {
		l.variance += 1469.1
		l.pending = false
	}
}

func (l *Level) Update(z float64) {
	l.settle()
	k := l.variance / (l.variance + 15099)
	l.mean += k * (z - l.mean)
	l.variance -= k * l.variance
}

func (l *Level) State() []float64 { return []float64{l.mean} }

func (l *Level) Covariance() []float64 {
	l.settle()
	return []float64{l.variance}
}
