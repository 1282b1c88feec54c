package report

import (
	"fmt"
	"html/template"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/chart"
	"github.com/kalcert/kalcert/checker/result"
)

// figure is some plots with one caption.
type figure struct {
	Title, Caption string
	Plots          []template.HTML
}

const mostPlottedStates = 18

func (f *figure) add(label string, c *chart.Chart) {
	// The plot library escapes its text.
	f.Plots = append(f.Plots, template.HTML(chart.SVG(label, 230, 150, c)))
}

func figures(f result.Filter) (all []figure) {
	if run := f.LongRun; run != nil && len(run.Errors) > 1 {
		all = append(all, errorFigure(result.Pplus.Rows(f.States, f.ErrorStates), run.Errors))
	}
	if f.Sample != nil {
		for _, fig := range []figure{varianceFigure(f.Sample), residualFigure(f.Sample)} {
			if extended(f) {
				fig.Caption += " For a nonlinear filter these trials only advise: even right code has errors that differ from its P."
			}
			all = append(all, fig)
		}
	}
	if run := f.LongRun; run != nil && len(run.Rounding) > 0 {
		all = append(all, roundingFigure(run))
	}
	return slices.DeleteFunc(all, func(f figure) bool { return f.Plots == nil })
}

func errorFigure(states []string, steps []result.TrueError) figure {
	f := figure{Title: "Errors in one simulated run", Caption: "The line is the code's estimate less the true state. The band is ±3σ by the code's own covariance, " +
		"which should hold 99.7% of the errors. A band that starts far wider than it ends is cut off."}
	if len(states) > mostPlottedStates {
		f.Caption += fmt.Sprintf(" These are the first %d of %d states.", mostPlottedStates, len(states))
	}
	for i, state := range states[:min(len(states), mostPlottedStates)] {
		var x, off, low, high []float64
		for k, step := range steps {
			x, off = append(x, float64(k+1)), append(off, float64(step.Error[i]))
			low, high = append(low, -3*float64(step.Sigma[i])), append(high, 3*float64(step.Sigma[i]))
		}
		c := chart.New(state, "step", "")
		c.Band(x, low, high)
		c.Line(x, off, chart.Ink, false)
		settled := len(x) / 10
		reach := 2 * max(slices.Max(high[settled:]), slices.Max(off[settled:]), -slices.Min(off[settled:]))
		c.Clip(-reach, reach)
		f.add("Error in "+state, c)
	}
	return f
}

// statistics draws means over the trials in their bounds, divided by what is expected.
func statistics(title string, s *result.Sample, of func(result.Point) []result.Statistic) *chart.Chart {
	var x, low, high, insideX, inside, outsideX, outside []float64
	for k, point := range s.Points {
		var lows, highs []float64
		for _, stat := range of(point) {
			if !(stat.Expected > 0) {
				continue
			}
			lows, highs = append(lows, float64(stat.Low/stat.Expected)), append(highs, float64(stat.High/stat.Expected))
			if ratio := float64(stat.Seen / stat.Expected); stat.Within() {
				insideX, inside = append(insideX, float64(k)), append(inside, ratio)
			} else {
				outsideX, outside = append(outsideX, float64(k)), append(outside, ratio)
			}
		}
		if lows != nil {
			x = append(x, float64(k)-0.4, float64(k)+0.4)
			low, high = append(low, slices.Min(lows), slices.Min(lows)), append(high, slices.Max(highs), slices.Max(highs))
		}
	}
	if x == nil {
		return nil
	}
	c := chart.New(title, "call", "")
	c.Band(x, low, high)
	c.Line([]float64{x[0], x[len(x)-1]}, []float64{1, 1}, chart.Grey, true)
	c.Dots(insideX, inside, chart.Ink, 1.6)
	c.Dots(outsideX, outside, chart.Alarm, 2.6)
	return c
}

func varianceFigure(s *result.Sample) figure {
	f := figure{Title: "Predicted against sampled variance", Caption: fmt.Sprintf("Each dot is one state after one call: its mean square error over %d trials, "+
		"and the variance that the code gives. The band holds the bounds on their ratio, and a large red dot is outside its own.", s.Trials)}
	var predicted, sampled []float64
	for _, point := range s.Points {
		for _, v := range point.Variance {
			if v.Expected > 0 {
				predicted, sampled = append(predicted, float64(v.Expected)), append(sampled, float64(v.Seen))
			}
		}
	}
	if predicted == nil {
		return f
	}
	c, ends := chart.New("variance", "predicted", "sampled").LogX().LogY(), []float64{slices.Min(predicted), slices.Max(predicted)}
	c.Line(ends, ends, chart.Grey, true)
	c.Dots(predicted, sampled, chart.Ink, 1.6)
	f.add("Sampled against predicted variance", c)
	f.add("Sampled over predicted variance", statistics("sampled / predicted", s, func(p result.Point) []result.Statistic { return p.Variance }))
	return f
}

func residualFigure(s *result.Sample) figure {
	f := figure{Title: "NEES and NIS", Caption: "NEES is the mean of eᵀ P⁻¹ e for the true error e, and NIS that of yᵀ S⁻¹ y for the residual y. " +
		"Each is shown per degree of freedom, which is 1 if the covariances are right, in its bounds."}
	for i, name := range []string{"NEES", "NIS"} {
		c := statistics(name, s, func(p result.Point) []result.Statistic {
			if stat := []*result.Statistic{p.NEES, p.NIS}[i]; stat != nil {
				return []result.Statistic{*stat}
			}
			return nil
		})
		if c != nil {
			f.add(name, c)
		}
	}
	return f
}

func roundingFigure(run *result.LongRun) figure {
	f := figure{Title: "Rounding error over the long run", Caption: "The largest difference between the compiled code and the reference in 256 bits, " +
		"in standard deviations. The dashed line is the limit."}
	var steps []float64
	var errors [2][]float64
	for _, point := range run.Rounding {
		steps = append(steps, float64(point.Step))
		errors[0], errors[1] = append(errors[0], float64(point.Estimate)), append(errors[1], float64(point.Covariance))
	}
	for i, name := range []string{"estimate", "covariance"} {
		c := chart.New(name, "step", "").LogY()
		c.Line([]float64{0, slices.Max(steps)}, []float64{run.Tolerance, run.Tolerance}, chart.Alarm, true)
		c.Line(steps, errors[i], chart.Ink, false)
		f.add("Rounding error in the "+name, c)
	}
	return f
}
