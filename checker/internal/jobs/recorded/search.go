package recorded

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// axis is the coordinate t along which a parameter is searched. The value is knee × sinh(t), which is
// like a logarithm above the knee, since a variance may lie in any decade.
type axis struct {
	name               string
	min, max, knee     float64
	start, first, last float64
}

func axisOf(p spec.Parameter) axis {
	a, usual := axis{name: p.Name}, arith.Float64.Rat(p.Default)
	switch a.min, a.max = p.Range(); {
	case a.min > 0 || a.max < 0:
		a.knee = min(math.Abs(a.min), math.Abs(a.max))
	case a.min == 0 || a.max == 0:
		a.knee = cmp.Or(math.Abs(usual), (a.max-a.min)/1e3) / 1e3
	default:
		a.knee = max(math.Abs(usual), (a.max-a.min)/100)
	}
	a.start, a.first, a.last = math.Asinh(usual/a.knee), math.Asinh(a.min/a.knee), math.Asinh(a.max/a.knee)
	return a
}

func (a axis) value(t float64) float64 {
	if t <= a.first {
		return a.min
	} else if t >= a.last {
		return a.max
	}
	return min(max(a.knee*math.Sinh(t), a.min), a.max)
}

// search finds the least cost, which is the log-likelihood negated, within the ranges.
type search struct {
	axes []axis
	cost func(values []float64) float64
	// rough says that the cost jumps, as it does where an update crosses a gate.
	rough bool
	rows  int

	best  []float64
	least float64
}

// at returns the cost at some coordinates. Beyond a range it is that at the end.
func (s *search) at(t []float64) float64 {
	values := make([]float64, len(t))
	for i, a := range s.axes {
		values[i] = a.value(t[i])
	}
	return s.cost(values)
}

func (s *search) moved(i int, t float64) []float64 {
	point := slices.Clone(s.best)
	point[i] = t
	return point
}

// noise is the change of the cost that rounding may make.
func (s *search) noise() float64 { return 1e-12 * (math.Abs(s.least) + float64(s.rows)) }

// try moves to a point if its cost is lower by more than a margin.
func (s *search) try(t []float64, margin float64) bool {
	for i, a := range s.axes {
		t[i] = min(max(t[i], a.first), a.last)
	}
	cost := s.at(t)
	better := cost < s.least-margin
	if better {
		s.best, s.least = t, cost
	}
	return better
}

func (s *search) run(ctx context.Context) *result.Fit {
	const mostRounds = 8
	s.best = convert(s.axes, func(a axis) float64 { return a.start })
	s.least = s.at(s.best)
	// A round that gains less than this has moved by a small part of a standard error.
	settled := 1e-4
	if s.rough {
		settled = 0.05
	}
	fit := &result.Fit{Version: result.Version}
	for round := 0; round < mostRounds && !fit.Converged && ctx.Err() == nil; round++ {
		before := s.least
		if !s.scan() && round > 0 && !s.rough && s.polish() {
			fit.Converged = true
			break
		}
		s.descend(ctx, &optimize.BFGS{})
		if s.rough || round > 1 {
			s.descend(ctx, &optimize.NelderMead{SimplexSize: 0.1})
		}
		s.tryEnds()
		fit.Converged = round > 0 && before-s.least < settled
	}
	c := s.curvature()
	for i, a := range s.axes {
		e := result.Estimate{Name: a.name, Value: a.value(s.best[i]), End: map[float64]string{a.first: "min", a.last: "max"}[s.best[i]]}
		if k := slices.Index(c.inner, i); k >= 0 {
			e.StandardError = a.knee * math.Cosh(s.best[i]) * c.deviation(k)
		}
		fit.Parameters = append(fit.Parameters, e)
	}
	return fit
}

// scan tries each parameter over its whole range, as the cost is level where a variance is far too small.
func (s *search) scan() (moved bool) {
	const points = 8
	for i, a := range s.axes {
		for k := range points {
			moved = s.try(s.moved(i, a.first+(float64(k)+0.5)/points*(a.last-a.first)), 1e-3) || moved
		}
	}
	return moved
}

func (s *search) descend(ctx context.Context, method optimize.Method) {
	// A wall beyond each end keeps the search near the range. The cost is per row, so that slopes are near 1.
	walled := func(t []float64) float64 {
		cost := s.at(t) / float64(s.rows)
		for i, a := range s.axes {
			cost += math.Pow(max(0, a.first-t[i], t[i]-a.last), 2)
		}
		return cost
	}
	step, gain := 1e-4, 1e-6
	if s.rough {
		step, gain = 0.05, 1e-3
	}
	problem := optimize.Problem{
		Func: walled,
		Grad: func(slopes, t []float64) {
			fd.Gradient(slopes, walled, t, &fd.Settings{Formula: fd.Central, Step: step, Concurrent: true})
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	patience := 3
	if _, simplex := method.(*optimize.NelderMead); simplex {
		patience = 10 + 5*len(s.axes)
	}
	settings := &optimize.Settings{
		FuncEvaluations: 200 * len(s.axes), GradEvaluations: 100,
		Converger: &optimize.FunctionConverge{Absolute: gain / float64(s.rows), Iterations: patience},
	}
	// A search that ends in an error, as one along a line may, still has its best point.
	if found, _ := optimize.Minimize(problem, s.best, settings, method); found != nil && finite(found.X) {
		s.try(found.X, 0)
	}
}

// tryEnds moves a parameter to an end that is as good, since a search only creeps towards one.
func (s *search) tryEnds() {
	for i, a := range s.axes {
		first, last := s.at(s.moved(i, a.first)), s.at(s.moved(i, a.last))
		switch asGood := s.least + s.noise(); {
		case first <= asGood && last <= asGood && math.Abs(first-last) <= s.noise(): // it has no effect
			s.try(s.moved(i, a.start), -s.noise())
		case first <= min(asGood, last):
			s.best, s.least = s.moved(i, a.first), first
		case last <= asGood:
			s.best, s.least = s.moved(i, a.last), last
		}
	}
}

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
	c := s.curvature()
	for range 6 {
		slopes, steps, gain := make([]float64, len(c.inner)), make([]float64, len(c.inner)), 0.0
		if len(slopes) > 0 {
			fd.Gradient(slopes, func(steps []float64) float64 { return s.at(s.along(c, steps)) }, steps, &fd.Settings{Formula: fd.Central, Step: 0.01, Concurrent: true})
		}
		for direction, value := range c.values {
			if vector := mat.Col(nil, direction, &c.vectors); !c.isLevel(direction) {
				slope := floats.Dot(vector, slopes)
				floats.AddScaled(steps, -slope/value, vector)
				gain += slope * slope / value / 2
			}
		}
		if !finite(steps) || !s.try(s.along(c, steps), -s.noise()) || gain < 1e-14 {
			return gain < 1e-4
		}
	}
	return true
}
