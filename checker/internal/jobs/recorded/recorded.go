// Package recorded runs a filter, the reference or compiled code, over recorded
// data. It tabulates the five quantities, draws them, judges the fit, and finds the best parameters.
package recorded

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Filter is a filter in progress.
type Filter interface {
	// Step takes one row of data. The pass is valid until the next call.
	Step(context.Context, series.Step) (Pass, error)
}

// Source gives rows of data, as a [series.Reader] does.
type Source interface {
	Read() (series.Step, error)
	File() string
}

// Pass is the quantities of one step. Matrices go row by row, and the gain has a
// column for each of the model's measurements. What is not known is nil.
type Pass struct {
	Prior, Posterior, Smoothed Estimate
	Gain, NIS, LogLikelihood   []float64
	// Memory is as it stands after the update.
	Memory []float64
	// Gated has for each sensor whether its gate rejected the update, as 1 or 0, or NaN if there was none.
	Gated []float64
	// Innovations has one for each measurement that was compared with the estimate, in order.
	Innovations []Innovation
}

// setGated records what the gate did to the sensor that has a row.
func (p *Pass) setGated(m *spec.Model, row int, gated bool) {
	if p.Gated == nil {
		p.Gated = slices.Repeat([]float64{math.NaN()}, len(m.Sensors))
	}
	for i := range m.Sensors {
		if &m.Sensors[i] != m.SensorOf(row) {
			continue
		}
		if p.Gated[i] = 0; gated {
			p.Gated[i] = 1
		}
	}
}

// Estimate is a state and its covariance.
type Estimate struct{ X, P []float64 }

func (e Estimate) matrices() reference.Estimate[float64] {
	n := int(math.Sqrt(float64(len(e.P))))
	return reference.Estimate[float64]{
		X: reference.Vector(arith.Float64, e.X...),
		P: reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 { return e.P[i*n+j] }),
	}
}

// Innovation is what an update made of one measurement.
type Innovation struct {
	Row                int
	Residual, Variance float64
	// Square and LogLikelihood are its shares of those of the step, given the measurements before it.
	Square, LogLikelihood float64
	// Bound is that of the gate, or 0 if there is none.
	Bound float64
	Gated bool
}

// Run feeds the data to the filter, and prints nothing.
func Run(ctx context.Context, data Source, f Filter) error {
	return feed(ctx, data, f, func(*series.Step, *Pass) error { return nil })
}

func feed(ctx context.Context, data Source, f Filter, use func(*series.Step, *Pass) error) (err error) {
	var step series.Step
	var pass Pass
	for err == nil && ctx.Err() == nil {
		if step, err = data.Read(); err == io.EOF {
			return nil
		} else if err != nil {
			break
		}
		if pass, err = f.Step(ctx, step); err != nil {
			err = spec.Error{File: data.File(), Line: step.Line, Column: 1, Message: err.Error()}
		} else {
			err = use(&step, &pass)
		}
	}
	return cmp.Or(ctx.Err(), err)
}

// Watched is a filter that tells others of each pass.
type Watched struct {
	Filter
	Watchers []func(series.Step, Pass)
}

// Step implements [Filter].
func (w Watched) Step(ctx context.Context, step series.Step) (Pass, error) {
	pass, err := w.Filter.Step(ctx, step)
	for _, watch := range w.Watchers {
		if err == nil {
			watch(step, pass)
		}
	}
	return pass, err
}
