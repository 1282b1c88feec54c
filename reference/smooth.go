package reference

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// Smooth is one step back of the Rauch-Tung-Striebel smoother. A prediction with
// the matrix F took the posterior xhat(k), pplus(k) to the prior of the next step,
// and later is the estimate of that step from all the data. Then
//
//	C          = pplus(k) Fᵀ pminus(k+1)⁻¹
//	xsmooth(k) = xhat(k) + C (xsmooth(k+1) − xhatmin(k+1))
//	psmooth(k) = pplus(k) + C (psmooth(k+1) − pminus(k+1)) Cᵀ
//
// If pminus is singular, any generalised inverse gives the same result.
func Smooth[T any](posterior Estimate[T], F Matrix[T], prior, later Estimate[T]) Estimate[T] {
	C := posterior.P.Mul(F.T()).Mul(prior.P.Factor().Inverse())

	xsmooth := posterior.X.Add(C.Mul(later.X.Sub(prior.X)))
	psmooth := posterior.P.Add(C.Mul(later.P.Sub(prior.P)).Mul(C.T()))

	return Estimate[T]{xsmooth, psmooth.symmetric()}
}

// ErrHeld reports that a model cannot be smoothed.
var ErrHeld = errors.New("the smoother needs the optimal gain, which a filter with held states does not use; remove held to smooth with every state estimated")

// ErrErrorState reports that too.
var ErrErrorState = errors.New("the smoother needs the error between two estimates, which inject does not give; leave out the smoothing of an error-state model")

// Smoother gives the estimate at each update of a run, from all the data of that run.
//
// It goes back through what the filter did, so a gated measurement stays left out, and the
// noise is as the filter took it. A rule counts as a step with F = I: what it adds to x is a
// known shift, and what it adds to P is noise. No rule is applied to a smoothed estimate.
type Smoother[T any] struct {
	model *spec.Model
	links []link[T]
	marks []mark[T]
}

// link is a change of the estimate that used no measurement.
type link[T any] struct {
	from, to Estimate[T]
	// f is empty if P did not change.
	f Matrix[T]
}

// mark is the end of an update, after so many links.
type mark[T any] struct {
	Estimate[T]
	links   int
	started bool
}

// NewSmoother returns a smoother of an empty run, or [ErrHeld] or [ErrErrorState].
func NewSmoother[T any](m *spec.Model) (*Smoother[T], error) {
	if len(m.Held) > 0 {
		return nil, ErrHeld
	} else if m.Error != nil {
		return nil, ErrErrorState
	}
	return &Smoother[T]{model: m}, nil
}

// Add appends a call to the run.
func (s *Smoother[T]) Add(o Outcome[T]) {
	last := o.LastUpdate()
	for i := range o.Halves {
		switch h := &o.Halves[i]; h.Effect {
		case Predicted:
			s.addRule(s.model.Before, h.Before, h.From)
			s.links = append(s.links, link[T]{h.From.Estimate, h.To.Estimate, h.Dynamics.F})
			s.addRule(s.model.After, h.To, h.After)
		case Corrected, Gated:
			sensor := s.model.SensorOf(h.Rows[0])
			if s.addRule(sensor.Before, h.Before, h.From); h.Effect == Corrected {
				s.addRule(sensor.After, h.To, h.After)
			}
		}
		if last == &o.Halves[i] {
			s.marks = append(s.marks, mark[T]{last.After.Estimate, len(s.links), last.After.Started})
		}
	}
}

func (s *Smoother[T]) addRule(rule spec.Rule, from, to Held[T]) {
	if rule.Sets(spec.OpCovariance) {
		s.links = append(s.links, link[T]{from.Estimate, to.Estimate, Identity(from.P.field, from.P.rows)})
	} else if rule.Sets(spec.OpState) {
		s.links = append(s.links, link[T]{from.Estimate, to.Estimate, Matrix[T]{}})
	}
}

// Backward yields the number of each call that updates, counted from 0 among those, and its
// smoothed estimate. It begins with the last, and ends with the one that started the filter.
func (s *Smoother[T]) Backward() iter.Seq2[int, Estimate[T]] { return s.BackwardFrom(nil) }

// BackwardFrom is like [Smoother.Backward] for a part of a longer run. Unless last is nil, it is
// the smoothed estimate of the last call that updates.
func (s *Smoother[T]) BackwardFrom(last *Estimate[T]) iter.Seq2[int, Estimate[T]] {
	return func(yield func(int, Estimate[T]) bool) {
		var later Estimate[T]
		for k, m := range slices.Backward(s.marks) {
			if !m.started {
				return
			}
			if k == len(s.marks)-1 {
				later = *cmp.Or(last, &m.Estimate)
			} else {
				for _, l := range slices.Backward(s.links[m.links:s.marks[k+1].links]) {
					later = l.back(later)
				}
			}
			if !yield(k, later) {
				return
			}
		}
	}
}

func (l link[T]) back(later Estimate[T]) Estimate[T] {
	if l.f.rows == 0 {
		return Estimate[T]{l.from.X.Add(later.X.Sub(l.to.X)), later.P}
	}
	return Smooth(l.from, l.f, l.to, later)
}
