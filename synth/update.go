package synth

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// observation is the sensors of one update, stacked.
type observation struct {
	measurements []string
	z            vector
	H, R         matrix
}

// correction is what the forms of pplus are made of. With S = L D Lᵀ,
// W = pminus Hᵀ L⁻ᵀ and V = W D⁻¹, the gain is V L⁻¹.
type correction struct {
	observation
	pminus, gain, W, V matrix
}

func measurementsOf(sensors []spec.Sensor) []string {
	return (&spec.Model{Sensors: sensors}).Measurements()
}

// measure reads z, and refuses it unless it is finite.
func (b *builder) measure(sensors []spec.Sensor) vector {
	names := measurementsOf(sensors)
	b.Begin("z − z is zero unless z is NaN or infinite.")
	z := newVector(len(names), func(i int) *ir.Node { return b.Load(subscripted("z", names[i]), fmt.Sprintf("z[%d]", i)) })
	for some := range slices.Chunk(z, 3) {
		b.RequireFinite(errNotFinite, some...)
	}
	return z
}

// observe stacks the sensors: their H in rows, their R in blocks on the diagonal.
func (b *builder) observe(sensors []spec.Sensor, z vector) observation {
	b.Begin("The entries of H and R that are not constants.")
	o := observation{measurements: measurementsOf(sensors), z: z}
	for _, s := range sensors {
		first := len(o.H)
		o.H = append(o.H, b.matrix("h", s.H, s.Measurements, b.model.States)...)
		for _, row := range b.matrix("r", s.R, s.Measurements, s.Measurements) {
			padded := slices.Repeat(vector{b.Rat(new(big.Rat))}, len(z))
			copy(padded[first:], row)
			o.R = append(o.R, padded)
		}
	}
	return o
}

// update returns xhat and pplus.
func (b *builder) update(prior estimate, o observation) estimate {
	states, names := b.model.States, o.measurements

	b.Begin("S = H (pminus Hᵀ) + R")
	ph := make(matrix, len(states))
	for i := range ph {
		ph[i] = b.rowTimes("ph", states[i], prior.p[i], o.H, names)
	}
	hp := ph.transposed()
	S := newTriangle(len(names), func(i, j int) *ir.Node {
		return b.Let(subscripted("s", names[i], names[j]), b.Add(b.Dot(o.H[i], hp[j]), o.R[i][j]))
	})

	c := correction{observation: o, pminus: prior.p}
	c.gain, c.W, c.V = b.solve(ph, b.factor(S, names), names)

	b.Begin("xhat = xhatmin + gain y, for the residual y = z − H xhatmin")
	y := newVector(len(names), func(j int) *ir.Node {
		return b.Let(subscripted("y", names[j]), b.Sub(o.z[j], b.Dot(o.H[j], prior.x)))
	})
	xhat := newVector(len(states), func(i int) *ir.Node {
		return b.Result(subscripted("xhat", states[i]), b.Add(prior.x[i], b.Dot(c.gain[i], y)))
	})

	row := pplusRows[b.options.Form](b, c)
	return estimate{xhat, newSymmetric(len(states), func(i int) func(int) *ir.Node {
		entry := row(i)
		return func(j int) *ir.Node { return b.Result(subscripted("pplus", states[i], states[j]), entry(j)) }
	})}
}
