package recorded

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Smoothed holds all the rows of some data, and their smoothed passes. It gives them
// out again as both the source and the filter.
type Smoothed struct {
	file   string
	steps  []series.Step
	passes []Pass
}

// Smooth filters all the data with the reference, and then smooths it.
func Smooth(ctx context.Context, m *spec.Model, data Source) (*Smoothed, error) {
	s := &Smoothed{file: data.File()}
	// Without noise in every direction, going back can amplify rounding without limit.
	if fullyDriven(m) && float64Suffices(ctx, m) {
		return s, smooth(ctx, s, newTheory(m, arith.Float64), data)
	}
	return s, smooth(ctx, s, newTheory(m, arith.Precise), data)
}

// fullyDriven reports whether G Q Gᵀ is fixed and well away from singular.
func fullyDriven(m *spec.Model) bool {
	if !reference.PropertiesOf(m).Optimal || spec.InputsOf(m.Dynamics()) != nil {
		return false
	}
	d := reference.NewSystem(m, arith.Float64).Dynamics(reference.Matrix[float64]{}, nil, nil)
	noise := d.G.Mul(d.Q).Mul(d.G.T())
	for i, pivot := range noise.Factor().D {
		if !(pivot > 1e-4*noise.At(i, i)) {
			return false
		}
	}
	return true
}

func smooth[T any](ctx context.Context, s *Smoothed, t *theory[T], data Source) error {
	smoother, err := reference.NewSmoother[T](t.system.Model)
	if err != nil {
		return fmt.Errorf("%s: %w", t.system.Model.Path, err)
	}
	for ctx.Err() == nil {
		step, err := data.Read()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		pass, err := t.Step(ctx, step)
		if err == nil && t.properties.RulesSetCovariance {
			err = t.checkRulesAddNoise()
		}
		if err != nil {
			return stepError(data, step, err)
		}
		s.steps, s.passes = append(s.steps, step), append(s.passes, pass)
		smoother.Add(t.last)
	}
	for k, smoothed := range smoother.Backward() {
		if ctx.Err() != nil {
			break
		}
		s.passes[k].Smoothed = t.round(smoothed)
	}
	return ctx.Err()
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

// File implements [Source].
func (s *Smoothed) File() string { return s.file }

// Read implements [Source].
func (s *Smoothed) Read() (step series.Step, err error) {
	if len(s.steps) == 0 {
		return step, io.EOF
	}
	step, s.steps = s.steps[0], s.steps[1:]
	return step, nil
}

// Step implements [Filter].
func (s *Smoothed) Step(context.Context, series.Step) (pass Pass, err error) {
	pass, s.passes = s.passes[0], s.passes[1:]
	return pass, nil
}
