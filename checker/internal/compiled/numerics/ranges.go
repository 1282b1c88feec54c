package numerics

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// nearZero is the share of the lesser of 1 and its size below which a range that
// holds zero only warns. Every form but the U-D one loses a variance that is small
// enough, and such a range holds all small ones.
const nearZero = 1e-3

// acrossRanges makes short runs from the constructor, at each corner of the ranges and
// at each decade of each. A vague prior meets a precise measurement only there.
func (t *tester) acrossRanges(ctx context.Context) (*result.Fault, error) {
	model := t.filter.Model
	settings := sequence.NewDrawer(t.filter, rand.New(rand.NewPCG(t.Seed, stream))).Corners()
	var advisory [][]float64
	for _, rung := range sequence.Ladder(model) {
		lo, hi := model.Inputs[rung.Input].Range()
		switch x := math.Abs(rung.Inputs[rung.Input]); {
		case slices.ContainsFunc(settings, func(inputs []float64) bool { return slices.Equal(inputs, rung.Inputs) }):
		case lo <= 0 && 0 <= hi && 0 < x && x < nearZero*min(1, max(-lo, hi)):
			advisory = append(advisory, rung.Inputs)
		default:
			settings = append(settings, rung.Inputs)
		}
	}
	steps := t.shortRun(len(settings))
	for _, inputs := range settings {
		if _, fault, err := t.runAt(ctx, inputs, steps, t.gauge); fault != nil || err != nil {
			return fault, err
		}
	}
	for _, inputs := range slices.Backward(advisory) {
		_, fault, err := t.runAt(ctx, inputs, min(steps, fewest), t.newGauge())
		if fault != nil && fault.Kind == result.Rounding {
			t.warnings = append(t.warnings, fmt.Sprintf("With %s, rounding exceeds the tolerance. %s If the input is never so small, say so in its range.",
				t.describe(inputs), fault.Message))
			return nil, nil
		} else if fault != nil || err != nil {
			return fault, err
		}
	}
	return nil, nil
}

// acrossParameters makes short runs at each corner of the parameters that the constructor takes.
func (t *tester) acrossParameters(ctx context.Context) (*result.Fault, error) {
	corners, _ := sequence.NewDrawer(t.filter, rand.New(rand.NewPCG(t.Seed, stream))).Tunings()
	inputs := t.Judge.Intact(sequence.Moderate(t.filter.Model))
	for _, opening := range corners {
		s := newSimulation(t.filter, opening, t.Seed).fixed(inputs, uint64(t.furtherRuns+1))
		if _, fault, err := t.runFurther(ctx, s, t.shortRun(len(corners)), t.gauge); fault != nil || err != nil {
			t.where += " after " + opening.String()
			return fault, err
		}
	}
	return nil, nil
}

// fewest is the length of the shortest run.
const fewest = 6

// shortRun returns the length of so many runs that together cost about as much as the long one.
func (t *tester) shortRun(runs int) int {
	return min(t.Steps, max(t.Steps/max(runs, 4)/sequence.Weight(t.filter.Model), fewest))
}

// narrowedRun repeats the long run without the extreme inputs of a wide range, whose large
// variances could hide an error that builds up slowly.
func (t *tester) narrowedRun(ctx context.Context) (*result.Fault, error) {
	if !sequence.HasWideRange(t.filter.Model) {
		return nil, nil
	}
	_, fault, err := t.runFurther(ctx, t.simulation.varied(true, t.Judge.Intact), t.Steps, t.gauge)
	return fault, err
}

// runAt makes a further run at fixed inputs.
func (t *tester) runAt(ctx context.Context, inputs []float64, steps int, g *gauge) (*run, *result.Fault, error) {
	r, fault, err := t.runFurther(ctx, t.simulation.fixed(t.Judge.Intact(inputs), uint64(t.furtherRuns+1)), steps, g)
	if len(inputs) > 0 {
		t.where += " with " + t.describe(inputs)
	}
	return r, fault, err
}

func (t *tester) runFurther(ctx context.Context, s *scenario, steps int, g *gauge) (*run, *result.Fault, error) {
	r, err := t.start(ctx, s, g)
	if err != nil {
		return nil, nil, err
	}
	defer r.session.Close()
	_, fault, err := r.construct(ctx)
	if fault == nil && err == nil {
		fault, err = r.advance(ctx, steps)
	}
	t.where = fmt.Sprintf("at step %d of a further run", r.steps+1)
	t.furtherRuns, t.furtherSteps = t.furtherRuns+1, t.furtherSteps+r.steps
	return r, fault, err
}

func (t *tester) describe(inputs []float64) string {
	var parts []string
	for i, in := range t.filter.Model.Inputs {
		parts = append(parts, fmt.Sprintf("%s = %v", in.Name, inputs[i]))
	}
	return strings.Join(parts, ", ")
}
