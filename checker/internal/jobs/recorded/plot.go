package recorded

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/series"
)

// mostPlotted bounds the points that a trace keeps, so that data still streams.
const mostPlotted = 1000

// trace keeps evenly spaced ones of the points that it is offered.
type trace[P any] struct {
	points         []P
	offered, skips int
}

func (t *trace[P]) offer(point func() P) {
	if t.offered++; (t.offered-1)%(t.skips+1) != 0 {
		return
	}
	if t.points = append(t.points, point()); len(t.points) > mostPlotted {
		for i := range (len(t.points) + 1) / 2 {
			t.points[i] = t.points[2*i]
		}
		t.points, t.skips = t.points[:(len(t.points)+1)/2], 2*t.skips+1
	}
}

// Plot remembers enough of a run to draw it. Each measurement has its own trace, so that
// a slow sensor is not lost among the rows of a fast one.
type Plot struct {
	system *reference.System[float64]
	// track is nil, or has the two states to draw against each other.
	track []int

	rows  int
	timed bool
	// origin is taken from each time, if the stamps are too long for an axis.
	origin, first, now float64

	estimates trace[plotted]
	// These go by measurement, and then by sensor. The second of each pair has what was gated.
	readings [][2]trace[reading]
	nis      [][2]trace[reading]
	// latest is the last value of each measurement.
	latest []float64
}

// plotted goes by state, and then by measurement.
type plotted struct {
	time            float64
	estimate, sigma []float64
	// latest is as in [Plot], and cross the covariance of the states of the track.
	latest []float64
	cross  float64
}

// reading is a measurement with its residual and that one's standard deviation, or a NIS with its bound.
type reading struct{ time, value, residual, scale float64 }

// NewPlot returns the plot of no rows.
func NewPlot(m *spec.Model, track []int) *Plot {
	n := len(m.Measurements())
	return &Plot{
		system: reference.NewSystem(m, arith.Float64), track: track, latest: slices.Repeat([]float64{math.NaN()}, n),
		readings: make([][2]trace[reading], n), nis: make([][2]trace[reading], len(m.Sensors)),
	}
}

// Add takes in one row.
func (p *Plot) Add(step series.Step, pass Pass) {
	if p.rows == 0 {
		if p.timed = step.Timed; math.Abs(step.Time) > 1e4 {
			p.origin = step.Time
		}
	}
	if !p.timed {
		p.now = float64(p.rows)
	} else if step.Timed {
		p.now = step.Time - p.origin
	}
	if p.rows++; p.rows == 1 {
		p.first = p.now
	}
	p.addReadings(step, pass)
	shown := pass.Posterior
	if pass.Smoothed.X != nil {
		shown = pass.Smoothed
	} else if shown.P == nil { // Step hides it
		shown = pass.Prior
	}
	if shown.X != nil { // the filter has started
		p.estimates.offer(func() plotted { return p.describe(shown, step, pass.Memory) })
	}
}

func (p *Plot) addReadings(step series.Step, pass Pass) {
	side := map[bool]int{true: 1}
	for i, row := range step.Rows {
		r, gated := reading{p.now, step.Z[i], math.NaN(), math.NaN()}, false
		if k := slices.IndexFunc(pass.Innovations, func(in Innovation) bool { return in.Row == row }); k >= 0 {
			in := pass.Innovations[k]
			r.residual, r.scale, gated = in.Residual, math.Sqrt(in.Variance), in.Gated
		}
		if p.readings[row][side[gated]].offer(func() reading { return r }); !gated {
			p.latest[row] = r.value
		}
	}
	bySensor(p.system.Model, pass.Innovations, func(sensor int, own []Innovation) {
		p.nis[sensor][side[own[0].Gated]].offer(func() reading {
			nis, _ := totals(own)
			return reading{time: p.now, value: nis, scale: float64(len(own))}
		})
	})
}

func (p *Plot) describe(shown Estimate, step series.Step, memory []float64) plotted {
	e := shown.matrices()
	x, covariance, J := e.X, e.P, p.system.Tangent(e.X)
	held := p.system.Holding(reference.Estimate[float64]{X: x})
	if len(memory) > 0 {
		held.Memory = memory
	}
	o, _ := p.system.ObservationOf(held, reference.Call[float64]{U: step.U, Inputs: step.Inputs}) // no row is missing
	point := plotted{time: p.now, estimate: slices.Concat(shown.X, o.Of(x).Entries()), latest: slices.Clone(p.latest)}
	ofStates := J.Mul(covariance).Mul(J.T())
	for _, a := range []reference.Matrix[float64]{ofStates, o.H.Mul(covariance).Mul(o.H.T())} {
		for i := range a.Rows() {
			point.sigma = append(point.sigma, math.Sqrt(max(0, a.At(i, i))))
		}
	}
	if p.track != nil {
		point.cross = ofStates.At(p.track[0], p.track[1])
	}
	return point
}
