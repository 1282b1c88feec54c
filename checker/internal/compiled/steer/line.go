package steer

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// course holds the answers to the decisions of a call, and to those that its estimate leads to.
type course struct{ method, answers string }

// fly makes a call. If the reference cannot, it leaves the filter as it was.
func (p *Pilot) fly(at flight, c result.Call) (course, reference.Held[float64]) {
	p.field.answers = p.field.answers[:0]
	call := p.filter.Meaning(c)
	o, err := at.system.Apply(at.held, call)
	if err != nil {
		return course{}, at.held
	}
	if o.After.Started {
		ahead := reference.Call[float64]{U: call.U, Inputs: call.Inputs}
		at.system.DynamicsOf(o.After, ahead)
		_, _ = at.system.ObservationOf(o.After, ahead) // only its decisions count
	}
	return course{c.Method, string(p.field.answers)}, o.After
}

// lineThrough returns the call at each distance along a random line. That moves the
// measurements from those that are predicted, or else scales the controls.
func (p *Pilot) lineThrough(at *flight, m contract.Method, c result.Call, aim Aim) func(t float64) result.Call {
	u := make([]float64, len(c.U))
	for i := range u {
		u[i] = p.random.NormFloat64()
	}
	c.U = u
	movesU := len(u) > 0 && (!m.Updates() || aim == Rare && p.random.IntN(3) == 0)
	var centre, direction []float64
	if m.Updates() {
		centre, direction, _ = p.spread(at, m, c)
		// Half of the lines run along one measurement.
		chosen := p.random.IntN(2 * len(direction))
		for i := range direction {
			if chosen < len(direction) && i != chosen && at.held.Started {
				centre[i], direction[i] = centre[i]+direction[i]/2, 0
			}
		}
	}
	return func(t float64) result.Call {
		moved := c
		moved.Z, moved.U = slices.Clone(c.Z), slices.Clone(u)
		if movesU {
			for i := range u {
				moved.U[i] *= t
			}
			t = 1
		}
		for i := range m.Rows {
			if !math.IsNaN(c.Z[i]) {
				moved.Z[i] = centre[i] + t*direction[i] + 0 // never −0
			}
		}
		return p.fit(m, moved, c)
	}
}

// fit returns an aimed call as the filter will receive it, or else a plain one if the reference
// has run away.
func (p *Pilot) fit(m contract.Method, aimed, plain result.Call) result.Call {
	angles := p.filter.Model.Angles()
	for i, row := range m.Rows {
		if angles[row] && math.Abs(aimed.Z[i]) > sequence.MaxAngle/100 {
			aimed.Z[i] = math.Remainder(aimed.Z[i], 2*math.Pi)
		}
		if !(math.Abs(aimed.Z[i]) < 1e15) && !math.IsNaN(plain.Z[i]) {
			return sequence.Received(p.filter, m, plain)
		}
	}
	return sequence.Received(p.filter, m, aimed)
}

// spread returns the measurements that the reference predicts, a random residual, and
// its standard deviations. Before the start
// there is no prediction, and the residual is the call's own measurement.
func (p *Pilot) spread(at *flight, m contract.Method, c result.Call) (centre, direction, sigma []float64) {
	centre, direction, sigma = make([]float64, len(c.Z)), slices.Clone(c.Z), make([]float64, len(c.Z))
	c.Z = slices.Clone(c.Z)
	// Each pass settles one more sensor. The last finds S at the predicted measurements.
	for range len(p.filter.Model.Sensors) + 1 {
		o, _ := at.system.Apply(at.held, p.filter.Meaning(c))
		for _, h := range o.Halves {
			if h.Correction == nil || h.Effect == reference.Started {
				continue
			}
			factors, white := h.Correction.S.Factor(), make([]float64, len(h.Rows))
			for k, row := range h.Rows {
				i := slices.Index(m.Rows, row)
				white[k] = p.random.NormFloat64() * math.Sqrt(factors.D[k])
				centre[i], direction[i] = h.Z[k]-h.Correction.Residual.At(k, 0), 0
				for j := range k + 1 {
					direction[i] += factors.L.At(k, j) * white[j]
				}
				c.Z[i], sigma[i] = centre[i], math.Sqrt(h.Correction.S.At(k, k))
			}
		}
	}
	return centre, direction, sigma
}

// recorder is float64 that notes how each decision comes out, and which operand min, max and abs take.
type recorder struct {
	arith.Real[float64]
	answers []byte
}

func (r *recorder) note(answer bool) bool {
	r.answers = append(r.answers, map[bool]byte{true: 1}[answer])
	return answer
}

func (r *recorder) Holds(t arith.Test[float64]) bool { return r.note(arith.Compare(r.Real, t)) }

func (r *recorder) Apply(fn arith.Func, args ...float64) float64 {
	value := r.Real.Apply(fn, args...)
	if fn.Piecewise() {
		r.note(value == args[0])
	}
	return value
}
