package reference

import (
	"fmt"
	"maps"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Settings is what is fixed when a filter is made. What is left out has its default.
type Settings[T any] struct {
	// Parameters is nil, or has a value for each of the model's, in order.
	Parameters []T
	// Matrices holds free matrices, by their names. Of a symmetric one only the
	// upper triangle is read.
	Matrices map[string]Matrix[T]
}

// complete returns the settings with the defaults put in.
func (s Settings[T]) complete(m *spec.Model, f arith.Field[T]) (Settings[T], error) {
	all := Settings[T]{s.Parameters, map[string]Matrix[T]{}}
	if len(s.Parameters) == 0 {
		all.Parameters = nil
		for _, p := range m.Parameters {
			all.Parameters = append(all.Parameters, f.Rat(p.Default))
		}
	}
	if len(all.Parameters) != len(m.Parameters) {
		return all, fmt.Errorf("the model has %d parameters, not %d", len(m.Parameters), len(s.Parameters))
	}
	for _, a := range m.Free {
		all.Matrices[a.Name] = NewMatrix(f, a.Rows, a.Cols, func(i, j int) T { return f.Rat(a.Default(i, j)) })
	}
	maps.Copy(all.Matrices, s.Matrices)
	return all, checkMatrices(m, s.Matrices)
}

func checkMatrices[T any](m *spec.Model, matrices map[string]Matrix[T]) error {
	for name, a := range matrices {
		i := m.FreeIndex(name)
		if i < 0 {
			return fmt.Errorf("the model has no free matrix %s", name)
		}
		if want := m.Free[i]; a.rows != want.Rows || a.cols != want.Cols {
			return fmt.Errorf("%s is %d×%d, but must be %d×%d", name, a.rows, a.cols, want.Rows, want.Cols)
		}
	}
	return nil
}
