// Package plain initialises its variables in an order that Go specifies.
package plain

var (
	sum  = next() + next() + base
	base = 3.0
	n    float64
)

func next() float64 { n += base; return n }

func Run() []float64 { return []float64{sum} }
