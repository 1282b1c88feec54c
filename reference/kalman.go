// Package reference is the theory against which filters are judged.
//
// For the model x' = F x + B u + offset + G w and z = H x + v, where w and v
// have covariance Q and R, the Kalman filter is
//
//	gain(k)      = pminus(k) Hᵀ S⁻¹,  S = H pminus(k) Hᵀ + R
//	xhat(k)      = xhatmin(k) + gain(k) (z(k) − H xhatmin(k))
//	pplus(k)     = (I − gain(k) H) pminus(k)
//	xhatmin(k+1) = F xhat(k) + B u + offset
//	pminus(k+1)  = F pplus(k) Fᵀ + G Q Gᵀ
//
// An extended filter has x' = f(x, u) + G w and z = h(x) + v. It takes f(xhat, u)
// and h(xhatmin) for the linear terms above, and their Jacobians for F and H.
//
// An unscented filter takes F pplus Fᵀ, H pminus Hᵀ and pminus Hᵀ from sigma points, with the
// means of f and h over them. An error-state filter has these matrices over its error states,
// and injects gain y into xhatmin where the others add it.
//
// [Update] and [Predict] are those lines, generic over the number type.
// [System] feeds them from a model file, and [System.Apply] says what a call of a
// filter means, with its start, gates and rules. [Smoother] goes back over those calls.
// The names are those of Gamboa, Cowles and Van Baalen,
// "On the Verification of Synthesized Kalman Filters" (2003).
package reference

import "github.com/kalcert/kalcert/spec/arith"

// Estimate is a state estimate and the covariance of its error: xhatmin and
// pminus before an update, xhat and pplus after it.
type Estimate[T any] struct{ X, P Matrix[T] }

// Dynamics is how the state moves in one step.
type Dynamics[T any] struct {
	F, B, Offset, G, Q Matrix[T]
	// Next is f(xhat, u) if the transition is nonlinear. B and Offset are then zero.
	Next *Matrix[T]
	// Sigma is set if the prediction is made by sigma points. F is then the slope of the
	// line that fits them best.
	Sigma *Sigma[T]
	// Gram is JᵀJ at f(xhat, u), if F of an error-state filter needs its inverse.
	Gram *Matrix[T]
}

// Observation is how the state is measured.
type Observation[T any] struct {
	H, R Matrix[T]
	// Seen is h(xhatmin) if the observation is nonlinear, or H xhatmin + D u if it has a D.
	Seen *Matrix[T]
	// Angles lists the rows whose residual is wrapped to ±π.
	Angles []int
	// Held lists the states that an update does not correct.
	Held []int
	// Sigma is set if the update is made by sigma points. H is then the slope of the line
	// that fits them best, and Seen their mean.
	Sigma *Sigma[T]
	// Inject is set in an error-state filter. It returns xhatmin corrected by δ, and the
	// matrix that resets pplus, or nil.
	Inject func(delta Matrix[T]) (xhat Matrix[T], reset *Matrix[T])
}

// Of returns the measurement that the state x would give without noise. If Seen
// is set, x must be where the observation was taken.
func (o Observation[T]) Of(x Matrix[T]) Matrix[T] {
	if o.Seen != nil {
		return *o.Seen
	}
	return o.H.Mul(x)
}

func (o Observation[T]) wrapped(residual Matrix[T]) Matrix[T] {
	for _, i := range o.Angles {
		residual.entries[i] = residual.field.Apply(arith.Wrap, residual.entries[i])
	}
	return residual
}

// Correction is the outcome of an update. Its Estimate is xhat and pplus.
type Correction[T any] struct {
	Estimate[T]
	Gain, Residual, S Matrix[T]
}

// innovation returns a correction that has the residual and S alone.
func innovation[T any](prior Estimate[T], o Observation[T], z Matrix[T]) Correction[T] {
	xhatmin, pminus, H, R := prior.X, prior.P, o.H, o.R
	y := o.wrapped(z.Sub(o.Of(xhatmin)))
	if o.Sigma != nil {
		return Correction[T]{S: o.Sigma.Spread.Add(R), Residual: y}
	}
	return Correction[T]{S: H.Mul(pminus).Mul(H.T()).Add(R), Residual: y}
}

// Update corrects xhatmin and pminus by the measurement z. It returns
// [ErrSingular] if S has no inverse.
//
// The rows of the gain for held states are zero. That gain is not optimal, so pplus
// is then Joseph's form, (I − gain H) pminus (I − gain H)ᵀ + gain R gainᵀ.
func Update[T any](prior Estimate[T], o Observation[T], z Matrix[T]) (Correction[T], error) {
	xhatmin, pminus := prior.X, prior.P

	c := innovation(prior, o, z)
	inverseS, err := c.S.Inverse()
	if err != nil {
		return Correction[T]{}, err
	}
	gain := o.Cross(pminus).Mul(inverseS)
	for _, state := range o.Held {
		copy(gain.entries[state*gain.cols:], zeros(gain.field, 1, gain.cols).entries)
	}
	var xhat Matrix[T]
	var reset *Matrix[T]
	if o.Inject == nil {
		xhat = xhatmin.Add(gain.Mul(c.Residual))
	} else {
		xhat, reset = o.Inject(gain.Mul(c.Residual))
	}
	pplus := o.reduced(pminus, gain, c.S)
	if reset != nil {
		pplus = reset.Mul(pplus).Mul(reset.T())
	}

	c.Estimate, c.Gain = Estimate[T]{xhat, pplus.symmetric()}, gain
	return c, nil
}

// Cross returns the covariance of the error in xhatmin with the residual: pminus Hᵀ, or
// that of the sigma points.
func (o Observation[T]) Cross(pminus Matrix[T]) Matrix[T] {
	if o.Sigma != nil {
		return o.Sigma.Cross
	}
	return pminus.Mul(o.H.T())
}

// reduced returns pplus.
func (o Observation[T]) reduced(pminus, gain, S Matrix[T]) Matrix[T] {
	if o.Sigma != nil && len(o.Held) == 0 {
		return pminus.Sub(gain.Mul(S).Mul(gain.T()))
	} else if o.Sigma != nil { // Joseph's form, multiplied out
		taken := gain.Mul(o.Sigma.Cross.T())
		return pminus.Sub(taken).Sub(taken.T()).Add(gain.Mul(S).Mul(gain.T()))
	}
	kept := Identity(pminus.field, pminus.rows).Sub(gain.Mul(o.H))
	if len(o.Held) > 0 {
		return kept.Mul(pminus).Mul(kept.T()).Add(gain.Mul(o.R).Mul(gain.T()))
	}
	return kept.Mul(pminus)
}

// Predict carries xhat and pplus one step on, under the control u.
func Predict[T any](posterior Estimate[T], d Dynamics[T], u Matrix[T]) Estimate[T] {
	xhat, pplus, F, B, G, Q := posterior.X, posterior.P, d.F, d.B, d.G, d.Q

	var xhatmin, spread Matrix[T]
	if d.Next == nil {
		xhatmin = F.Mul(xhat).Add(B.Mul(u)).Add(d.Offset)
	} else {
		xhatmin = *d.Next
	}
	if d.Sigma == nil {
		spread = F.Mul(pplus).Mul(F.T())
	} else {
		spread = d.Sigma.Spread
	}

	return Estimate[T]{xhatmin, spread.Add(G.Mul(Q).Mul(G.T()))}
}

// NIS returns the normalised innovation squared, yᵀ S⁻¹ y for the residual y.
func (c Correction[T]) NIS() T {
	return c.Residual.T().Mul(c.S.Factor().Inverse()).Mul(c.Residual).At(0, 0)
}

// Decorrelated returns each residual less what those before it say of it, and the variance of that. Their
// squares over their variances add up to the NIS.
func (c Correction[T]) Decorrelated() (residuals, variances []T) {
	f, s := c.S.field, c.S.Factor()
	residuals = c.Residual.Entries()
	for i := range residuals {
		for k := range i {
			residuals[i] = f.Sub(residuals[i], f.Mul(s.L.At(i, k), residuals[k]))
		}
	}
	return residuals, s.D
}

// LogLikelihood returns the log of the Gaussian density of the m measurements,
// −(m log 2π + log det S + NIS)/2.
func (c Correction[T]) LogLikelihood() T {
	f := c.S.field
	logTwoPi := f.Apply(arith.Log, f.Mul(arith.Int(f, 2), f.Apply(arith.Pi)))
	sum := f.Mul(arith.Int(f, int64(c.S.rows)), logTwoPi)
	for _, pivot := range c.S.Factor().D {
		sum = f.Add(sum, f.Apply(arith.Log, pivot))
	}
	return f.Div(f.Add(sum, c.NIS()), arith.Int(f, -2))
}
