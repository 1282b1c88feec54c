package replay

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec/arith"
)

const (
	// The tolerance is margin times the furthest that any of the shadows strays.
	// Their noise is at least 16 times a real rounding error, so it is very
	// unlikely that all stray too little.
	shadowCount = 5
	margin      = 4
	// linearLimit is the relative change in S or P at which noise no longer acts
	// linearly, and the shadows stop being a guide.
	linearLimit = 0.1
	// A standard deviation that falls by the factor vanished at once is zero,
	// but for the rounding of the reference.
	vanished = 1e-30

	// A repeated call is followed one by one for its first and last edge times,
	// and the rest by composing it. If that cannot be done, it is followed up to maxWalk times.
	edge    = 8
	maxWalk = 5000
)

// tracker follows calls with the exact reference and its noisy shadows.
type tracker struct {
	filter  *contract.Filter
	exact   run[*big.Float]
	shadows []*shadow
	noise   float64
	// Beyond limit, or below its inverse, a product of two values may leave the
	// range of the filter's floats.
	limit float64

	sigma []float64 // the exact standard deviations
	// definite says that the exact P has an inverse, so that a filter may hold
	// that in its place.
	definite bool
	units    units
}

// clone returns a tracker that can go on alone. The shadows share their noise.
func (t *tracker) clone() *tracker {
	c := *t
	c.sigma, c.units.sigma, c.shadows = slices.Clone(t.sigma), slices.Clone(t.units.sigma), nil
	for _, s := range t.shadows {
		c.shadows = append(c.shadows, new(*s))
	}
	return &c
}

func (j *Judge) newTracker(bound Bound) *tracker {
	t := &tracker{
		filter: j.target.Filter, exact: run[*big.Float]{system: j.exact, field: arith.Precise},
		noise: bound.noise(j.single), limit: 1e150,
	}
	if j.single {
		t.limit = 1e18
	}
	for i := range shadowCount {
		t.shadows = append(t.shadows, newShadow(j.target.Model, t.noise, uint64(i)))
	}
	return t
}

func (t *tracker) restart() {
	t.exact.restart()
	for _, s := range t.shadows {
		s.restart()
	}
	t.sigma, t.units = make([]float64, len(t.filter.Model.States)), units{}
	t.disturb(disturbance{count: 1}) // the initial state is judged however it is conditioned
}

// follow makes the calls of a cycle that are on the first filter. It reports false
// if the outcome cannot be judged, and then nothing after it can.
func (t *tracker) follow(cycle cycle) bool {
	var call []Half
	for _, c := range cycle.calls {
		switch _, ok := t.filter.Method(c.Method); {
		case c.Other:
		case ok:
			call = append(call, t.filter.Halves(c)...)
		default:
			t.restart()
		}
	}
	if call == nil {
		return true
	}
	count := cycle.count
	if count > 4*edge && t.filter.Properties().Affine {
		if !t.walk(call, edge) {
			return false
		}
		if count -= edge; t.exact.repeat(call, count-edge) {
			return t.repeatShadows(call, count-edge) && t.walk(call, edge)
		}
	}
	return count <= maxWalk && t.walk(call, count)
}

func (t *tracker) repeatShadows(call []Half, count int) bool {
	for _, s := range t.shadows {
		if !s.repeat(call, count) {
			return false
		}
	}
	// The filter takes every step, and may round the same way each time.
	clear(t.sigma)
	// Many repeats can take P so near to singular that even the reference loses it.
	wasDefinite := t.definite
	return t.disturb(disturbance{count: float64(count * ((len(call) + 1) / 2))}) && t.definite == wasDefinite
}

func (t *tracker) walk(call []Half, count int) bool {
	linearised := t.filter.Properties().Linearised
	for range count {
		for _, h := range call {
			if linearised && !t.smooth(h) || !t.advance(h) || linearised && !t.shadowsKeepClose() {
				return false
			}
		}
	}
	return true
}

func (t *tracker) advance(h Half) bool {
	prior := t.exact.held.X
	if !t.exact.advance(h) || slices.ContainsFunc(t.shadows, func(s *shadow) bool { return !s.advance(h) }) {
		return false
	}
	if h.Predicts {
		return t.disturb(disturbance{count: 1})
	}
	pivots := t.exact.last.S.Factor().D
	for _, s := range t.shadows {
		for i, pivot := range s.last.S.Factor().D {
			if !(math.Abs(pivot/arith.Precise.Float(pivots[i])-1) < linearLimit) {
				return false
			}
		}
	}
	d := disturbance{count: 1, lossS: cofactorLoss(Round(arith.Precise, t.exact.last.S))}
	if weight, ok := weigh(t.exact.system.Observation(prior, h.Rows, Lift(arith.Precise, h.Inputs))); ok {
		d.weight = new(Round(arith.Precise, weight))
	}
	return t.disturb(d)
}

// disturb completes d from the exact estimate, and applies it to the shadows.
// It reports whether the filter's precision can still hold that estimate.
func (t *tracker) disturb(d disturbance) bool {
	x, p := Round(arith.Precise, t.exact.held.X), Round(arith.Precise, t.exact.held.P)
	d.x, d.p, d.scale = x, p, t.sigma
	t.units.note(&t.exact)
	t.sigma = make([]float64, x.Rows())
	sound := true
	t.definite = t.exact.held.P.Factor().Definite()
	for i := range t.sigma {
		t.sigma[i] = math.Sqrt(math.Abs(p.At(i, i)))
		d.scale[i] = max(d.scale[i], t.sigma[i])
		sound = sound && math.Abs(x.At(i, 0)) < t.limit && p.At(i, i) < t.limit
		t.definite = t.definite && t.sigma[i] > vanished*d.scale[i]
	}
	if t.definite {
		information, err := p.Inverse()
		if sound = sound && err == nil; err == nil {
			d.lossP = max(cofactorLoss(p), cofactorLoss(information))
		}
		for i := 0; err == nil && i < len(t.sigma); i++ {
			y := information.At(i, i)
			d.precision = append(d.precision, math.Sqrt(y))
			sound = sound && y < t.limit && d.count*t.noise*y*p.At(i, i) < linearLimit
		}
	}
	for _, s := range t.shadows {
		s.disturb(d)
	}
	return sound && d.count*t.noise*max(1, d.lossP, d.lossS) < linearLimit
}

func (t *tracker) expectation() *Expected {
	e := &Expected{Want: t.exact.reading(t.filter.Accessors), reach: t.units.reach}
	e.unit = t.units.of(&t.exact, e.Want)
	for q, values := range e.Want {
		for _, x := range values {
			e.Tolerance[q] = append(e.Tolerance[q], max(t.noise*math.Abs(x), 1/t.limit))
		}
	}
	for _, s := range t.shadows {
		for q, values := range s.reading(t.filter.Accessors) {
			for i, x := range values {
				e.Tolerance[q][i] = max(e.Tolerance[q][i], margin*math.Abs(x-e.Want[q][i]))
			}
		}
	}
	return e
}
