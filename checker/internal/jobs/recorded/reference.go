package recorded

import (
	"context"
	"errors"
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
	errSingular  = errors.New("no gain exists, as S = H pminus Hᵀ + R is not positive definite; give R some noise, and keep the inputs in their ranges")
	errUndefined = errors.New("no gain exists: the model is undefined at the estimate, as at a range of zero, or S is not positive definite; check x0, R and the rows before")
	errNotFinite = errors.New("the estimate is undefined or too large for float64; look at the inputs and the size of the values up to this row")
)

// theory is the reference in one number type.
type theory[T any] struct {
	field  arith.Real[T]
	system *reference.System[T]
	last   reference.Pass[T]
	// largestS is the largest variance of each measurement's residual so far.
	largestS []float64
}

func newTheory[T any](m *spec.Model, f arith.Real[T]) *theory[T] {
	system := reference.NewSystem(m, f)
	return &theory[T]{field: f, system: system, last: reference.Pass[T]{Next: system.Prior()}, largestS: make([]float64, len(m.Measurements()))}
}

func (t *theory[T]) Step(_ context.Context, step series.Step) (Pass, error) {
	from := t.field.FromFloat
	inputs := convert(step.Inputs, from)
	exact, err := t.system.Step(t.last.Next, step.Rows, convert(step.Z, from), convert(step.U, from), inputs)
	if err != nil && reference.PropertiesOf(t.system.Model).Linearised {
		return Pass{}, errUndefined
	}
	if errors.Is(err, reference.ErrSingular) || err == nil && t.onlyRounding(exact, step.Rows, inputs) {
		return Pass{}, errSingular
	}
	if err != nil {
		return Pass{}, err
	}
	t.last = exact
	c, measurements := exact.Correction, len(t.largestS)
	pass := Pass{Prior: t.round(exact.Prior), Posterior: t.round(c.Estimate), Gain: make([]float64, c.Gain.Rows()*measurements)}
	for i := range c.Gain.Rows() {
		for j, row := range step.Rows {
			pass.Gain[i*measurements+row] = t.field.Float(c.Gain.At(i, j))
		}
	}
	if len(step.Rows) > 0 {
		pass.NIS, pass.LogLikelihood = []float64{t.field.Float(c.NIS())}, []float64{t.field.Float(c.LogLikelihood())}
	}
	if !finite(pass.Posterior.X) || !finite(pass.Posterior.P) {
		return Pass{}, errNotFinite
	}
	return pass, nil
}

// onlyRounding reports whether S seems definite by rounding error alone. That
// happens when a measurement without noise sees what earlier ones made certain.
func (t *theory[T]) onlyRounding(pass reference.Pass[T], rows []int, inputs []T) bool {
	s, tiny := pass.Correction.S, false
	for i, pivot := range s.Factor().D {
		largest := &t.largestS[rows[i]]
		*largest = max(*largest, t.field.Float(s.At(i, i)))
		tiny = tiny || !t.field.Exceeds(pivot, t.field.FromFloat(*largest))
	}
	return tiny && !t.system.Observation(pass.Prior.X, rows, inputs).R.Factor().Definite()
}

func (t *theory[T]) round(e reference.Estimate[T]) Estimate {
	return Estimate{convert(e.X.Entries(), t.field.Float), convert(e.P.Entries(), t.field.Float)}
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
