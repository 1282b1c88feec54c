package invariants

import "github.com/kalcert/kalcert/reference"

// history is the model unrolled over the first steps, with no filter in it.
type history[T any] struct {
	space[T]
	// x is the state at the last update, and z holds every measurement.
	x, z reference.Matrix[T]
	// clean is z without its noise, and seen the values that it took.
	clean, seen reference.Matrix[T]
	// causes is the number of noises that move the state. They come first.
	causes int
}

func (s *Setting[T]) unroll(steps int) history[T] {
	covariances := []reference.Matrix[T]{s.prior.P}
	for _, st := range s.stages[:steps] {
		covariances = append(covariances, st.Q)
	}
	causes := s.states() + steps*s.stages[0].Q.Rows()
	for _, st := range s.stages[:steps] {
		covariances = append(covariances, st.R)
	}
	h := history[T]{space: s.newSpace(covariances...), causes: causes}
	h.x = h.certain(s.prior.X).Add(h.noises[0])
	var clean, noise, seen []reference.Matrix[T]
	for k, st := range s.stages[:steps] {
		if k > 0 || s.predictsFirst {
			h.x = h.move(st, h.x, h.noises[1+k])
		}
		clean, noise, seen = append(clean, st.H.Mul(h.x)), append(noise, h.noises[1+steps+k]), append(seen, st.z)
	}
	h.clean, h.seen = s.stack(clean...), s.stack(seen...)
	h.z = h.clean.Add(s.stack(noise...))
	return h
}

// againstBatch compares the filter, after each of its first updates, with what
// solve makes of all the data at once.
func (s *Setting[T]) againstBatch(solve func(history[T]) (reference.Estimate[T], error)) error {
	held := s.prior
	for k, st := range s.stages {
		if k > 0 || s.predictsFirst {
			held = s.predict(held, st.Dynamics, st.u)
		}
		c, err := s.correct(held, st.Observation, st.z)
		if err != nil {
			return err
		}
		held = c.Estimate
		want, err := solve(s.unroll(k + 1))
		if err == nil {
			err = s.equal(held.X, want.X, held.P, want.P)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Setting[T]) conditioning() error {
	return s.againstBatch(func(h history[T]) (reference.Estimate[T], error) {
		dx, dz := h.x.Sub(h.certain(h.mean(h.x))), h.z.Sub(h.certain(h.mean(h.z)))
		inverse, err := h.expect(dz, dz).Inverse()
		if err != nil {
			return reference.Estimate[T]{}, errSingularS
		}
		cross := h.expect(dx, dz)
		weights := cross.Mul(inverse)
		return reference.Estimate[T]{
			X: h.mean(h.x).Add(weights.Mul(h.seen.Sub(h.mean(h.z)))),
			P: h.expect(dx, dx).Sub(weights.Mul(cross.T())),
		}, nil
	})
}

// leastSquares solves for the noises that move the state. Where their covariance
// is L D Lᵀ, they are L θ, and a θ with no variance is left out.
func (s *Setting[T]) leastSquares() error {
	return s.againstBatch(func(h history[T]) (reference.Estimate[T], error) {
		noise := h.z.Sub(h.clean)
		weight, err := h.expect(noise, noise).Inverse()
		if err != nil {
			return reference.Estimate[T]{}, errSingularR
		}
		causes := span(1, h.causes)
		factors, free := h.moments.Select(causes, causes).Factor(), []int{}
		for i, d := range factors.D {
			if !s.field.IsZero(d) {
				free = append(free, i)
			}
		}
		l := factors.L.Select(nil, free)
		a, c := h.clean.Select(nil, causes).Mul(l), h.x.Select(nil, causes).Mul(l)
		normal := a.T().Mul(weight).Mul(a).Add(reference.NewMatrix(s.field, len(free), len(free), func(i, j int) T {
			if i != j {
				return s.number(0)
			}
			return s.field.Div(s.number(1), factors.D[free[i]])
		}))
		spread := c.Mul(normal.Factor().Inverse())
		return reference.Estimate[T]{
			X: h.mean(h.x).Add(spread.Mul(a.T().Mul(weight.Mul(h.seen.Sub(h.mean(h.z)))))),
			P: spread.Mul(c.T()),
		}, nil
	})
}

// span returns n indices from first on.
func span(first, n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = first + i
	}
	return indices
}
