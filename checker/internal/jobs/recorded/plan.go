package recorded

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// plan returns the methods, by index, that make the step of a
// row. It prefers the halves to Step, as they expose both estimates.
// But the sensors of an extended filter, taken in turn, are not its joint update.
func plan(f *contract.Filter, row series.Step) ([]int, error) {
	rows, predict, step := row.Rows, -1, -1
	var updates []int
	left := slices.Clone(rows)
	for i, m := range f.Methods {
		switch {
		case !m.Updates():
			predict = i
		case m.Predicts:
			step = i
		case len(without(m.Rows, left)) == 0, f.Model.MissingNaN && len(without(m.Rows, left)) < len(m.Rows):
			updates, left = append(updates, i), without(left, m.Rows)
		}
	}
	halves := predict >= 0 && len(left) == 0
	whole := step >= 0 && (f.Model.MissingNaN || slices.Equal(rows, f.Methods[step].Rows))
	switch {
	case row.NoPrediction && len(left) == 0:
		return updates, nil
	case row.NoPrediction && whole:
		return nil, errors.New("this row has no change in its column of differences, and so no prediction, but the filter has only Step; add an Update method, empty the row's measurements, or run the reference")
	case whole && (!halves || len(updates) > 1 && !f.Properties().Sequential):
		return []int{step}, nil
	case halves && f.Model.Order == spec.PredictUpdate:
		return append([]int{predict}, updates...), nil
	case halves:
		return append(updates, predict), nil
	}
	return nil, unfitRow(f.Model, rows)
}

func without(rows, others []int) []int {
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return slices.Contains(others, row) })
}

func unfitRow(m *spec.Model, rows []int) error {
	const remedy = "run the reference, which takes any row"
	var present, missing []string
	for i, name := range m.Measurements() {
		if slices.Contains(rows, i) {
			present = append(present, name)
		} else {
			missing = append(missing, name)
		}
	}
	if present == nil {
		return fmt.Errorf("the row has no measurement, and the filter no Predict method; add one, or %s", remedy)
	}
	text := "no method of the filter takes " + strings.Join(present, ", ")
	if missing != nil {
		text += " without " + strings.Join(missing, ", ")
	}
	return fmt.Errorf("%s; fill in the row, declare missing: nan, make each group that arrives together a sensor, or %s", text, remedy)
}
