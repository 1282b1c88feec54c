package recorded

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// curvature is the Hessian of the cost by the parameters that lie within their ranges, each in units of its step.
type curvature struct {
	inner   []int
	steps   []float64
	values  []float64
	vectors mat.Dense
}

// along returns the coordinates after so many steps.
func (s *search) along(c *curvature, steps []float64) []float64 {
	t := slices.Clone(s.best)
	for k, i := range c.inner {
		t[i] += steps[k] * c.steps[k]
	}
	return t
}

// rise is how much a step should raise the cost: enough to stand clear of rounding, or of the jumps.
func (s *search) rise() float64 {
	if s.rough {
		return 2
	}
	return max(1e-3, 1e5*s.noise())
}

func (s *search) curvature() *curvature {
	c := new(curvature)
	for i, a := range s.axes {
		t, step, rise := s.best[i], 0.01, 0.0
		room := min(t-a.first, a.last-t, 1)
		for range 3 {
			if step = min(step, room); step > 0 {
				rise = (s.at(s.moved(i, t-step))+s.at(s.moved(i, t+step)))/2 - s.least
				step = min(step*min(max(math.Sqrt(s.rise()/max(rise, s.noise())), 0.01), 30), room)
			}
		}
		if rise > 100*s.noise() && rise < math.Inf(1) {
			c.inner, c.steps = append(c.inner, i), append(c.steps, step)
		}
	}
	if n := len(c.inner); n > 0 {
		hessian := mat.NewSymDense(n, nil)
		// Its points on an axis lie two steps of the formula out.
		fd.Hessian(hessian, func(steps []float64) float64 { return s.at(s.along(c, steps)) }, make([]float64, n), &fd.Settings{Formula: fd.Central, Step: 0.5, Concurrent: true})
		var eigen mat.EigenSym
		if !finite(hessian.RawSymmetric().Data) || !eigen.Factorize(hessian, true) {
			return new(curvature)
		}
		c.values = eigen.Values(nil)
		eigen.VectorsTo(&c.vectors)
	}
	return c
}

// isLevel reports whether the cost hardly curves in one of the principal directions.
func (c *curvature) isLevel(direction int) bool {
	return c.values[direction] <= 1e-4*slices.Max(c.values)
}

// deviation returns the standard error of an inner coordinate, or 0 if it moves along a level direction.
func (c *curvature) deviation(k int) float64 {
	variance := 0.0
	for direction, value := range c.values {
		if part := c.vectors.At(k, direction); !c.isLevel(direction) {
			variance += part * part / value
		} else if math.Abs(part) > 0.03 {
			return 0
		}
	}
	return c.steps[k] * math.Sqrt(variance)
}

// polish takes Newton's steps, which give the last digits. It reports whether they have come to rest.
func (s *search) polish() bool {
	c, step := s.curvature(), 0.01
	if s.rough {
		step = 0.2
	}
	for range 6 {
		slopes, steps, gain := make([]float64, len(c.inner)), make([]float64, len(c.inner)), 0.0
		if len(slopes) > 0 {
			fd.Gradient(slopes, func(steps []float64) float64 { return s.at(s.along(c, steps)) }, steps, &fd.Settings{Formula: fd.Central, Step: step, Concurrent: true})
		}
		for direction, value := range c.values {
			if vector := mat.Col(nil, direction, &c.vectors); !c.isLevel(direction) {
				slope := floats.Dot(vector, slopes)
				floats.AddScaled(steps, -slope/value, vector)
				gain += slope * slope / value / 2
			}
		}
		if !finite(steps) || !s.try(s.along(c, steps), -s.noise()) || gain < 1e-14 {
			return gain < s.settled()
		}
	}
	return true
}
