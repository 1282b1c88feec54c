package recorded

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// Fit finds the values of some parameters, by index, that give the data its greatest likelihood. The
// others keep their defaults. Progress is told of each pass over the data, from any goroutine.
func Fit(ctx context.Context, m *spec.Model, data Source, free []int, progress func(passes int)) (*result.Fit, error) {
	all, err := readAll(ctx, m, data)
	if err != nil {
		return nil, err
	}
	filterAt := func(values []float64) Filter { return newStepper(m, arith.Precise, values).theory() }
	if float64Suffices(ctx, m, likelihoodTolerance) {
		filterAt = func(values []float64) Filter { return inFloat64(m, values) }
	}
	defaults := convert(m.Parameters, func(p spec.Parameter) float64 { return arith.Float64.Rat(p.Default) })
	valuesOf := func(chosen []float64) []float64 {
		values := slices.Clone(defaults)
		for k, i := range free {
			values[i] = chosen[k]
		}
		return values
	}
	first, err := summarise(ctx, m, all, filterAt(defaults))
	if err != nil {
		return nil, fmt.Errorf("%w\nthe search begins at the defaults, so the filter must run there", err)
	} else if !slices.ContainsFunc(first.Sensors, func(s result.SensorSummary) bool { return s.Updates > 0 }) {
		return nil, fmt.Errorf("%s has no measurement to compare with an estimate, so there is nothing to fit", all.file)
	}

	var passes atomic.Int64
	s := search{rough: reference.PropertiesOf(m).Gates, rows: all.count}
	s.cost = func(chosen []float64) float64 {
		defer func() { progress(int(passes.Add(1))) }()
		return -logLikelihood(ctx, m, all, filterAt(valuesOf(chosen)))
	}
	for _, i := range free {
		s.axes = append(s.axes, axisOf(m.Parameters[i]))
	}
	fit := s.run(ctx)

	// The summary is that of the values as they are printed.
	printed := convert(fit.Parameters, func(e result.Estimate) float64 {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(e.Value, 'e', 5, 64), 64)
		return x
	})
	fit.Summary, err = summarise(ctx, m, all, filterAt(valuesOf(printed)))
	return fit, err
}

func summarise(ctx context.Context, m *spec.Model, all *rows, f Filter) (*result.Summary, error) {
	summary := NewSummary(m)
	if err := Run(ctx, &rereader{rows: all}, Watched{f, []func(series.Step, Pass){summary.Add}}); err != nil {
		return nil, err
	}
	return summary.Result(all.file), nil
}

// logLikelihood is −∞ if the filter fails.
func logLikelihood(ctx context.Context, m *spec.Model, all *rows, f Filter) float64 {
	sum := 0.0
	err := feed(ctx, &rereader{rows: all}, f, func(_ *series.Step, pass *Pass) error {
		bySensor(m, pass.Innovations, func(sensor int, own []Innovation) {
			nis, logLikelihood := totals(own)
			if sum += logLikelihood; own[0].Gated {
				sum += (nis - tempered(nis, m.Sensors[sensor].Gate, own)) / 2
			}
		})
		return nil
	})
	if err != nil || math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}

// tempered lets the NIS of a gated update grow only as its logarithm. Counted in full, one outlier
// would settle the fit. Left out, they would reward a model for rejecting everything.
func tempered(nis float64, gate *spec.Gate, own []Innovation) float64 {
	bound := own[0].Bound
	if gate.Sigma {
		bound *= bound
	}
	if bound = max(bound, float64(len(own)+1)); nis <= bound {
		return nis
	}
	return bound * (1 + math.Log(nis/bound))
}
