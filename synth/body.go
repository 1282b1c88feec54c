package synth

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// body is a function that evaluates the model. Every style needs that.
type body struct {
	*ir.Body
	*filter
	*lowering
}

func (f *filter) newBody() *body {
	b := &body{Body: new(ir.Body), filter: f}
	b.Single, b.lowering = f.options.Precision == Float32, f.newLowering(&b.Graph)
	b.Begin("")
	return b
}

func (b *body) print() string { return b.Print(b.filter.inputs...) }

func (b *body) whole(n int) *ir.Node { return b.Rat(big.NewRat(int64(n), 1)) }

// estimate is xhatmin and pminus, or xhat and pplus, or what a form holds in
// their place.
type estimate struct {
	x vector
	p matrix
}

func (b *body) prior() estimate {
	n := len(b.model.States)
	return estimate{
		newVector(n, func(i int) *ir.Node { return b.lower(b.model.X0[i]) }),
		newTriangle(n, func(i, j int) *ir.Node { return b.lower(b.model.P0[i][j]) }),
	}
}

// observation is the sensors of one update, stacked.
type observation struct {
	measurements []string
	z            vector
	H, R         matrix
}

func measurementsOf(sensors []spec.Sensor) []string {
	return (&spec.Model{Sensors: sensors}).Measurements()
}

// measure reads z, and refuses it unless it is finite.
func (b *body) measure(sensors []spec.Sensor) vector {
	names := measurementsOf(sensors)
	b.Begin("z − z is zero unless z is NaN or infinite.")
	z := newVector(len(names), func(i int) *ir.Node { return b.Load(subscripted("z", names[i]), fmt.Sprintf("z[%d]", i)) })
	for some := range slices.Chunk(z, 3) {
		b.RequireFinite(errNotFinite, some...)
	}
	return z
}

// observe stacks the sensors: their H in rows, their R in blocks on the diagonal.
func (b *body) observe(sensors []spec.Sensor, z vector) observation {
	b.Begin("The entries of H and R that are not constants.")
	o := observation{measurements: measurementsOf(sensors), z: z}
	for _, s := range sensors {
		first := len(o.H)
		o.H = append(o.H, b.matrix("h", s.H, s.Measurements, b.model.States)...)
		for _, row := range b.matrix("r", s.R, s.Measurements, s.Measurements) {
			padded := slices.Repeat(vector{b.whole(0)}, len(z))
			copy(padded[first:], row)
			o.R = append(o.R, padded)
		}
	}
	return o
}

// motion is the dynamics of one prediction.
type motion struct {
	F, B      matrix
	u, offset vector
}

func (b *body) move() motion {
	m, states := b.model, b.model.States
	b.Begin("The entries of the dynamics that are not constants.")
	return motion{
		F: b.matrix("f", m.F, states, states), B: b.matrix("b", m.B, states, m.Controls),
		u: newVector(len(m.Controls), func(i int) *ir.Node {
			return b.Load(subscripted("u", m.Controls[i]), fmt.Sprintf("u[%d]", i))
		}),
		offset: newVector(len(states), func(i int) *ir.Node { return b.Let(subscripted("offset", states[i]), b.lower(m.Offset[i])) }),
	}
}

// noises returns G and Q, and names for the columns of G.
func (b *body) noises() (G, Q matrix, names []string) {
	for k := range b.model.Q {
		names = append(names, strconv.Itoa(k))
	}
	G = b.matrix("g", b.model.G, b.model.States, names)
	return G, newTriangle(len(names), func(k, l int) *ir.Node { return b.lower(b.model.Q[k][l]) }), names
}

// processNoise returns G Q Gᵀ. An entry that no input changes is one constant.
func (b *body) processNoise() matrix {
	states := b.model.States
	G, Q, _ := b.noises()
	return newSymmetric(len(states), func(i int) func(int) *ir.Node {
		folded := newVector(len(Q), func(k int) *ir.Node { return b.FoldDot(G[i], Q[k]) })
		gq := newVector(len(Q), func(k int) *ir.Node { return b.Dot(G[i], Q[k]) })
		return func(j int) *ir.Node {
			if constant := b.FoldDot(folded, G[j]); constant != nil {
				return constant
			}
			return b.Let(subscripted("gqg", states[i], states[j]), b.Dot(gq, G[j]))
		}
	})
}

// holes returns the braces of a composite literal with a hole for each entry.
func holes(entries int) string {
	return "{" + strings.Join(slices.Repeat([]string{ir.Hole}, entries), ", ") + "}"
}

func rowsOfHoles(a matrix) string {
	return "{\n" + strings.Repeat(holes(len(a[0]))+",\n", len(a)) + "}"
}
