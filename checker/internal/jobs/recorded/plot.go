package recorded

import (
	"context"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/chart"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// mostPlotted bounds the rows that a plot keeps, so that data still streams.
const mostPlotted = 1000

// Plot is a filter that remembers evenly spaced rows, to draw them.
type Plot struct {
	Filter
	system       *reference.System[float64]
	rows, stride int
	kept         []plotted
}

// plotted goes by state, and then by measurement. What is not known is NaN.
type plotted struct {
	k                     float64
	data, estimate, sigma []float64
}

// NewPlot watches a filter.
func NewPlot(m *spec.Model, f Filter) *Plot {
	return &Plot{Filter: f, system: reference.NewSystem(m, arith.Float64), stride: 1}
}

// Step implements [Filter].
func (p *Plot) Step(ctx context.Context, step series.Step) (Pass, error) {
	pass, err := p.Filter.Step(ctx, step)
	if err == nil && p.rows%p.stride == 0 {
		p.keep(step, pass)
	}
	p.rows++
	return pass, err
}

func (p *Plot) keep(step series.Step, pass Pass) {
	shown := pass.Posterior
	if pass.Smoothed.X != nil {
		shown = pass.Smoothed
	} else if shown.P == nil { // Step hides it
		shown = pass.Prior
	}
	n := len(shown.X)
	if n == 0 { // the filter has not started
		return
	}
	x := reference.Vector(arith.Float64, shown.X...)
	J := p.system.Tangent(x)
	covariance := reference.NewMatrix(arith.Float64, J.Cols(), J.Cols(), func(i, j int) float64 { return shown.P[i*J.Cols()+j] })
	held := p.system.Holding(reference.Estimate[float64]{X: x})
	if len(pass.Memory) > 0 {
		held.Memory = pass.Memory
	}
	o, _ := p.system.ObservationOf(held, reference.Call[float64]{U: step.U, Inputs: step.Inputs}) // no row is missing
	row := plotted{k: float64(p.rows), estimate: slices.Concat(shown.X, o.Of(x).Entries())}
	for _, a := range []reference.Matrix[float64]{J.Mul(covariance).Mul(J.T()), o.H.Mul(covariance).Mul(o.H.T())} {
		for i := range a.Rows() {
			row.sigma, row.data = append(row.sigma, math.Sqrt(max(0, a.At(i, i)))), append(row.data, math.NaN())
		}
	}
	for i, measurement := range step.Rows {
		row.data[n+measurement] = step.Z[i]
	}
	if p.kept = append(p.kept, row); len(p.kept) > mostPlotted {
		p.stride *= 2
		p.kept = slices.DeleteFunc(p.kept, func(r plotted) bool { return int(r.k)%p.stride != 0 })
	}
}

// SVG draws each measurement with what the estimate makes of it, and then each
// state that is not simply one of those.
func (p *Plot) SVG() []byte {
	m := p.system.Model
	names := slices.Concat(m.States, m.Measurements())
	var measurements, states []*chart.Chart
	measured := map[int]bool{}
	for i := range slices.Backward(names) {
		title := names[i] + ": estimate and ±3σ"
		if i < len(m.States) {
			if !measured[i] {
				states = slices.Insert(states, 0, p.draw(title, i))
			}
			continue
		}
		if state := p.stateSeenBy(i); state >= 0 {
			title, measured[state] = names[state]+": estimate and ±3σ", true
		}
		measurements = slices.Insert(measurements, 0, p.draw(title+", with the data of "+names[i], i))
	}
	return chart.SVG("The estimates of "+m.Name, 560, 170, append(measurements, states...)...)
}

func (p *Plot) stateSeenBy(measurement int) int {
	for state := range p.system.Model.States {
		if !slices.ContainsFunc(p.kept, func(r plotted) bool {
			return r.estimate[state] != r.estimate[measurement] || r.sigma[state] != r.sigma[measurement]
		}) {
			return state
		}
	}
	return -1
}

func (p *Plot) draw(title string, i int) *chart.Chart {
	var k, data, estimate, low, high []float64
	least, greatest := math.Inf(1), math.Inf(-1)
	for at, r := range p.kept {
		x, reach := r.estimate[i], 3*r.sigma[i]
		k, data, estimate = append(k, r.k), append(data, r.data[i]), append(estimate, x)
		low, high = append(low, x-reach), append(high, x+reach)
		if at < len(p.kept)/10 { // a wide prior would flatten the rest
			reach = 0
		}
		least, greatest = min(least, x-reach), max(greatest, x+reach)
		if z := r.data[i]; !math.IsNaN(z) {
			least, greatest = min(least, z), max(greatest, z)
		}
	}
	c := chart.New(title, "row", "")
	c.Band(k, low, high)
	c.Dots(k, data, chart.Warm, 1.4)
	c.Line(k, estimate, chart.Ink, false)
	c.Clip(least-(greatest-least)/4, greatest+(greatest-least)/4)
	return c
}
