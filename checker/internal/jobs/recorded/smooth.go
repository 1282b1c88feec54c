package recorded

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Smoothed holds all the rows of some data, and their smoothed estimates. It gives them
// out again as both the source and the filter.
type Smoothed struct {
	rereader
	filter Filter
	// estimates has x and then P for each row of each segment.
	estimates     [][]float64
	states, width int
}

// smoother is a filter that can go back. It keeps what it holds only at the start of each segment, and
// filters each again on the way back, since all its passes would take ten times the memory.
type smoother interface {
	Filter
	// mark comes before the first row of each segment.
	mark()
	// check reports a row that it could not go back over.
	check(*Pass) error
	// back is called from the last segment to the first. The steps end with the first of the next
	// segment, if there is one. It tells done of each that the filter has started by.
	back(ctx context.Context, segment int, steps []series.Step, done func(k int, smoothed Estimate))
}

// Smooth filters all the data with the reference, and then smooths it.
func Smooth(ctx context.Context, m *spec.Model, data Source, progress func(stage string, row int)) (*Smoothed, error) {
	if _, err := reference.NewSmoother[float64](m); err != nil {
		return nil, fmt.Errorf("%s: %w", m.Path, err)
	}
	all, err := readAll(ctx, m, data)
	if err != nil {
		return nil, err
	}
	n := len(m.States)
	s := &Smoothed{rereader: rereader{rows: all}, states: n, width: n + n*n, estimates: make([][]float64, len(all.segments))}
	if float64Suffices(ctx, m, printedTolerance) {
		var quick smoother = &theorySmoother[float64]{theory: newTheory(m, arith.Float64), greatest: make([]float64, n)}
		if l, ok := inFloat64(m, nil).(*linear); ok {
			quick = &linearSmoother{linear: l, greatest: make([]float64, n)}
		}
		if s.filter, err = inFloat64(m, nil), s.smooth(ctx, quick, progress); !errors.Is(err, errTooFewDigits) {
			return s, err
		}
	}
	s.filter = newTheory(m, arith.Precise)
	return s, s.smooth(ctx, &theorySmoother[*big.Float]{theory: newTheory(m, arith.Precise)}, progress)
}

func (s *Smoothed) smooth(ctx context.Context, f smoother, progress func(stage string, row int)) error {
	data := &rereader{rows: s.rows}
	f.mark()
	err := feed(ctx, data, f, func(step *series.Step, pass *Pass) error {
		if progress("filtering", data.next); data.next%segmentRows == 0 {
			f.mark()
		}
		err := f.check(pass)
		if err != nil && !errors.Is(err, errTooFewDigits) {
			return spec.Error{File: s.file, Line: step.Line, Column: 1, Message: err.Error()}
		}
		return err
	})
	var steps []series.Step
	for i := len(s.segments) - 1; i >= 0 && err == nil; i, err = i-1, ctx.Err() {
		progress("smoothing", i*segmentRows)
		steps = steps[:0]
		for k := i * segmentRows; k < s.count && k <= (i+1)*segmentRows; k++ {
			steps = append(steps, s.step(k))
		}
		s.estimates[i] = make([]float64, (segmentRows+1)*s.width)
		f.back(ctx, i, steps, func(k int, smoothed Estimate) { s.estimate(i, k).set(smoothed) })
	}
	return err
}

func (s *Smoothed) estimate(segment, k int) Estimate {
	row := s.estimates[segment][k*s.width:][:s.width]
	return Estimate{row[:s.states], row[s.states:]}
}

// Step implements [Filter].
func (s *Smoothed) Step(ctx context.Context, step series.Step) (Pass, error) {
	pass, err := s.filter.Step(ctx, step)
	if k := s.next - 1; pass.Posterior.X != nil {
		pass.Smoothed = s.estimate(k/segmentRows, k%segmentRows)
	}
	return pass, err
}

var errTooFewDigits = errors.New("float64 has too few digits to smooth this run")

// keepsDigits reports whether a pivot of pminus is still a fair share of the greatest variance that its state
// has had. In standard deviations, going back never amplifies an error. But where P is all but singular,
// or has shrunk without limit for want of noise, rounding is itself many standard deviations.
func keepsDigits(pivot, variance float64, greatest *float64) bool {
	const leastShare = 1e-6
	*greatest = max(*greatest, variance)
	return pivot >= leastShare**greatest
}

// theorySmoother is the reference's own.
type theorySmoother[T any] struct {
	*theory[T]
	starts []reference.Held[T]
	later  *reference.Estimate[T]
	// greatest is nil if there are digits to spare.
	greatest []float64
}

func (t *theorySmoother[T]) mark() { t.starts = append(t.starts, t.last.After) }

func (t *theorySmoother[T]) check(*Pass) error {
	for k := range t.last.Halves {
		if h := &t.last.Halves[k]; h.Effect == reference.Predicted && t.greatest != nil {
			for i, pivot := range h.To.P.Factor().D {
				if !keepsDigits(t.field.Float(pivot), t.field.Float(h.To.P.At(i, i)), &t.greatest[i]) {
					return errTooFewDigits
				}
			}
		}
	}
	if t.properties.RulesSetCovariance {
		return t.checkRulesAddNoise()
	}
	return nil
}

func (t *theorySmoother[T]) back(_ context.Context, segment int, steps []series.Step, done func(k int, smoothed Estimate)) {
	smoother, _ := reference.NewSmoother[T](t.system.Model)
	held := t.starts[segment]
	for _, step := range steps {
		o, _ := t.apply(held, step) // it has passed once
		smoother.Add(o)
		held = o.After
	}
	for k, smoothed := range smoother.BackwardFrom(t.later) {
		t.later = &smoothed
		done(k, t.round(smoothed))
	}
}

// checkRulesAddNoise reports a rule of the last step whose change of P is not positive
// semidefinite. Going back over it could give a negative variance.
func (t *theory[T]) checkRulesAddNoise() error {
	// The margin lets a change pass that is singular, or is rounding.
	f, margin := t.field, t.field.FromFloat(1e-9)
	addsNoise := func(from, to reference.Matrix[T]) bool {
		return reference.NewMatrix(f, to.Rows(), to.Rows(), func(i, j int) T {
			change := f.Sub(to.At(i, j), from.At(i, j))
			if i == j {
				return f.Add(change, f.Add(f.Mul(margin, to.At(i, i)), f.FromFloat(0x1p-1000)))
			}
			return change
		}).Factor().Definite()
	}
	for _, h := range t.last.Halves {
		if h.Before.Started && !(addsNoise(h.Before.P, h.From.P) && addsNoise(h.To.P, h.After.P)) {
			return errors.New("a rule lowers P here, and the smoother can only go back over rules that add to it as noise does; leave out --smooth or that rule")
		}
	}
	return nil
}
