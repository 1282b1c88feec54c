package crosscheck

import (
	"errors"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// compareValues reports whether an accessor is known to give the same on both sides.
func (p *comparison) compareValues(s step, a contract.Accessor, compiled []float64) bool {
	interpreted := s.values[a.Quantity]
	if a.Quantity == contract.Gain {
		interpreted = p.widen(interpreted)
	}
	if len(interpreted) != len(compiled) {
		p.disagree(p.declaration(a.Name), "%s gives %d values in the interpreter, and %d when compiled", a.Name, len(interpreted), len(compiled))
		return false
	}
	for i, x := range interpreted {
		y := compiled[i]
		if x == y || math.IsNaN(x) && math.IsNaN(y) {
			continue
		}
		cause := otherCause
		if p.mayRound(s) {
			cause = p.causeOf(a.Quantity, i, replay.Nearest(p.target.Filter, a.Quantity, i, x, y), y)
		}
		// At a tie either side is right, and the two may have taken one each.
		if cause == otherCause && p.mayRound(s) && s.nearTie && p.apart && (p.target.Properties().Piecewise || p.target.Deviations != nil) {
			cause = unknownCause
		}
		// The proof says nothing of memory set by hand, where a choice may change a value.
		if cause == otherCause && !(p.assigned && (s.guessed || p.apart)) {
			p.disagree(p.declaration(s.call.Method), "after %s, value %d of %s is %v in the interpreter, and %v when compiled", s.call.Method, i, a.Name, x, y)
		}
		if cause != rounding {
			return false
		}
	}
	return true
}

// misshapen reports whether an accessor of the last update gave the interpreter too few
// values or too many.
func (p *comparison) misshapen(s step) bool {
	n, gain := len(p.target.Model.States), len(p.target.Model.ErrorStates())*len(p.target.Model.Measurements())
	return slices.ContainsFunc(p.target.AllAccessors(), func(a contract.Accessor) bool {
		values := s.values[a.Quantity]
		return s.reads&driver.Read(a.Quantity) != 0 &&
			(a.Quantity == contract.Gain && len(p.widen(values)) != gain || a.Quantity == contract.Corrected && len(values) != n)
	})
}

// widen gives a gain a column for each of the model's measurements.
func (p *comparison) widen(gain []float64) []float64 {
	n, m := len(p.target.Model.ErrorStates()), len(p.target.Model.Measurements())
	if len(gain) == n*m || len(gain) != n*len(p.rows) {
		return gain
	}
	wide := make([]float64, n*m)
	for i, x := range gain {
		wide[i/len(p.rows)*m+p.rows[i%len(p.rows)]] = x
	}
	return wide
}

// expectation returns what the reference makes of the calls so far, or nil if they
// are too ill-conditioned to judge.
func (p *comparison) expectation() *replay.Expected {
	if p.expected == nil {
		var all []result.Call
		for _, s := range p.steps {
			if s.cell == nil {
				all = append(all, s.call)
			}
		}
		shown := p.target.Shown(all)
		p.expected = p.judge.Expect(p.ctx, shown)
		p.expected = p.expected[min(1+len(shown)-len(all), len(p.expected)):]
	}
	if len(p.calls) > len(p.expected) {
		return nil
	}
	return &p.expected[len(p.calls)-1]
}

// cause is why two values differ.
type cause uint8

const (
	rounding cause = iota
	otherCause
	unknownCause // the calls are too ill-conditioned to tell
)

// magnification bounds how far right code may magnify rounding on one side more than
// on the other, or than the reference does.
const magnification = 1000

// causeOf judges entry i of a quantity on which the two sides may round differently.
func (p *comparison) causeOf(q contract.Quantity, i int, interpreted, compiled float64) cause {
	gap, size := math.Abs(interpreted-compiled), min(math.Abs(interpreted), math.Abs(compiled))
	if gap <= 0x1p-44*size { // the last few bits, which spares the judge's work
		return rounding
	}
	e := p.expectation()
	switch {
	case e == nil && gap <= 0x1p-20*size:
		return rounding
	case e == nil || i >= len(e.Tolerance[q]):
		return unknownCause
	case gap <= 2*e.Tolerance[q][i]:
		return rounding
	case p.assigned && gap <= magnification*e.Tolerance[q][i]:
		return rounding
	case p.assigned: // the judge cannot set memory, so it would see no fault
		return otherCause
	}
	fault, allowed := p.judgeCalls()
	switch {
	case !allowed:
		return unknownCause
	case !fault && gap <= magnification*max(e.Tolerance[q][i], min(math.Abs(compiled-e.Want[q][i]), math.Abs(interpreted-e.Want[q][i]))):
		return rounding
	}
	return otherCause
}

// judgeCalls reports whether the calls so far show a fault in the compiled code, and
// whether the model allows them.
func (p *comparison) judgeCalls() (faulty, allowed bool) {
	if faulty, known := p.faulty[len(p.calls)]; known {
		return faulty, true
	}
	fault, err := p.judge.Try(p.ctx, p.target.Shown(p.calls), replay.Lenient)
	if err != nil {
		if !errors.Is(err, replay.ErrIllegal) {
			p.err = err
		}
		return false, false
	}
	p.faulty[len(p.calls)] = fault != nil
	return fault != nil, true
}
