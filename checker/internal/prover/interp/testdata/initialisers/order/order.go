// Package order reads a variable in an initialiser whose call changes it.
package order

var (
	sum = n + next()
	n   float64
)

func next() float64 { n++; return n }

func Run() []float64 { return []float64{sum} }
