// Package health warns of models that a right filter would still serve badly.
package health

import (
	"context"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

type (
	matrix   = reference.Matrix[*big.Float]
	estimate = reference.Estimate[*big.Float]
)

var field = arith.Precise

// fixed is a model whose inputs are held at one point.
type fixed struct {
	*reference.System[*big.Float]
	inputs, u []*big.Float
	first     estimate
	reference.Dynamics[*big.Float]
	reference.Observation[*big.Float]
}

// fix puts each input at a fraction of its range.
func fix(m *spec.Model, fraction func(input int) float64) *fixed {
	f := &fixed{System: reference.NewSystem(m, field), u: slices.Repeat([]*big.Float{arith.Int(field, 0)}, len(m.Controls))}
	for i, in := range m.Inputs {
		x := new(big.Rat).Sub(in.Max, in.Min)
		f.inputs = append(f.inputs, field.Rat(x.Add(in.Min, x.Mul(x, new(big.Rat).SetFloat64(fraction(i))))))
	}
	f.first = simulator.Beginning(f.System)
	f.Dynamics, f.Observation = f.System.Dynamics(f.first.X, f.u, f.inputs), f.System.Observation(f.first.X, nil, f.inputs)
	return f
}

// scatter fixes the inputs at as many points as it can take to see every state.
func scatter(m *spec.Model) (points []*fixed) {
	random := rand.New(rand.NewPCG(1, 1))
	for len(points) == 0 || len(points) < len(m.States) && !timeInvariant(m) {
		points = append(points, fix(m, func(int) float64 { return random.Float64() }))
	}
	return points
}

// timeInvariant reports whether no input changes the covariances.
func timeInvariant(m *spec.Model) bool {
	exprs := slices.Concat(m.F.Entries(), m.G.Entries(), m.Q.Entries())
	for _, s := range m.Sensors {
		exprs = slices.Concat(exprs, s.H.Entries(), s.R.Entries())
	}
	return spec.InputsOf(exprs) == nil
}

// Check returns the model check, which warns but never fails, and the steady
// state if there is one. Both are for the defaults of the parameters. It fails only if ctx ends.
func Check(ctx context.Context, m *spec.Model, single bool) (result.Check, *result.SteadyState, error) {
	properties := reference.PropertiesOf(m)
	if !properties.Optimal {
		if undefined, found := undefinedAtFirst(m); found {
			return undefined, nil, nil
		}
	}
	unanalysed := func(what, cause string) (result.Check, *result.SteadyState, error) {
		return result.Check{ID: result.Model, Status: result.Pass, Summary: what + "; its modes depend on " + cause + " and are not analysed"}, nil, nil
	}
	if properties.Linearised {
		return checkNonlinear(m, properties), nil, nil
	}
	if slices.ContainsFunc(m.Free, func(a spec.FreeMatrix) bool { return a.Key != "B" && a.Key != "x0" }) {
		return unanalysed("a model with matrices that are any", "them")
	}
	points := scatter(m)
	if matricesFollowMemory(m) || slices.ContainsFunc(points, (*fixed).undefined) {
		return unanalysed("a model that is defined at the start", "the path")
	}
	check, steady := analyse(ctx, points, properties, single)
	return check, steady, ctx.Err()
}

func analyse(ctx context.Context, points []*fixed, properties reference.Properties, single bool) (result.Check, *result.SteadyState) {
	inner := points[0]
	m, check := inner.Model, result.Check{ID: result.Model, Status: result.Pass}
	// A held state is not meant to be seen. Noise that follows the data, or a rule, may excite any mode.
	hidden, quiet, sound := hiddenModes(points), modes{}, "detectable and well conditioned"
	hidden.lasting = slices.DeleteFunc(hidden.lasting, func(i int) bool { return slices.Contains(m.Held, i) })
	if !properties.RulesSetCovariance && !spec.Mentions(append(m.G.Entries(), m.Q.Entries()...), spec.OpState, spec.OpControl, spec.OpMemory) {
		quiet, sound = quietModes(points), "detectable, fully excited and well conditioned"
	}
	check.Warnings = modeWarnings(m, hidden, quiet)
	if len(m.Parameters) > 0 {
		check.Details = append(check.Details, "The parameters were at their defaults.")
	}

	var steady *result.SteadyState
	var worst cancellation
	settles, ends := "no steady state was found", points[:1]
	if !timeInvariant(m) {
		check.Details = append(check.Details, "The modes were found with the inputs varying over their ranges, and the conditioning with them at each end.")
		settles, ends = "its inputs allow no steady state", []*fixed{fix(m, func(int) float64 { return 0 }), fix(m, func(int) float64 { return 1 })}
	} else if !properties.Optimal {
		settles = "no steady state is sought, as the filter is not the optimal one"
	} else if pass, ok := inner.steadyState(ctx); ok {
		steady, settles, worst = describeSteady(pass), "it has a steady state", cancellationOf(m, pass, "in the steady state")
	}
	for _, f := range ends {
		if !f.undefined() {
			worst = worst.or(f.earlyCancellation(ctx))
		}
	}
	if warning := worst.warning(single); warning != "" {
		check.Warnings = append(check.Warnings, warning)
	}

	switch n := len(check.Warnings); n {
	case 0:
		check.Summary = sound + "; " + settles
	case 1:
		check.Summary = "1 warning; " + settles
	default:
		check.Summary = fmt.Sprintf("%d warnings; %s", n, settles)
	}
	return check, steady
}

// undefined reports whether a matrix that follows the data has no value at the first estimate.
func (f *fixed) undefined() bool {
	return slices.ContainsFunc([]matrix{f.F, f.G, f.Q, f.H, f.R, f.first.P}, func(a matrix) bool { return slices.Contains(a.Entries(), nil) })
}

func matricesFollowMemory(m *spec.Model) bool {
	return spec.Mentions(m.F.Entries(), spec.OpMemory) || slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return spec.Mentions(s.H.Entries(), spec.OpMemory) })
}

func modeWarnings(m *spec.Model, hidden, quiet modes) (warnings []string) {
	names := func(states []int) string {
		var list []string
		for _, i := range states {
			list = append(list, m.States[i])
		}
		return strings.Join(list, ", ")
	}
	if len(hidden.lasting) > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"The model is not detectable: no measurement sees a mode of %s that does not decay, so its error never shrinks. Measure it, or take it out of the states.", names(hidden.lasting)))
	}
	if quiet.lasting != nil {
		warnings = append(warnings, fmt.Sprintf(
			"Q leaves a mode of %s unexcited, so the filter may come to ignore measurements of it. If it can drift, give it some process noise.", names(quiet.lasting)))
	} else if quiet.all != nil {
		warnings = append(warnings, fmt.Sprintf(
			"Q leaves a decaying mode of %s unexcited, so P tends to a singular matrix, which rounding can make indefinite.", names(quiet.all)))
	}
	return warnings
}
