package spec

import (
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// Parameter is a number that is fixed when a filter is made.
type Parameter struct {
	Name              string
	Min, Max, Default *big.Rat
}

// Range returns the limits as a program in float64 sees them.
func (p Parameter) Range() (lo, hi float64) { return Input{p.Name, p.Min, p.Max}.Range() }

// FreeMatrix is a matrix that the file gives as any. In the [Model] it is an
// ordinary matrix whose entries are leaves of the kind [OpEntry].
type FreeMatrix struct {
	// Name is the key, followed by the name of the sensor if that has one: F, x0, Rgps.
	Name string
	// Key is F, B, Q, H, R, x0 or P0.
	Key string
	// Sensor indexes the model's Sensors if the key is H or R.
	Sensor       int
	Rows, Cols   int // x0 has one column
	Definiteness Definiteness

	given *Matrix
}

// Definiteness says what is known of a free matrix.
type Definiteness uint8

// All but a General matrix are symmetric, and have leaves for the upper triangle only.
const (
	General Definiteness = iota
	Semidefinite
	Definite
)

// Default returns an entry of the matrix that stands in where none is given: the one from
// [Model.Set], or else zero for x0, and ones on the diagonal for the others.
func (a FreeMatrix) Default(i, j int) *big.Rat {
	if a.IsSet() {
		return (&Evaluator[*big.Rat]{Field: arith.Exact}).Eval((*a.given)[i][j])
	}
	if i == j && a.Key != "x0" {
		return big.NewRat(1, 1)
	}
	return new(big.Rat)
}

// IsSet reports whether [Model.Set] has given the matrix a value.
func (a FreeMatrix) IsSet() bool { return a.given != nil }

// FreeIndex returns where the matrix of that name stands in Free, or −1.
func (m *Model) FreeIndex(name string) int {
	return slices.IndexFunc(m.Free, func(a FreeMatrix) bool { return a.Name == name })
}

// FreeOf returns the free matrices, in order, whose entries exprs mention.
func (m *Model) FreeOf(exprs []*Expr) []FreeMatrix {
	used := map[string]bool{}
	Walk(exprs, func(e *Expr) {
		if e.Op == OpEntry {
			used[e.Name] = true
		}
	})
	return slices.DeleteFunc(slices.Clone(m.Free), func(a FreeMatrix) bool { return !used[a.Name] })
}

// isAny reports whether a matrix is given as any.
func (r *reader) isAny(n *yaml.Node) bool {
	return n != nil && strings.EqualFold(strings.TrimSpace(n.Value), "any") && r.find(strings.TrimSpace(n.Value), valueNames...) == nil
}

var freeKeys = []string{"F", "B", "H", "Q", "R", "x0", "P0"}

// free declares a free matrix, and returns its leaves.
func (r *reader) free(key string, sensor, rows, cols int, definiteness Definiteness) Matrix {
	m, name := r.model, key
	if key == "H" || key == "R" {
		name += m.Sensors[sensor].Name
	}
	if d := r.find(name, parameterName, inputName); d != nil {
		r.errorf(d.at, "the %s %s has the name of a matrix that is any, and a filter takes both by name; rename it", d.kind, name)
	}
	if rows*cols > 0 {
		m.Free = append(m.Free, FreeMatrix{Name: name, Key: key, Sensor: sensor, Rows: rows, Cols: cols, Definiteness: definiteness})
		slices.SortStableFunc(m.Free, func(a, b FreeMatrix) int { return slices.Index(freeKeys, a.Key) - slices.Index(freeKeys, b.Key) })
	}
	a := fill(rows, cols, func(i, j int) *Expr { return &Expr{Op: OpEntry, Name: name, Index: i, Column: j} })
	if definiteness == General {
		return a
	}
	return a.mirrored()
}
