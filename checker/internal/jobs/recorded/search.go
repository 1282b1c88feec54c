package recorded

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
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

// settled is a gain so small that it comes from moving by a part of a standard error.
func (s *search) settled() float64 {
	if s.rough {
		return 0.05
	}
	return 1e-4
}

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
	fit := &result.Fit{Version: result.Version}
	for round := 0; round < mostRounds && !fit.Converged && ctx.Err() == nil; round++ {
		before := s.least
		moved := s.scan()
		if !moved && round > 0 && s.polish() {
			fit.Converged = true
			break
		}
		if round == 0 || moved {
			s.descend(ctx, &optimize.BFGS{})
		}
		if round > 0 {
			s.descend(ctx, &optimize.NelderMead{SimplexSize: 0.1})
		}
		s.tryEnds()
		fit.Converged = round > 0 && before-s.least < s.settled()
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
		place := func(k int) []float64 { return s.moved(i, a.first+(float64(k)+0.5)/points*(a.last-a.first)) }
		var costs [points]float64
		var trials sync.WaitGroup
		for k := range costs {
			trials.Go(func() { costs[k] = s.at(place(k)) })
		}
		trials.Wait()
		if k := floats.MinIdx(costs[:]); costs[k] < s.least-1e-3 {
			s.best, s.least, moved = place(k), costs[k], true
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
	step := 1e-4
	if s.rough {
		step = 0.02
	}
	problem := optimize.Problem{
		Func: walled,
		Grad: func(slopes, t []float64) {
			fd.Gradient(slopes, walled, t, &fd.Settings{Formula: fd.Central, Step: step, Concurrent: true})
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	_, simplex := method.(*optimize.NelderMead)
	patience := 2
	if simplex {
		patience = 10 + 5*len(s.axes)
	}
	settings := &optimize.Settings{
		FuncEvaluations: 200 * len(s.axes), GradEvaluations: 100,
		Converger: &optimize.FunctionConverge{Absolute: s.settled() / 10 / float64(s.rows), Iterations: patience},
	}
	if !simplex {
		// A line search that does not end soon has met rounding or a jump.
		settings.Recorder = &impatience{most: 12}
	}
	// A search that ends in an error, as one along a line may, still has its best point.
	if found, _ := optimize.Minimize(problem, s.best, settings, method); found != nil && finite(found.X) {
		s.try(found.X, 0)
	}
}

// impatience ends a search that has made so many evaluations since its last step.
type impatience struct{ most, since int }

func (*impatience) Init() error { return nil }

func (r *impatience) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if r.since++; op == optimize.MajorIteration {
		r.since = 0
	} else if r.since > r.most {
		return optimize.ErrNoProgress
	}
	return nil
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
