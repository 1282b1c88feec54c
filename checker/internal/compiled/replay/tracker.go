package replay

import (
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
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
	// and the rest by composing it. If that cannot be done, it is followed up to shortWalk times, and
	// after more the reference goes on from the code's estimate. If it cannot, it follows up to maxWalk.
	edge      = 8
	shortWalk = 100
	maxWalk   = 5000
)

// tracker follows calls with the exact reference and its noisy shadows.
type tracker struct {
	filter     *contract.Filter
	properties reference.Properties
	exact      run[*big.Float]
	shadows    []*shadow
	noise      float64
	// Beyond limit, or below its inverse, a product of two values may leave the
	// range of the filter's floats.
	limit     float64
	tolerance float64 // of the long run
	decider

	// sigma holds the exact standard deviations, and tangent takes them to those of the states.
	sigma   []float64
	tangent Tangent
	// definite says that the exact P has an inverse, so that a filter may hold
	// that in its place.
	definite bool
	units    units

	// defined holds the quantities that the calls so far give a meaning.
	defined driver.Reads
	// answers and corrects describe the last call.
	answers  answers
	corrects bool
}

// answers are those that a method may give by its bool or error.
type answers struct{ through, declined bool }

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
		filter: j.target.Filter, properties: j.properties, exact: j.newRun(),
		noise: bound.noise(j.single), limit: 1e150, tolerance: j.tolerance(),
	}
	if j.single {
		t.limit = 1e18
	}
	if j.decides {
		t.decider = decider{leader: &ties.Field[*big.Float]{Real: arith.Precise}, reach: margin * Lenient.noise(j.narrows) / t.noise, share: j.TieShare()}
		t.exact = run[*big.Float]{field: t.leader}
	}
	for i := range shadowCount {
		t.shadows = append(t.shadows, newShadow(j.decides, t.noise, uint64(i)))
	}
	return t
}

func (t *tracker) construct(c result.Call) {
	t.exact.construct(t.filter, c)
	for _, s := range t.shadows {
		s.construct(t.filter, c)
	}
	if t.settings = t.filter.Settings(c); t.properties.Linearised {
		t.exact.plain = System(t.filter, arith.Float64, c)
	}
	t.begin()
}

func (t *tracker) reset() {
	t.exact.hold(t.exact.system.Initial())
	for _, s := range t.shadows {
		s.hold(s.system.Initial())
	}
	t.begin()
}

func (t *tracker) begin() {
	if t.defined = driver.Read(contract.Smoothed); t.filter.Model.HasPrior() {
		t.defined |= driver.Estimate
	}
	if t.leader != nil {
		t.witness = ties.NewWitness(t.filter.Model, t.settings)
	}
	t.forget()
	t.disturb(disturbance{count: 1}) // the initial state is judged however it is conditioned
}

// forget drops what is known of the rounding of an estimate that has been replaced.
func (t *tracker) forget() {
	t.sigma, t.tangent, t.units = make([]float64, t.exact.held.P.Rows()), t.exact.tangent(), units{}
	for _, s := range t.shadows {
		s.skew = scaled(s.held.P, 0)
	}
}

// advance makes one part of a call. It reports false if the outcome cannot be judged.
func (t *tracker) advance(h Half) (reference.Half[*big.Float], bool) {
	made := t.decisions()
	half, ok := t.exact.advance(h)
	if !ok || half.Effect == reference.Idle {
		return half, ok && t.idle(half, h)
	}
	led := t.decisions()[len(made):]
	if t.properties.Linearised && !t.smooth(half, h) {
		return half, false
	}
	halves := make([]reference.Half[float64], len(t.shadows))
	for i, s := range t.shadows {
		if halves[i], ok = s.advance(h, led); !ok {
			return half, false
		}
	}
	if half.Effect == reference.Started {
		t.forget()
		t.defined |= driver.Estimate
		for i := range t.sigma {
			t.sigma[i] = math.Sqrt(math.Abs(arith.Precise.Float(half.From.P.At(i, i))))
		}
	}
	d := disturbance{count: 1}
	if half.Correction != nil {
		if !t.solvable() {
			return half, false
		}
		d.lossS = cofactorLoss(Round(arith.Precise, t.exact.last.S))
		if weight, ok := weigh(half.Observation); ok {
			d.weight = new(Round(arith.Precise, weight))
		}
	}
	if t.leader != nil && !t.weighDecisions(half, h, len(made), d.lossS) {
		return half, false
	}
	if half.Effect == reference.Gated {
		d = disturbance{count: 1}
	}
	ok = t.disturb(d) && (!t.properties.Linearised || t.shadowsKeepClose()) && (t.properties.Optimal || Sound(t.filter.Model, t.exact.held))
	t.remember(half, halves)
	return half, ok
}

// idle follows a half that changes nothing. A smoother still has a row for it, which it
// cannot have before the start.
func (t *tracker) idle(half reference.Half[*big.Float], h Half) bool {
	halves := make([]reference.Half[float64], len(t.shadows))
	for i := range halves {
		halves[i].Call = h
	}
	if half.After.Started {
		t.remember(half, halves)
	} else if h.Updates {
		t.defined &^= driver.Read(contract.Smoothed)
	}
	return true
}

// solvable reports whether noise still acts linearly on the inverse of the last S.
func (t *tracker) solvable() bool {
	pivots := t.exact.last.S.Factor().D
	for _, s := range t.shadows {
		for i, pivot := range s.last.S.Factor().D {
			if !(math.Abs(pivot/arith.Precise.Float(pivots[i])-1) < linearLimit) {
				return false
			}
		}
	}
	return true
}

// remember keeps a half for Corrected and Smooth, with the noise that the shadows have
// since been given. A smoother needs a start, and may invert pminus.
func (t *tracker) remember(half reference.Half[*big.Float], ofShadows []reference.Half[float64]) {
	if half.Predicts && !t.definite && t.exact.history.steps > 0 {
		t.defined &^= driver.Read(contract.Smoothed)
	}
	smooths := t.filter.Smooth != nil && t.defined&driver.Read(contract.Smoothed) != 0
	if smooths {
		t.exact.history.note(half)
	}
	for i, s := range t.shadows {
		if ofShadows[i].After = s.held; len(t.filter.Model.After) == 0 {
			ofShadows[i].To = s.held
		}
		if smooths {
			s.history.note(ofShadows[i])
		}
		if half.Updates {
			s.corrected = s.held.X
		}
	}
}

// disturb completes d from the exact estimate, and applies it to the shadows.
// It reports whether the filter's precision can still hold that estimate.
func (t *tracker) disturb(d disturbance) bool {
	x, p := Round(arith.Precise, t.exact.held.X), Round(arith.Precise, t.exact.held.P)
	t.tangent = t.exact.tangent()
	d.x, d.p, d.scale, d.tangent = x, p, t.sigma, t.tangent
	if t.filter.Model.Error != nil { // the estimate of an error is zero
		d.x = reference.Vector(arith.Float64, make([]float64, p.Rows())...)
	}
	t.units.note(&t.exact)
	t.sigma = make([]float64, p.Rows())
	sound := !slices.ContainsFunc(x.Entries(), func(x float64) bool { return !(math.Abs(x) < t.limit) })
	t.definite = t.exact.held.P.Factor().Definite()
	for i := range t.sigma {
		t.sigma[i] = math.Sqrt(math.Abs(p.At(i, i)))
		d.scale[i] = max(d.scale[i], t.sigma[i])
		sound = sound && p.At(i, i) < t.limit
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

// expectation leaves out the smoother's rows, which are costly, unless they are few or wanted.
func (t *tracker) expectation(smoothed bool) *Expected {
	const few = 8
	var set driver.Reads
	for _, a := range t.filter.AllAccessors() {
		set |= t.defined & driver.Read(a.Quantity)
	}
	if !smoothed && t.exact.history.steps > few {
		set &^= driver.Read(contract.Smoothed)
	}
	e := &Expected{Want: t.exact.reading(set), Through: t.answers.through, Declined: t.answers.declined, corrects: t.corrects, reach: t.units.reach}
	e.unit = t.units.of(&t.exact, e.Want)
	for q, values := range e.Want {
		for _, x := range values {
			e.Tolerance[q] = append(e.Tolerance[q], max(t.noise*math.Abs(x), 1/t.limit))
		}
	}
	for _, s := range t.shadows {
		for q, values := range s.reading(set) {
			for i, x := range values {
				e.Tolerance[q][i] = max(e.Tolerance[q][i], margin*math.Abs(x-e.Want[q][i]))
			}
		}
	}
	if rows := e.Want[contract.Smoothed]; slices.ContainsFunc(e.Tolerance[contract.Smoothed], math.IsNaN) || t.exact.history.turns(t.exact.field, t.filter.Model, rows) {
		e.Want[contract.Smoothed], e.Tolerance[contract.Smoothed] = nil, nil
	}
	return e
}
