package sequence

import (
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec"
)

// Steps returns the lists of methods that each make one step: Step alone, and
// Predict with Update or with the updates of the single sensors. Where calls must
// alternate, each update has a Predict of its own.
func Steps(f *contract.Filter) (ways [][]contract.Method) {
	var predict, whole, sensors []contract.Method
	for _, m := range f.Methods {
		switch {
		case m.Predicts && m.Updates():
			ways = append(ways, []contract.Method{m})
		case m.Predicts:
			predict = append(predict, m)
		case whole == nil && len(m.Rows) == len(f.Model.Measurements()):
			whole = append(whole, m)
		default:
			sensors = append(sensors, m)
		}
	}
	groups := [][]contract.Method{whole, sensors}
	if f.Model.Alternate {
		groups = slices.Collect(slices.Chunk(slices.Concat(whole, sensors), 1))
	}
	for _, updates := range groups {
		switch {
		case predict == nil || updates == nil:
		case f.Model.Order == spec.PredictUpdate:
			ways = append(ways, slices.Concat(predict, updates))
		default:
			ways = append(ways, slices.Concat(updates, predict))
		}
	}
	return ways
}

// Weight estimates the work of judging one call, taking that of the smallest
// models as 1.
func Weight(model *spec.Model) int {
	n, m := len(model.States), len(model.Measurements())
	if model.Unscented != nil { // each point evaluates the model's functions
		return 1 + n + n*n*n/50
	}
	return 1 + (n*n*n+n*m*(n+m)+m*m*m)/100
}

// Shorten rounds x to the given number of digits after its first.
func Shorten(x float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits, 64), 64)
	return short
}

// MaxAngle bounds the angles that are tried. A loop that wraps a greater one a turn
// at a time is right over the reals, but loses digits or never ends.
const MaxAngle = 1e4
