package invariants

import (
	"errors"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// Horizon is the number of updates that the batch derivations take in.
const Horizon = 3

// Setting is a model at one draw of its inputs and data, on which theorems are checked.
type Setting[T any] struct {
	field arith.Field[T]
	// draw returns an arbitrary number.
	draw func() T

	prior  reference.Estimate[T]
	stages [Horizon]stage[T]
	// predictsFirst says that the prior comes before a prediction.
	predictsFirst bool

	// These are the recurrences on trial.
	update  func(reference.Estimate[T], reference.Observation[T], reference.Matrix[T]) (reference.Correction[T], error)
	predict func(reference.Estimate[T], reference.Dynamics[T], reference.Matrix[T]) reference.Estimate[T]
}

// stage is one step's matrices, with arbitrary data.
type stage[T any] struct {
	reference.Dynamics[T]
	reference.Observation[T]
	u, z reference.Matrix[T]
}

// NewSetting evaluates a linear model in an exact field. Draw returns an arbitrary number,
// so an identity that holds for several settings almost surely holds for all.
func NewSetting[T any](m *spec.Model, f arith.Field[T], draw func() T) *Setting[T] {
	s := &Setting[T]{
		field: f, draw: draw, predictsFirst: m.Order == spec.PredictUpdate,
		update: reference.Update[T], predict: reference.Predict[T],
	}
	free := func() map[string]reference.Matrix[T] {
		matrices := map[string]reference.Matrix[T]{}
		for _, a := range m.Free {
			if matrices[a.Name] = s.arbitrary(a.Rows, a.Cols); a.Definiteness != spec.General {
				matrices[a.Name] = s.arbitraryCovariance(a.Rows)
			}
		}
		return matrices
	}
	system := reference.NewSystemWith(m, f, reference.Settings[T]{Parameters: s.arbitrary(len(m.Parameters), 1).Entries(), Matrices: free()})
	s.prior = system.Prior()
	s.prior.P = s.mirrored(s.prior.P)
	held := system.Holding(s.prior)
	for k := range s.stages {
		inputs, u := s.arbitrary(len(m.Inputs), 1).Entries(), s.arbitrary(len(m.Controls), 1)
		z := s.arbitrary(len(m.Measurements()), 1)
		if !reference.PropertiesOf(m).Optimal { // the matrices may depend on these
			held.X, held.Memory = s.arbitrary(s.states(), 1), s.arbitrary(len(m.Memory), 1).Entries()
		}
		call := reference.Call[T]{Z: z.Entries(), U: u.Entries(), Inputs: inputs, Matrices: free()}
		d := system.DynamicsOf(held, call)
		o, _ := system.ObservationOf(held, call) // no measurement is missing
		// The theorems take z less D u, which is as arbitrary as z.
		d.Q, o.R, o.Seen = s.mirrored(d.Q), s.mirrored(o.R), nil
		s.stages[k] = stage[T]{d, o, u, z}
	}
	return s
}

// mirrored copies one triangle. The two may spell one irrational number differently.
func (s *Setting[T]) mirrored(a reference.Matrix[T]) reference.Matrix[T] {
	return reference.NewMatrix(s.field, a.Rows(), a.Rows(), func(i, j int) T { return a.At(max(i, j), min(i, j)) })
}

func (s *Setting[T]) states() int { return s.prior.X.Rows() }

func (s *Setting[T]) arbitrary(rows, cols int) reference.Matrix[T] {
	return reference.NewMatrix(s.field, rows, cols, func(int, int) T { return s.draw() })
}

func (s *Setting[T]) identity(n int) reference.Matrix[T] { return reference.Identity(s.field, n) }

func (s *Setting[T]) zeros(rows, cols int) reference.Matrix[T] {
	zero := arith.Int(s.field, 0)
	return reference.NewMatrix(s.field, rows, cols, func(int, int) T { return zero })
}

// arbitraryCovariance returns a positive definite matrix. Those fill an open set,
// so an identity that holds for them holds for every symmetric matrix.
func (s *Setting[T]) arbitraryCovariance(n int) reference.Matrix[T] {
	a := s.arbitrary(n, n)
	return a.Mul(a.T()).Add(s.identity(n))
}

// arbitraryEstimate stands for what the filter holds at any step.
func (s *Setting[T]) arbitraryEstimate() reference.Estimate[T] {
	return reference.Estimate[T]{X: s.arbitrary(s.states(), 1), P: s.arbitraryCovariance(s.states())}
}

// stack puts matrices of equal width one above the other.
func (s *Setting[T]) stack(parts ...reference.Matrix[T]) reference.Matrix[T] {
	var entries []T
	rows, cols := 0, parts[0].Cols()
	for _, a := range parts {
		entries, rows = append(entries, a.Entries()...), rows+a.Rows()
	}
	return reference.NewMatrix(s.field, rows, cols, func(i, j int) T { return entries[i*cols+j] })
}

// placed returns a matrix of the given width that is a from one column on, and
// zero elsewhere.
func (s *Setting[T]) placed(a reference.Matrix[T], first, width int) reference.Matrix[T] {
	zero := arith.Int(s.field, 0)
	return reference.NewMatrix(s.field, a.Rows(), width, func(i, j int) T {
		if j < first || j >= first+a.Cols() {
			return zero
		}
		return a.At(i, j-first)
	})
}

// ErrViolated is the failure of a theorem.
var ErrViolated = errors.New("the two sides differ")

var (
	errSingularS = errors.New("the matrix S is singular")
	errSingularR = errors.New("the matrix R is singular")
)

// equal compares the matrices in pairs.
func (s *Setting[T]) equal(pairs ...reference.Matrix[T]) error {
	for pair := range slices.Chunk(pairs, 2) {
		if slices.ContainsFunc(pair[0].Sub(pair[1]).Entries(), func(d T) bool { return !s.field.IsZero(d) }) {
			return ErrViolated
		}
	}
	return nil
}

// correct applies the update on trial, where S has an inverse by its own account.
func (s *Setting[T]) correct(prior reference.Estimate[T], o reference.Observation[T], z reference.Matrix[T]) (reference.Correction[T], error) {
	c, err := s.update(prior, o, z)
	if err != nil && o.H.Mul(prior.P).Mul(o.H.T()).Add(o.R).Factor().Definite() {
		return c, ErrViolated
	} else if err != nil {
		return c, errSingularS
	}
	return c, nil
}
