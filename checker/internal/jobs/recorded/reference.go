package recorded

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Reference returns the reference filter, in float64 if that is accurate on the
// model, and else in high precision.
func Reference(ctx context.Context, m *spec.Model) Filter {
	if float64Suffices(ctx, m, printedTolerance) {
		return inFloat64(m, nil)
	}
	return newTheory(m, arith.Precise)
}

var (
	errSingular       = errors.New("no gain exists, as S = H pminus Hᵀ + R is not positive definite; give R some noise, and keep the inputs in their ranges")
	errUndefined      = errors.New("no gain exists: the model is undefined at the estimate, as at a range of zero, or S is not positive definite; check x0, R and the rows before")
	errSingularOnData = errors.New("no gain exists, as S = H pminus Hᵀ + R is undefined or not positive definite; check what the start, the rules and the noise make of the rows up to this one")
	errNotFinite      = errors.New("the estimate is undefined or too large for float64; look at the inputs and the size of the values up to this row")
)

// theory is the reference in one number type.
type theory[T any] struct {
	*stepper[T]
	properties reference.Properties
	last       reference.Outcome[T]
	// largestS is the largest variance of each measurement's residual so far.
	largestS []float64
}

func newTheory[T any](m *spec.Model, f arith.Real[T]) *theory[T] {
	return newStepper(m, f, nil).theory()
}

func (s *stepper[T]) theory() *theory[T] {
	m := s.system.Model
	return &theory[T]{
		stepper: s, properties: reference.PropertiesOf(m),
		last: reference.Outcome[T]{After: s.system.Initial()}, largestS: make([]float64, len(m.Measurements())),
	}
}

func (t *theory[T]) Step(_ context.Context, step series.Step) (pass Pass, err error) {
	if t.last, err = t.apply(t.last.After, step); err != nil {
		return Pass{}, t.explain(err)
	}
	first := true
	for i := range t.last.Halves {
		h := &t.last.Halves[i]
		if !h.Updates {
			continue
		}
		if first && h.Before.Started {
			pass.Prior = t.round(h.Before.Estimate)
		}
		if first = false; !t.addUpdate(&pass, h) {
			return Pass{}, t.explain(reference.ErrSingular)
		}
	}
	if after := &t.last.LastUpdate().After; after.Started {
		pass.Posterior, pass.Memory = t.round(after.Estimate), t.floats(after.Memory)
	}
	if !finite(pass.Posterior.X) || !finite(pass.Posterior.P) || !finite(pass.Memory) {
		return Pass{}, errNotFinite
	}
	return pass, nil
}

func (t *theory[T]) explain(err error) error {
	switch {
	case errors.Is(err, errBeyondSeries):
		return err
	case errors.Is(err, reference.ErrMissing):
		return fmt.Errorf("%w; fill it in, or empty the other cells of its sensor too", err)
	case errors.Is(err, reference.ErrNoPoints):
		return fmt.Errorf("%w; try a greater alpha or more process noise, and check the rows before", err)
	case errors.Is(err, reference.ErrRank):
		return fmt.Errorf("%w at the predicted state; check x0, inject and the transition", err)
	case t.properties.Linearised:
		return errUndefined
	case !t.properties.Optimal:
		return errSingularOnData
	}
	return errSingular
}

// addUpdate puts in the gain of one update. The NIS and the log-likelihood of updates in turn add up.
// It reports false if S seems definite by rounding error alone. That happens when a measurement
// without noise sees what earlier ones made certain.
func (t *theory[T]) addUpdate(pass *Pass, h *reference.Half[T]) bool {
	f, m, c, measurements := t.field, t.system.Model, h.Correction, len(t.largestS)
	if pass.Gain == nil && (h.Before.Started || c != nil) {
		size := len(m.ErrorStates()) * measurements
		pass.Gain = make([]float64, size, size+2)
	}
	if c == nil {
		return true
	}
	for i := range m.ErrorStates() {
		for j, row := range h.Rows {
			pass.Gain[i*measurements+row] = f.Float(c.Gain.At(i, j))
		}
	}
	if pass.NIS == nil {
		sums := pass.Gain[len(pass.Gain):cap(pass.Gain)]
		pass.NIS, pass.LogLikelihood, pass.Innovations = sums[:1], sums[1:], make([]Innovation, 0, measurements)
	}
	residuals, pivots := c.Decorrelated()
	tiny := false
	for i, row := range h.Rows {
		in := Innovation{Row: row, Residual: f.Float(c.Residual.At(i, 0)), Variance: f.Float(c.S.At(i, i)), Gated: h.Effect == reference.Gated}
		in.Square = f.Float(f.Div(f.Mul(residuals[i], residuals[i]), pivots[i]))
		in.LogLikelihood = logDensity(in.Square, f.Float(pivots[i]))
		if gate := m.SensorOf(row).Gate; gate != nil && h.Effect != reference.Started {
			in.Bound = f.Float(t.system.Evaluator(h.From, h.Call).Eval(gate.Bound))
		}
		pass.Innovations, pass.NIS[0], pass.LogLikelihood[0] = append(pass.Innovations, in), pass.NIS[0]+in.Square, pass.LogLikelihood[0]+in.LogLikelihood
		t.largestS[row] = max(t.largestS[row], in.Variance)
		tiny = tiny || !f.Exceeds(pivots[i], f.FromFloat(t.largestS[row]))
	}
	if t.properties.Gates && h.Effect != reference.Started {
		pass.setGated(m, h.Rows[0], h.Effect == reference.Gated)
	}
	return !tiny || h.Observation.R.Factor().Definite()
}

func convert[From, To any](values []From, f func(From) To) []To {
	converted := make([]To, len(values))
	for i, x := range values {
		converted[i] = f(x)
	}
	return converted
}

func finite(values []float64) bool {
	for _, x := range values {
		if !(math.Abs(x) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
