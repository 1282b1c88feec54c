package recorded

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Reference returns the reference filter, in float64 if that is accurate on the
// model, and else in high precision.
func Reference(ctx context.Context, m *spec.Model) Filter {
	if float64Suffices(ctx, m) {
		return newTheory(m, arith.Float64)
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
	field      arith.Real[T]
	system     *reference.System[T]
	properties reference.Properties
	last       reference.Outcome[T]
	// largestS is the largest variance of each measurement's residual so far.
	largestS []float64
}

func newTheory[T any](m *spec.Model, f arith.Real[T]) *theory[T] {
	system := reference.NewSystem(m, f)
	return &theory[T]{
		field: f, system: system, properties: reference.PropertiesOf(m),
		last: reference.Outcome[T]{After: system.Initial()}, largestS: make([]float64, len(m.Measurements())),
	}
}

func (t *theory[T]) Step(_ context.Context, step series.Step) (Pass, error) {
	from := t.field.FromFloat
	o, err := t.system.Apply(t.last.After, reference.Call[T]{
		Predicts: true, Updates: true, Rows: step.Rows, Z: convert(step.Z, from), U: convert(step.U, from), Inputs: convert(step.Inputs, from),
	})
	if err != nil {
		return Pass{}, t.explain(err)
	}
	t.last = o
	var pass Pass
	first := true
	for i := range o.Halves {
		h := &o.Halves[i]
		if !h.Updates {
			continue
		}
		if h.Correction != nil && t.onlyRounding(h) {
			return Pass{}, t.explain(reference.ErrSingular)
		}
		if first && h.Before.Started {
			pass.Prior = t.round(h.Before.Estimate)
		}
		first = false
		t.addUpdate(&pass, h)
	}
	if after := o.LastUpdate().After; after.Started {
		pass.Posterior, pass.Memory = t.round(after.Estimate), convert(after.Memory, t.field.Float)
	}
	if !finite(pass.Posterior.X) || !finite(pass.Posterior.P) || !finite(pass.Memory) {
		return Pass{}, errNotFinite
	}
	return pass, nil
}

func (t *theory[T]) explain(err error) error {
	switch {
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
func (t *theory[T]) addUpdate(pass *Pass, h *reference.Half[T]) {
	m, c, measurements := t.system.Model, h.Correction, len(t.largestS)
	if pass.Gain == nil && (h.Before.Started || c != nil) {
		pass.Gain = make([]float64, len(m.ErrorStates())*measurements)
	}
	if c == nil {
		return
	}
	for i := range m.ErrorStates() {
		for j, row := range h.Rows {
			pass.Gain[i*measurements+row] = t.field.Float(c.Gain.At(i, j))
		}
	}
	if pass.NIS == nil {
		pass.NIS, pass.LogLikelihood = []float64{0}, []float64{0}
	}
	pass.NIS[0] += t.field.Float(c.NIS())
	pass.LogLikelihood[0] += t.field.Float(c.LogLikelihood())
	if t.properties.Gates && h.Effect != reference.Started {
		pass.setGated(m, h.Rows[0], h.Effect == reference.Gated)
	}
}

// onlyRounding reports whether S seems definite by rounding error alone. That
// happens when a measurement without noise sees what earlier ones made certain.
func (t *theory[T]) onlyRounding(h *reference.Half[T]) bool {
	s, tiny := h.Correction.S, false
	for i, pivot := range s.Factor().D {
		largest := &t.largestS[h.Rows[i]]
		*largest = max(*largest, t.field.Float(s.At(i, i)))
		tiny = tiny || !t.field.Exceeds(pivot, t.field.FromFloat(*largest))
	}
	return tiny && !h.Observation.R.Factor().Definite()
}

// round wraps the states that are angles before it rounds them.
func (t *theory[T]) round(e reference.Estimate[T]) Estimate {
	x := e.X.Entries()
	for _, i := range t.system.Model.StateAngles {
		x[i] = t.field.Apply(arith.Wrap, x[i])
	}
	return Estimate{convert(x, t.field.Float), convert(e.P.Entries(), t.field.Float)}
}

func convert[From, To any](values []From, f func(From) To) []To {
	converted := make([]To, len(values))
	for i, x := range values {
		converted[i] = f(x)
	}
	return converted
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}
