package reference

import (
	"errors"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// ErrNoPoints reports a P from which an unscented filter cannot draw its sigma points.
var ErrNoPoints = errors.New("the covariance P is not positive definite, so it has no sigma points")

// Sigma is the unscented transform of an estimate through a function.
type Sigma[T any] struct {
	// Points has a row for each sigma point: x, then x plus each column of the factor, and
	// then x less each. Images has the function's value at each.
	Points, Images Matrix[T]
	// Mean and Spread are the weighted mean and covariance of the images. Cross is the
	// covariance of the points with them.
	Mean, Spread, Cross Matrix[T]
}

// Weights returns that of each sigma point in a mean, and in a covariance.
func (s *System[T]) Weights() (mean, spread []T) {
	u, at := s.Model.Unscented, s.Evaluator(Held[T]{}, Call[T]{})
	others := slices.Repeat([]T{at.Eval(u.Other)}, 2*len(s.Model.States))
	return append([]T{at.Eval(u.First)}, others...), append([]T{at.Eval(u.FirstSpread)}, others...)
}

// Root returns the lower Cholesky factor of (n + λ) P.
func (s *System[T]) Root(p Matrix[T]) Matrix[T] {
	f, factors, scale := s.Field, p.Factor(), s.Evaluator(Held[T]{}, Call[T]{}).Eval(s.Model.Unscented.Scale)
	roots := make([]T, p.rows)
	for j, pivot := range factors.D {
		roots[j] = f.Apply(arith.Sqrt, f.Mul(scale, pivot))
	}
	return NewMatrix(f, p.rows, p.rows, func(i, j int) T { return f.Mul(factors.L.At(i, j), roots[j]) })
}

// Points returns the sigma points about x, for the columns of a factor.
func Points[T any](x, root Matrix[T]) Matrix[T] {
	f, n := x.field, x.rows
	return NewMatrix(f, 2*n+1, n, func(k, i int) T {
		switch {
		case k == 0:
			return x.entries[i]
		case k <= n:
			return f.Add(x.entries[i], root.At(i, k-1))
		}
		return f.Sub(x.entries[i], root.At(i, k-1-n))
	})
}

// hasPoints reports whether a half can be made from what the filter holds.
func (s *System[T]) hasPoints(held Held[T]) bool {
	return s.Model.Unscented == nil || held.P.Factor().Definite()
}

// predictsByPoints reports whether a prediction must draw them. Where the model is linear they
// give the linear filter's result.
func (s *System[T]) predictsByPoints(held Held[T]) bool {
	m := s.Model
	return m.Unscented != nil && held.P.rows > 0 && (s.AlwaysDraws || m.Transition != nil || m.StateAngles != nil || m.Unscented.Reuses)
}

func (s *System[T]) updatesByPoints(held Held[T], rows []int) bool {
	return s.Model.Unscented != nil && held.P.rows > 0 && (s.AlwaysDraws || held.Points != nil || s.Model.StateAngles != nil ||
		slices.ContainsFunc(rows, func(row int) bool { return s.observations[row] != nil || s.angles[row] }))
}

// moveByPoints completes the dynamics of an unscented filter. The linear ones are in d.
func (s *System[T]) moveByPoints(d Dynamics[T], held Held[T], at *spec.Evaluator[T]) Dynamics[T] {
	f, n := s.Field, held.X.rows
	sigma := s.transform(held, Points(held.X, s.Root(held.P)), s.Model.StateAngles, func(x []T) []T {
		if s.Model.Transition != nil {
			return at.WithStates(x).EvalAll(s.Model.Transition)
		}
		return d.F.Mul(Vector(f, x...)).Add(d.B.Mul(Vector(f, at.Controls...))).Add(d.Offset).entries
	})
	if d.Next, d.Sigma = &sigma.Mean, sigma; s.Model.Transition != nil {
		d.F, d.B, d.Offset = sigma.slope(held.P), zeros(f, n, len(at.Controls)), zeros(f, n, 1)
	}
	return d
}

// seeByPoints completes the observation of an unscented filter, whose H has the linear rows.
func (s *System[T]) seeByPoints(o *Observation[T], held Held[T], at *spec.Evaluator[T], rows []int) {
	points := held.Points
	if points == nil {
		points = new(Points(held.X, s.Root(held.P)))
	}
	o.Sigma = s.transform(held, *points, o.Angles, func(x []T) []T {
		there := at.WithStates(x)
		seen := s.seenLinearly(o.H, there, rows)
		for i, row := range rows {
			if s.observations[row] != nil {
				seen.entries[i] = there.Eval(s.observations[row])
			}
		}
		return seen.entries
	})
	o.Seen, o.H = &o.Sigma.Mean, o.Sigma.slope(held.P)
}

// transform takes the points through a function, some of whose values are angles.
func (s *System[T]) transform(held Held[T], points Matrix[T], angles []int, function func(x []T) []T) *Sigma[T] {
	var images []T
	for x := range slices.Chunk(points.entries, points.cols) {
		images = append(images, function(x)...)
	}
	t := &Sigma[T]{Points: points, Images: Matrix[T]{s.Field, points.rows, len(images) / points.rows, images}}
	weights, spreadWeights := s.Weights()
	t.Mean = t.Images.T().Mul(Vector(s.Field, weights...))
	for _, i := range angles {
		t.Mean.entries[i] = s.meanAngle(t.Images.Select(nil, []int{i}).entries, weights)
	}
	deviations := Deviations(t.Images, t.Mean, angles)
	weighted := NewMatrix(s.Field, deviations.rows, deviations.cols, func(k, i int) T { return s.Field.Mul(spreadWeights[k], deviations.At(k, i)) })
	t.Spread, t.Cross = deviations.T().Mul(weighted).symmetric(), Deviations(points, held.X, s.Model.StateAngles).T().Mul(weighted)
	return t
}

func (s *System[T]) meanAngle(angles, weights []T) T {
	f := s.Field
	mean := func(of func(angle T) T) T {
		values := make([]T, len(angles))
		for k, a := range angles {
			values[k] = of(a)
		}
		return arith.Dot(f, weights, values)
	}
	if s.Model.Unscented.Circular {
		return f.Apply(arith.Atan2, mean(func(a T) T { return f.Apply(arith.Sin, a) }), mean(func(a T) T { return f.Apply(arith.Cos, a) }))
	}
	return f.Add(angles[0], mean(func(a T) T { return f.Apply(arith.Wrap, f.Sub(a, angles[0])) }))
}

// Deviations returns each row of points less a mean, wrapped to ±π in the columns that are angles.
func Deviations[T any](points, mean Matrix[T], angles []int) Matrix[T] {
	f := points.field
	return NewMatrix(f, points.rows, points.cols, func(k, i int) T {
		if slices.Contains(angles, i) {
			return f.Apply(arith.Wrap, f.Sub(points.At(k, i), mean.entries[i]))
		}
		return f.Sub(points.At(k, i), mean.entries[i])
	})
}

// slope returns that of the regression of the images on points whose covariance is p.
func (t *Sigma[T]) slope(p Matrix[T]) Matrix[T] { return t.Cross.T().Mul(p.Factor().Inverse()) }
