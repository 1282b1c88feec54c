package declare

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/reference"
)

// methodOf returns one that updates from a sensor alone.
func (s *study) methodOf(sensor int) (contract.Method, bool) {
	i := slices.IndexFunc(s.target.Methods, func(m contract.Method) bool { return slices.Equal(m.Rows, s.target.Model.Rows(sensor)) })
	return s.target.Methods[max(i, 0)], i >= 0
}

// gates proposes each kind of gate at the residual where the code stops correcting.
func (s *study) gates() (all []amendment) {
	for i, sensor := range s.target.Model.Sensors {
		m, offered := s.methodOf(i)
		if !offered || sensor.Gate != nil {
			continue
		}
		c := s.edgeOfGate(m)
		if c == nil {
			continue
		}
		sigmas := 0.0
		for k := range c.S.Rows() {
			sigmas = max(sigmas, math.Abs(c.Residual.At(k, 0))/math.Sqrt(c.S.At(k, k)))
		}
		gate := amendment{kind: "a gate", path: under(sensor, "gate")}
		for _, gate.value = range []string{short(c.NIS(), s.tolerance), "{sigma: " + short(sigmas, s.tolerance) + "}"} {
			all = append(all, gate)
		}
	}
	return all
}

// edgeOfGate returns the correction at the greatest residual that the code takes, or nil. The
// covariance shows whether it did, as the size of a residual does not change that otherwise.
func (s *study) edgeOfGate(m contract.Method) *reference.Correction[float64] {
	r, call := s.newRun(), s.drawer.Call(m, 1)
	for range 3 {
		s.round(r, sequence.Steps(s.target.Filter)[0], 0.3)
	}
	at := func(deviations float64) (p []float64, c *reference.Correction[float64]) {
		aimed, c := s.aimed(r, m, call, func(row int) float64 { return deviations / float64(1+row) })
		fork := &run{}
		fork.state, _ = s.runner.Copy(r.state, interp.Visitor{})
		if s.call(fork, aimed); fork.calls[0].after != nil {
			p = fork.calls[0].after.P.Entries()
		}
		return p, c
	}
	inside, outside := 0.1, 1.0
	usual, _ := at(inside)
	takes := func(deviations float64) bool {
		p, _ := at(deviations)
		return slices.Equal(p, usual)
	}
	for ; takes(outside); inside, outside = outside, 1.5*outside {
		if outside > 1e6 {
			return nil
		}
	}
	for range 50 {
		if middle := (inside + outside) / 2; takes(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	_, c := at(inside)
	return c
}
