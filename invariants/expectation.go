package invariants

import (
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// space is a probability space of independent noises of zero mean.
//
// A random vector is a linear form in them: a matrix whose first column is its
// mean, and whose others weigh the noises. Sums and products with constant
// matrices act on each column alike, so the recurrences can run on random vectors
// as they are, and an expectation is exact.
type space[T any] struct {
	*Setting[T]
	// noises holds each noise as a random vector.
	noises []reference.Matrix[T]
	// moments is E[ξ ξᵀ], for ξ the number 1 above all the noises.
	moments reference.Matrix[T]
}

func (s *Setting[T]) newSpace(covariances ...reference.Matrix[T]) space[T] {
	width := 1
	for _, c := range covariances {
		width += c.Rows()
	}
	sp, first := space[T]{Setting: s}, 1
	blocks := []reference.Matrix[T]{s.placed(s.identity(1), 0, width)}
	for _, c := range covariances {
		sp.noises = append(sp.noises, s.placed(s.identity(c.Rows()), first, width))
		blocks, first = append(blocks, s.placed(c, first, width)), first+c.Rows()
	}
	sp.moments = s.stack(blocks...)
	return sp
}

// certain returns a constant vector as a random one.
func (sp space[T]) certain(v reference.Matrix[T]) reference.Matrix[T] {
	return sp.placed(v, 0, sp.moments.Cols())
}

func (sp space[T]) mean(a reference.Matrix[T]) reference.Matrix[T] { return a.Select(nil, []int{0}) }

// expect returns E[a bᵀ].
func (sp space[T]) expect(a, b reference.Matrix[T]) reference.Matrix[T] {
	return a.Mul(sp.moments).Mul(b.T())
}

// move is the model's own equation, x' = F x + B u + offset + G w.
func (sp space[T]) move(st stage[T], x, w reference.Matrix[T]) reference.Matrix[T] {
	return st.F.Mul(x).Add(sp.certain(st.B.Mul(st.u).Add(st.Offset))).Add(st.G.Mul(w))
}

// hypothesis is that of the induction: the filter holds an estimate made from
// earlier data, whose error has zero mean, has the covariance that the filter
// holds, and is uncorrelated with those data. The prior meets it by definition.
type hypothesis[T any] struct {
	space[T]
	stage[T]
	held reference.Estimate[T] // its X is random
	x    reference.Matrix[T]
	// data holds all on which the estimate may depend, and the number 1.
	data, v, w reference.Matrix[T]
}

func (s *Setting[T]) suppose() hypothesis[T] {
	st, e := s.stages[0], s.arbitraryEstimate()
	sp := s.newSpace(s.arbitraryCovariance(s.states()), e.P, st.R, st.Q)
	e.X = sp.certain(e.X).Add(sp.noises[0])
	return hypothesis[T]{sp, st, e, e.X.Add(sp.noises[1]), s.stack(sp.certain(s.identity(1)), e.X), sp.noises[2], sp.noises[3]}
}

func (h hypothesis[T]) measure() reference.Matrix[T] { return h.H.Mul(h.x).Add(h.v) }

// updated returns the correction by a random measurement, and its error.
func (h hypothesis[T]) updated() (c reference.Correction[T], e reference.Matrix[T], err error) {
	if c, err = h.correct(h.held, h.Observation, h.measure()); err != nil {
		return c, e, err
	}
	return c, h.x.Sub(c.X), nil
}

// predicted returns the covariance that the prediction claims, and its error.
func (h hypothesis[T]) predicted() (p, e reference.Matrix[T]) {
	d := h.Dynamics
	d.Offset = h.certain(d.Offset)
	next := h.predict(h.held, d, h.certain(h.u))
	return next.P, h.move(h.stage, h.x, h.w).Sub(next.X)
}

func (h hypothesis[T]) uncorrelated(a, b reference.Matrix[T]) error {
	return h.equal(h.expect(a, b), h.zeros(a.Rows(), b.Rows()))
}

func (s *Setting[T]) pminusAsMean() error {
	h := s.suppose()
	p, e := h.predicted()
	return s.equal(p, h.expect(e, e))
}

func (s *Setting[T]) pplusAsMean() error {
	h := s.suppose()
	c, e, err := h.updated()
	if err != nil {
		return err
	}
	return s.equal(c.P, h.expect(e, e))
}

func (s *Setting[T]) gainMinimizesError() error {
	h := s.suppose()
	c, _, err := h.updated()
	if err != nil {
		return err
	}
	y := h.measure().Sub(h.H.Mul(h.held.X))
	half := h.expect(h.held.X.Sub(h.x), y).Add(c.Gain.Mul(h.expect(y, y)))
	return s.equal(half.Add(half), s.zeros(half.Rows(), half.Cols()), c.X, h.held.X.Add(c.Gain.Mul(y)))
}

// gainIsMinimum needs no more, since S is E[y yᵀ], and so positive semidefinite.
func (s *Setting[T]) gainIsMinimum() error {
	h := s.suppose()
	c, best, err := h.updated()
	if err != nil {
		return err
	}
	y, d := h.measure().Sub(h.H.Mul(h.held.X)), s.arbitrary(c.Gain.Rows(), c.Gain.Cols())
	e := h.x.Sub(h.held.X.Add(c.Gain.Add(d).Mul(y)))
	return s.equal(c.S, h.expect(y, y), h.expect(e, e), h.expect(best, best).Add(d.Mul(c.S).Mul(d.T())))
}

// bestEstimate uses that an error which is uncorrelated with all the data cannot
// be lessened by adding any linear function of them.
func (s *Setting[T]) bestEstimate() error {
	h := s.suppose()
	_, e, err := h.updated()
	if err != nil {
		return err
	}
	return h.uncorrelated(e, s.stack(h.data, h.measure()))
}

func (s *Setting[T]) bestPrior() error {
	h := s.suppose()
	_, e := h.predicted()
	return h.uncorrelated(e, h.data)
}

func (s *Setting[T]) number(n int64) T { return arith.Int(s.field, n) }
