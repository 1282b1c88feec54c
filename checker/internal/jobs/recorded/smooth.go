package recorded

import (
	"context"
	"io"
	"slices"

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
	if reference.PropertiesOf(m).Linearised || spec.InputsOf(m.Dynamics()) != nil {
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
	var priors, posteriors []reference.Estimate[T]
	for ctx.Err() == nil {
		step, err := data.Read()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		pass, err := t.Step(ctx, step)
		if err != nil {
			return stepError(data, step, err)
		}
		s.steps, s.passes = append(s.steps, step), append(s.passes, pass)
		priors, posteriors = append(priors, t.last.Prior), append(posteriors, t.last.Correction.Estimate)
	}
	var later reference.Estimate[T]
	for k, smoothed := range slices.Backward(posteriors) {
		if ctx.Err() != nil {
			break
		}
		if k+1 < len(posteriors) {
			driving := s.steps[k]
			if t.system.Model.Order == spec.PredictUpdate {
				driving = s.steps[k+1]
			}
			d := t.system.Dynamics(smoothed.X, convert(driving.U, t.field.FromFloat), convert(driving.Inputs, t.field.FromFloat))
			smoothed = reference.Smooth(smoothed, d.F, priors[k+1], later)
		}
		later, s.passes[k].Smoothed = smoothed, t.round(smoothed)
	}
	return ctx.Err()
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
