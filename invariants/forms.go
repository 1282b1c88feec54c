package invariants

import (
	"cmp"
	"errors"

	"github.com/kalcert/kalcert/reference"
)

// fold applies some updates with no prediction between them, and compares the
// outcome with the sum of their information.
func (s *Setting[T]) fold(updates int) error {
	held := s.arbitraryEstimate()
	information := held.P.Factor().Inverse()
	vector := information.Mul(held.X)
	for _, st := range s.stages[:updates] {
		weight, err := st.R.Inverse()
		if err != nil {
			return errSingularR
		}
		c, err := s.correct(held, st.Observation, st.z)
		if err != nil {
			return err
		}
		weight = st.H.T().Mul(weight)
		held, information, vector = c.Estimate, information.Add(weight.Mul(st.H)), vector.Add(weight.Mul(st.z))
	}
	return s.equal(information.Mul(held.P), s.identity(s.states()), information.Mul(held.X), vector)
}

func (s *Setting[T]) informationForm() error { return s.fold(1) }
func (s *Setting[T]) staticFold() error      { return s.fold(Horizon) }

// productOfGaussians compares the exponents, and then the determinants.
func (s *Setting[T]) productOfGaussians() error {
	st, prior, x := s.stages[0], s.arbitraryEstimate(), s.arbitrary(s.states(), 1)
	if !st.R.Factor().Definite() {
		return errSingularR
	}
	c, err := s.correct(prior, st.Observation, st.z)
	if err != nil {
		return err
	}
	exponent := func(d, covariance reference.Matrix[T]) reference.Matrix[T] {
		return d.T().Mul(covariance.Factor().Inverse()).Mul(d)
	}
	det := func(a reference.Matrix[T]) reference.Matrix[T] { return reference.Vector(s.field, a.Factor().Det()) }
	return s.equal(
		exponent(st.z.Sub(st.H.Mul(x)), st.R).Add(exponent(x.Sub(prior.X), prior.P)),
		reference.Vector(s.field, c.NIS()).Add(exponent(x.Sub(c.X), c.P)),
		det(st.R).Mul(det(prior.P)), det(c.S).Mul(det(c.P)),
	)
}

func (s *Setting[T]) covarianceForms() error {
	st, prior := s.stages[0], s.arbitraryEstimate()
	c, err := s.correct(prior, st.Observation, st.z)
	if err != nil {
		return err
	}
	k, p := c.Gain, prior.P
	l := s.identity(s.states()).Sub(k.Mul(st.H))
	return s.equal(
		c.P, l.Mul(p),
		c.P, l.Mul(p).Mul(l.T()).Add(k.Mul(st.R).Mul(k.T())),
		c.P, p.Sub(k.Mul(c.S).Mul(k.T())),
	)
}

// arbitraryChange returns any invertible matrix, and its inverse.
func (s *Setting[T]) arbitraryChange(n int) (t, inverse reference.Matrix[T]) {
	a, b := s.arbitraryCovariance(n), s.arbitraryCovariance(n)
	return a.Mul(b), b.Factor().Inverse().Mul(a.Factor().Inverse())
}

func mixed[T any](t reference.Matrix[T], o reference.Observation[T]) reference.Observation[T] {
	return reference.Observation[T]{H: t.Mul(o.H), R: t.Mul(o.R).Mul(t.T())}
}

func (s *Setting[T]) whitening() error {
	st, prior := s.stages[0], s.arbitraryEstimate()
	t, _ := s.arbitraryChange(st.R.Rows())
	want, err := s.correct(prior, st.Observation, st.z)
	got, errMixed := s.correct(prior, mixed(t, st.Observation), t.Mul(st.z))
	if err = cmp.Or(err, errMixed); err != nil {
		return err
	}
	// With R = L D Lᵀ, L⁻¹ = Lᵀ (L Lᵀ)⁻¹ makes the noises independent.
	l := st.R.Factor().L
	t = l.T().Mul(l.Mul(l.T()).Factor().Inverse())
	o, z, held := mixed(t, st.Observation), t.Mul(st.z), prior
	for i := range z.Rows() {
		row := []int{i}
		c, err := s.correct(held, reference.Observation[T]{H: o.H.Select(row, nil), R: o.R.Select(row, row)}, z.Select(row, nil))
		if err != nil {
			return err
		}
		held = c.Estimate
	}
	return s.equal(got.X, want.X, got.P, want.P, held.X, want.X, held.P, want.P)
}

func (s *Setting[T]) changeOfUnits() error {
	st, prior := s.stages[0], s.arbitraryEstimate()
	t, inverse := s.arbitraryChange(s.states())
	changed := func(e reference.Estimate[T]) reference.Estimate[T] {
		return reference.Estimate[T]{X: t.Mul(e.X), P: t.Mul(e.P).Mul(t.T())}
	}
	plain, err := s.correct(prior, st.Observation, st.z)
	other, errOther := s.correct(changed(prior), reference.Observation[T]{H: st.H.Mul(inverse), R: st.R}, st.z)
	if err = cmp.Or(err, errOther); err != nil {
		return err
	}
	d := reference.Dynamics[T]{F: t.Mul(st.F).Mul(inverse), B: t.Mul(st.B), Offset: t.Mul(st.Offset), G: t.Mul(st.G), Q: st.Q}
	got, want := s.predict(other.Estimate, d, st.u), changed(s.predict(plain.Estimate, st.Dynamics, st.u))
	return s.equal(other.X, t.Mul(plain.X), other.P, changed(plain.Estimate).P, got.X, want.X, got.P, want.P)
}

var errNotGH = errors.New("the model is not one of a measured position and its velocity")

// ghForm starts from the line through two points. The gains of the least-squares
// line through k + 1 points are g = 2(2k+1)/((k+1)(k+2)) and h = 6/((k+1)(k+2)).
func (s *Setting[T]) ghForm() error {
	f, st := s.field, s.stages[0]
	if s.states() != 2 || st.H.Rows() != 1 {
		return errNotGH
	}
	one, zero, dt, r := s.number(1), s.number(0), st.F.At(0, 1), st.R.At(0, 0)
	square := func(entries ...T) reference.Matrix[T] {
		return reference.NewMatrix(f, 2, 2, func(i, j int) T { return entries[2*i+j] })
	}
	if f.IsZero(dt) || s.equal(st.F, square(one, dt, zero, one), st.H.T(), reference.Vector(f, one, zero)) != nil {
		return errNotGH
	}
	if f.IsZero(r) {
		return errSingularR
	}
	step := func(prior reference.Estimate[T], g, h T) (reference.Estimate[T], error) {
		c, err := s.correct(prior, st.Observation, st.z)
		if err != nil {
			return c.Estimate, err
		}
		y := f.Sub(st.z.At(0, 0), prior.X.At(0, 0))
		return c.Estimate, s.equal(c.X, prior.X.Add(reference.Vector(f, f.Mul(g, y), f.Mul(f.Div(h, dt), y))))
	}
	held := s.arbitraryEstimate()
	total := f.Add(held.P.At(0, 0), r)
	_, err := step(held, f.Div(held.P.At(0, 0), total), f.Div(f.Mul(dt, held.P.At(1, 0)), total))

	rate, quiet := f.Div(r, dt), st.Dynamics
	held.P, quiet.Q = square(r, rate, rate, f.Div(f.Add(rate, rate), dt)), st.Q.Sub(st.Q)
	for k := int64(2); k < 2+Horizon && err == nil; k++ {
		points := s.number((k + 1) * (k + 2))
		held, err = step(s.predict(held, quiet, st.u), f.Div(s.number(2*(2*k+1)), points), f.Div(s.number(6), points))
	}
	return err
}
