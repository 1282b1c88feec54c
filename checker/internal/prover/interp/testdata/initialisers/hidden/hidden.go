// Package hidden reads a variable through an interface, before its turn.
package hidden

type reader interface{ read() float64 }

type source struct{}

func (source) read() float64 { return late }

var (
	early = reader(source{}).read()
	late  = 3.0
)

func Run() []float64 { return []float64{early} }
