package recorded

import (
	"context"
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// linear is the reference again for a model that is Affine, in float64 and in place, which is several times
// as fast. Its matrices are the reference's, and it hands over any row at which something goes wrong.
type linear struct {
	plain    *theory[float64]
	n, m     int
	held     Estimate
	previous Estimate
	// motion is that of the last prediction.
	motions map[*reference.System[float64]]*motion
	motion  *motion
	// h and r are for all the measurements, at the inputs of sensing.
	h, r, sensing []float64
	sensingInputs []int

	pass                Pass
	prior, posterior    Estimate
	gain, sums, scratch []float64
}

type motion struct{ f, b, offset, noise []float64 }

func newEstimate(n int) Estimate { return Estimate{make([]float64, n), make([]float64, n*n)} }

func (e Estimate) set(to Estimate) {
	copy(e.X, to.X)
	copy(e.P, to.P)
}

// inFloat64 returns the quickest filter that equals the reference.
func inFloat64(m *spec.Model, parameters []float64) Filter {
	plain := newStepper(m, arith.Float64, parameters).theory()
	if !plain.properties.Affine || m.StateAngles != nil {
		return plain
	}
	n, size := len(m.States), len(m.Measurements())
	l := &linear{
		plain: plain, n: n, m: size, held: plain.round(plain.last.After.Estimate), previous: newEstimate(n), prior: newEstimate(n), posterior: newEstimate(n),
		motions: map[*reference.System[float64]]*motion{}, sensing: make([]float64, len(m.Inputs)),
		gain: make([]float64, n*size), sums: make([]float64, 2), scratch: make([]float64, 4*(n+size)*(n+size)),
	}
	for _, s := range m.Sensors {
		l.sensingInputs = append(l.sensingInputs, spec.InputsOf(s.Exprs())...)
	}
	return l
}

// workspace hands out parts of one array.
type workspace []float64

func (w *workspace) take(n int) (part []float64) {
	part, *w = (*w)[:n:n], (*w)[n:]
	return part
}

func (l *linear) Step(ctx context.Context, step series.Step) (Pass, error) {
	l.previous.set(l.held)
	first := l.plain.system.Model.Order == spec.PredictUpdate
	ok := !first || l.predict(step)
	l.prior.set(l.held)
	ok = ok && l.update(step) && finite(l.held.X) && finite(l.held.P)
	l.posterior.set(l.held)
	if !ok || !first && !l.predict(step) {
		return l.handOver(ctx, step)
	}
	l.pass.Prior, l.pass.Posterior, l.pass.Gain = l.prior, l.posterior, l.gain
	return l.pass, nil
}

func (l *linear) handOver(ctx context.Context, step series.Step) (Pass, error) {
	l.plain.last.After.Estimate = l.previous.matrices()
	pass, err := l.plain.Step(ctx, step)
	if err == nil {
		l.held = Estimate{l.plain.last.After.X.Entries(), l.plain.last.After.P.Entries()}
		l.loadMotion(step)
	}
	return pass, err
}

func (l *linear) loadMotion(step series.Step) bool {
	if step.NoPrediction {
		return true
	}
	system, err := l.plain.systemAt(step)
	if err != nil {
		return false
	}
	if l.motion = l.motions[system]; l.motion == nil {
		if len(l.motions) > 2*mostRecent {
			clear(l.motions)
		}
		d := system.Dynamics(reference.Matrix[float64]{}, nil, step.Inputs)
		l.motion = &motion{d.F.Entries(), d.B.Entries(), d.Offset.Entries(), d.G.Mul(d.Q).Mul(d.G.T()).Entries()}
		l.motions[system] = l.motion
	}
	return true
}

func (l *linear) predict(step series.Step) bool {
	if ok := l.loadMotion(step); !ok || step.NoPrediction {
		return ok
	}
	n, d, w := l.n, l.motion, workspace(l.scratch)
	moved, pushed, fp := w.take(n), w.take(n), w.take(n*n)
	multiplyT(moved, d.f, l.held.X, n, n, 1)
	multiplyT(pushed, d.b, step.U, n, len(step.U), 1)
	for i := range n {
		l.held.X[i] = moved[i] + pushed[i] + d.offset[i]
	}
	multiply(fp, d.f, l.held.P, n, n, n)
	multiplyT(l.held.P, fp, d.f, n, n, n)
	add(l.held.P, d.noise)
	return true
}

func (l *linear) update(step series.Step) bool {
	clear(l.gain)
	l.pass.NIS, l.pass.LogLikelihood, l.pass.Innovations = nil, nil, l.pass.Innovations[:0]
	n, m, w, x, p := l.n, len(step.Rows), workspace(l.scratch), l.held.X, l.held.P
	if m == 0 {
		return true
	}
	if l.h == nil || slices.ContainsFunc(l.sensingInputs, func(i int) bool { return l.sensing[i] != step.Inputs[i] }) {
		o := l.plain.system.Observation(reference.Matrix[float64]{}, nil, step.Inputs)
		l.h, l.r = o.H.Entries(), o.R.Entries()
		copy(l.sensing, step.Inputs)
	}
	h, y, gain, s := w.take(m*n), w.take(m), w.take(n*m), w.take(m*m)
	for i, row := range step.Rows {
		copy(h[i*n:], l.h[row*n:][:n])
	}
	multiplyT(y, h, x, m, n, 1)
	multiplyT(gain, p, h, n, n, m)
	multiply(s, h, gain, m, n, m)
	for i, row := range step.Rows {
		for j, col := range step.Rows {
			s[i*m+j] += l.r[row*l.m+col]
		}
		y[i] = step.Z[i] - y[i]
		l.pass.Innovations = append(l.pass.Innovations, Innovation{Row: row, Residual: y[i], Variance: s[i*m+i]})
	}
	factor(s, m)
	divide(gain, s, n, m)

	change, kept, reduced := w.take(n), w.take(n*n), w.take(n*n)
	multiplyT(change, gain, y, n, m, 1)
	add(x, change)
	multiply(kept, gain, h, n, m, n)
	for i := range n {
		kept[i*n+i]-- // so it is gain H − I
		for j, row := range step.Rows {
			l.gain[i*l.m+row] = gain[i*m+j]
		}
	}
	multiply(reduced, kept, p, n, n, n)
	for i, entry := range reduced {
		p[i] = 0 - entry
	}
	symmetrise(p, n)

	decorrelate(y, s)
	clear(l.sums)
	for i, row := range step.Rows {
		in, pivot, largest := &l.pass.Innovations[i], s[i*m+i], &l.plain.largestS[row]
		if *largest = max(*largest, in.Variance); !arith.Float64.Exceeds(pivot, *largest) {
			return false
		}
		in.Square = y[i] * y[i] / pivot
		in.LogLikelihood = logDensity(in.Square, pivot)
		l.sums[0], l.sums[1] = l.sums[0]+in.Square, l.sums[1]+in.LogLikelihood
	}
	l.pass.NIS, l.pass.LogLikelihood = l.sums[:1], l.sums[1:]
	return true
}

// logDensity is that of a residual, from its variance and its square over that.
func logDensity(square, variance float64) float64 {
	return -(logTwoPi + math.Log(variance) + square) / 2
}

var logTwoPi = math.Log(2 * math.Pi)
