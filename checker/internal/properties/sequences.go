package properties

import (
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// kind is a family of sequences, each of which is one gopter property.
type kind struct {
	name string
	// most is the number of sequences for a small model, and least for any.
	most, least int
	draw        func(s source, length int) []result.Call
}

var kinds = []kind{
	{"calls of one scale", 24, 6, oneScale},
	{"calls of mixed scales", 16, 4, mixedScales},
	{"calls to a second filter", 6, 2, secondFilter},
	{"a call that is repeated", 4, 1, repeated},
}

// count returns the number of sequences to draw, which falls as the model grows.
func (k kind) count(model *spec.Model) int {
	const affordable = 3 // the weight up to which all are drawn
	return min(max(k.most*affordable/replay.Weight(model), k.least), k.most)
}

type source struct {
	filter *contract.Filter
	*replay.Drawer
	random *rand.Rand
}

func oneScale(s source, length int) []result.Call { return s.Calls(length, s.Scale()) }

// mixedScales has outliers, and exact zeros, which code may take for a missing
// measurement.
func mixedScales(s source, length int) (calls []result.Call) {
	for range length {
		c := s.Calls(1, s.Scale())[0]
		for _, values := range [][]float64{c.Z, c.U} {
			switch choice := s.random.IntN(8); {
			case choice == 0:
				clear(values)
			case choice == 1 && len(values) > 0:
				values[s.random.IntN(len(values))] = 0
			}
		}
		calls = append(calls, c)
	}
	return calls
}

// secondFilter shows state that one filter leaves behind for the next.
func secondFilter(s source, length int) []result.Call {
	return slices.Concat(s.Calls(length/2+1, 1), []result.Call{{Method: s.filter.Constructor.Name()}}, s.Calls(length/2, 1))
}

// repeated reaches the steady state and the ends of small counters.
func repeated(s source, _ int) []result.Call {
	calls := s.Calls(4, 1)
	calls[1].Repeat = 260 + s.random.IntN(1000)
	return calls
}
