package health

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// checkStart finds an extended model that is undefined in its very first step. A
// proof assumes that it is defined, and so would say nothing.
func checkStart(m *spec.Model) result.Check {
	system := reference.NewSystem(m, arith.Float64)
	var u, inputs []float64
	for i := range m.Controls {
		u = append(u, 0.3+float64(i)/7)
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		inputs = append(inputs, 0.4*lo+0.6*hi)
	}
	var rows []int
	for i := range m.Sensors {
		rows = append(rows, m.Rows(i)...)
	}
	broken := func(rows []int, x reference.Matrix[float64]) (domain.Condition, bool) {
		return domain.Broken(domain.Of(m, rows), x.Entries(), make([]float64, x.Rows()), u, inputs, 0)
	}
	held := system.Prior()
	c, undefined := broken(nil, held.X)
	if m.Order == spec.PredictUpdate && !undefined {
		c, undefined = broken(rows, system.Predict(held, u, inputs).X)
	} else if m.Order == spec.UpdatePredict {
		if c, undefined = broken(rows, held.X); !undefined {
			z := system.Observation(held.X, nil, inputs).Of(held.X).Add(reference.Vector(arith.Float64, slices.Repeat([]float64{1e-3}, len(rows))...))
			if corrected, err := system.Update(held, nil, z.Entries(), inputs); err == nil {
				c, undefined = broken(nil, corrected.X)
			}
		}
	}
	if undefined {
		return result.Check{
			ID: result.Model, Status: result.Unknown, Summary: fmt.Sprintf("the model or its Jacobian is undefined in the first step from x0, where %v does not hold", c),
			Details: []string{"Move x0 off that point. To keep a norm smooth at zero, add a small number under its root."},
		}
	}
	return result.Check{ID: result.Model, Status: result.Pass, Summary: "an extended model that is defined at the start; its modes depend on the path and are not analysed"}
}
