package recorded

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kalcert/kalcert/checker/internal/chart"
	"github.com/kalcert/kalcert/spec"
)

// SVG draws the track. Then for each sensor it draws each measurement with what the estimate makes
// of it and its residual, and the NIS. Last comes each state that is not simply a measurement.
func (p *Plot) SVG() []byte {
	m := p.system.Model
	var charts []*chart.Chart
	if p.track != nil {
		charts = append(charts, p.drawTrack())
	}
	measured := map[int]bool{}
	for k, sensor := range m.Sensors {
		for i, row := range m.Rows(k) {
			name, subject := sensor.Measurements[i], sensor.Measurements[i]
			if state := p.stateSeenBy(row); state >= 0 {
				subject, measured[state] = m.States[state], true
			}
			title := fmt.Sprintf("%s: estimate and ±3σ, with the data of %s", subject, name)
			charts = append(charts, p.drawEstimate(title, name, len(m.States)+row, row), p.drawResiduals(name, row))
		}
		charts = append(charts, p.drawNIS(k))
	}
	for i, name := range m.States {
		if !measured[i] {
			charts = append(charts, p.drawEstimate(name+": estimate and ±3σ", name, i, -1))
		}
	}
	return chart.SVG("The estimates of "+m.Name, 560, 160, charts...)
}

func (p *Plot) stateSeenBy(row int) int {
	n := len(p.system.Model.States)
	for state := range n {
		if !slices.ContainsFunc(p.estimates.points, func(r plotted) bool {
			return r.estimate[state] != r.estimate[n+row] || r.sigma[state] != r.sigma[n+row]
		}) {
			return state
		}
	}
	return -1
}

// newChart returns one over the whole run, so that all have one axis of time.
func (p *Plot) newChart(title, unit string) *chart.Chart {
	m, label := p.system.Model, "row"
	if p.timed {
		if label = "time"; p.origin != 0 {
			label = "time since the first row"
		}
		if dt := m.TimeStep; dt != nil && dt.Op == spec.OpInput && m.Units[dt.Name] != "" {
			label += " (" + m.Units[dt.Name] + ")"
		}
	}
	c := chart.New(title, label, unit)
	if p.timed {
		c.ContinuousX()
	}
	c.CoverX(p.first, p.now)
	return c
}

// drawEstimate draws entry i of the estimates, with the data of a measurement unless its row is −1.
func (p *Plot) drawEstimate(title, name string, i, row int) *chart.Chart {
	m, points := p.system.Model, p.estimates.points
	angle := row >= 0 && m.Angles()[row] || row < 0 && slices.Contains(m.StateAngles, i)
	estimates := convert(points, func(r plotted) float64 {
		if x := r.estimate[i]; angle && row >= 0 && !math.IsNaN(r.latest[row]) {
			return r.latest[row] + math.Remainder(x-r.latest[row], 2*math.Pi) // in the turn where the data is
		}
		return r.estimate[i]
	})
	c, shown := p.newChart(title, m.Units[name]), newExtent()
	var lines [][2][]float64
	for from, to := 0, 1; to <= len(points); to++ {
		if to < len(points) && !(angle && math.Abs(estimates[to]-estimates[to-1]) > math.Pi) {
			continue
		}
		var time, low, high []float64
		for k := from; k < to; k++ {
			reach := 3 * points[k].sigma[i]
			time, low, high = append(time, points[k].time), append(low, estimates[k]-reach), append(high, estimates[k]+reach)
			if shown.add(estimates[k]); k >= len(points)/10 { // a wide prior would flatten the rest
				shown.add(estimates[k]-reach, estimates[k]+reach)
			}
		}
		c.Band(time, low, high)
		lines, from = append(lines, [2][]float64{time, estimates[from:to]}), to
	}
	if row >= 0 {
		shown.add(drawReadings(c, p.readings[row], func(r reading) float64 { return r.value })...)
	}
	for _, line := range lines {
		c.Line(line[0], line[1], chart.Ink, false)
	}
	c.Clip(shown.padded())
	return c
}

func timesOf(readings []reading) []float64 {
	return convert(readings, func(r reading) float64 { return r.time })
}

// drawReadings marks the gated ones in another colour, and returns the values of the others.
func drawReadings(c *chart.Chart, both [2]trace[reading], value func(reading) float64) []float64 {
	values := convert(both[0].points, value)
	c.Dots(timesOf(both[0].points), values, chart.Warm, 1.3)
	c.Dots(timesOf(both[1].points), convert(both[1].points, value), chart.Alarm, 2.2)
	return values
}

func gatedNote(both [2]trace[reading]) string {
	if both[1].points == nil {
		return ""
	}
	return "; large dots were gated"
}

func (p *Plot) drawResiduals(name string, row int) *chart.Chart {
	both := p.readings[row]
	c, points, shown := p.newChart(name+": residual within ±3σ"+gatedNote(both), p.system.Model.Units[name]), both[0].points, newExtent()
	reach := convert(points, func(r reading) float64 { return 3 * r.scale })
	c.Band(timesOf(points), convert(reach, func(x float64) float64 { return -x }), reach)
	residuals := drawReadings(c, both, func(r reading) float64 { return r.residual })
	for k := len(points) / 10; k < len(points); k++ {
		shown.add(residuals[k], reach[k], -reach[k])
	}
	for _, r := range both[1].points {
		shown.add(min(max(r.residual, -10*r.scale), 10*r.scale))
	}
	c.Clip(shown.padded())
	return c
}

func (p *Plot) drawNIS(sensor int) *chart.Chart {
	both, of := p.nis[sensor], ""
	if name := p.system.Model.Sensors[sensor].Name; name != "" {
		of = " of " + name
	}
	c, points := p.newChart("NIS"+of+", 95% of which should lie in the band"+gatedNote(both), "").LogY(), both[0].points
	quantiles := func(share float64) []float64 {
		return convert(points, func(r reading) float64 { return distuv.ChiSquared{K: r.scale}.Quantile(share) })
	}
	low := quantiles(0.025)
	c.Band(timesOf(points), low, quantiles(0.975))
	values := drawReadings(c, both, func(r reading) float64 { return r.value })
	if len(values) > 0 {
		slices.Sort(values)
		c.Clip(min(slices.Min(low), values[len(values)/20]), 1e149)
	}
	return c
}

// drawTrack has one scale on both axes, unless the states differ in unit or their extents by far.
func (p *Plot) drawTrack() *chart.Chart {
	const ellipses, corners = 16, 36
	m, points, a, b := p.system.Model, p.estimates.points, p.track[0], p.track[1]
	label := func(i int) string {
		if unit := m.Units[m.States[i]]; unit != "" {
			return m.States[i] + " (" + unit + ")"
		}
		return m.States[i]
	}
	c := chart.New(fmt.Sprintf("%s against %s, from the dot, with some 3σ ellipses", m.States[b], m.States[a]), label(a), label(b)).Map(m.Units[m.States[a]] == m.Units[m.States[b]])
	x, y := convert(points, func(r plotted) float64 { return r.estimate[a] }), convert(points, func(r plotted) float64 { return r.estimate[b] })
	for k, every := len(points)-1, max(1, len(points)/ellipses); k >= max(1, len(points)/20); k -= every {
		// The Cholesky factor of the two states' covariance takes a circle to the ellipse.
		r, slant := points[k], 0.0
		if r.sigma[a] > 0 {
			slant = r.cross / r.sigma[a]
		}
		rest := math.Sqrt(max(0, r.sigma[b]*r.sigma[b]-slant*slant))
		var ex, ey []float64
		for corner := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(corner) / corners)
			ex, ey = append(ex, x[k]+3*r.sigma[a]*cos), append(ey, y[k]+3*(slant*cos+rest*sin))
		}
		c.Patch(ex, ey)
	}
	c.Line(x, y, chart.Ink, false)
	c.Dots(x[:min(1, len(x))], y, chart.Ink, 3)
	return c
}

// extent is the range of the values that a chart should show.
type extent struct{ least, greatest float64 }

func newExtent() *extent { return &extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) add(values ...float64) {
	for _, x := range values {
		if !math.IsNaN(x) {
			e.least, e.greatest = min(e.least, x), max(e.greatest, x)
		}
	}
}

func (e *extent) padded() (low, high float64) {
	return e.least - (e.greatest-e.least)/8, e.greatest + (e.greatest-e.least)/8
}
