package recorded

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// linearSmoother goes back over the passes of a linear filter.
type linearSmoother struct {
	*linear
	starts   []Estimate
	greatest []float64
	// later is the smoothed estimate of the row that was done last.
	later Estimate
	// These are of the rows of one segment. fs[k] leads from the posterior of row k to the prior of the next.
	priors, posteriors []Estimate
	fs                 [][]float64
}

func (l *linearSmoother) mark() {
	l.starts = append(l.starts, Estimate{slices.Clone(l.held.X), slices.Clone(l.held.P)})
}

func (l *linearSmoother) check(pass *Pass) error {
	factors := l.scratch[:l.n*l.n]
	copy(factors, pass.Prior.P)
	factor(factors, l.n)
	for i := range l.n {
		if !keepsDigits(factors[i*l.n+i], pass.Prior.P[i*l.n+i], &l.greatest[i]) {
			return errTooFewDigits
		}
	}
	return nil
}

func (l *linearSmoother) back(ctx context.Context, segment int, steps []series.Step, done func(k int, smoothed Estimate)) {
	n := l.n
	l.held.set(l.starts[segment])
	for k, step := range steps {
		if k == len(l.priors) {
			l.priors, l.posteriors, l.fs = append(l.priors, newEstimate(n)), append(l.posteriors, newEstimate(n)), append(l.fs, nil)
		}
		pass, _ := l.Step(ctx, step) // it has passed once
		l.priors[k].set(pass.Prior)
		l.posteriors[k].set(pass.Posterior)
		if !step.NoPrediction && l.plain.system.Model.Order == spec.UpdatePredict {
			l.fs[k] = l.motion.f
		} else if !step.NoPrediction && k > 0 {
			l.fs[k-1] = l.motion.f
		}
	}
	last := len(steps) - 1
	if l.later.X == nil {
		l.later = newEstimate(n)
		l.later.set(l.posteriors[last])
	}
	done(last, l.later)
	w, x, p := workspace(l.scratch), l.later.X, l.later.P
	c, factors, spread, change := w.take(n*n), w.take(n*n), w.take(n*n), w.take(n)
	for k := last - 1; k >= 0; k-- { // as in reference.Smooth
		posterior, prior := l.posteriors[k], l.priors[k+1]
		multiplyT(c, posterior.P, l.fs[k], n, n, n)
		copy(factors, prior.P)
		factor(factors, n)
		divide(c, factors, n, n)
		floats.SubTo(change, x, prior.X)
		multiplyT(x, c, change, n, n, 1)
		add(x, posterior.X)
		floats.Sub(p, prior.P)
		multiply(spread, c, p, n, n, n)
		multiplyT(p, spread, c, n, n, n)
		add(p, posterior.P)
		symmetrise(p, n)
		done(k, l.later)
	}
}
