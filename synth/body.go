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
	lowering
	values
}

func (f *filter) newBody() *body {
	b := &body{Body: new(ir.Body), filter: f, lowering: newLowering()}
	b.Single = f.options.Precision == Float32
	b.Begin("")
	return b
}

func (b *body) print() string {
	taken := b.inputs
	if b.constructing {
		taken = nil
		for _, s := range b.settings {
			taken = append(taken, s.argument)
		}
	}
	return b.Print(taken...)
}

func (b *body) whole(n int) *ir.Node { return b.Rat(big.NewRat(int64(n), 1)) }

func (b *body) zeros(n int) vector { return slices.Repeat(vector{b.whole(0)}, n) }

// identity returns an entry of I.
func (b *body) identity(i, j int) *ir.Node {
	if i == j {
		return b.whole(1)
	}
	return b.whole(0)
}

// estimate is xhatmin and pminus, or xhat and pplus, or what a form holds in
// their place.
type estimate struct {
	x vector
	p matrix
}

// prior returns what a constructor holds. Without x0 and P0 that is zero, but for
// a form that needs P to be definite.
func (b *body) prior() estimate {
	b.constructing = true
	if b.model.HasPrior() {
		return b.estimateOf(b.model.X0, b.model.P0, "prior_")
	}
	return estimate{b.zeros(len(b.model.States)), newTriangle(len(b.axes), func(i, j int) *ir.Node {
		if b.options.Form.factored() {
			return b.identity(i, j)
		}
		return b.whole(0)
	})}
}

func (b *body) estimateOf(x []*spec.Expr, p spec.Matrix, prefix string) estimate {
	states := b.axes
	return estimate{
		newVector(len(x), func(i int) *ir.Node { return b.Let(subscripted(prefix+"x", b.model.States[i]), b.lower(x[i])) }),
		newTriangle(len(p), func(i, j int) *ir.Node { return b.Let(subscripted(prefix+"p", states[i], states[j]), b.lower(p[i][j])) }),
	}
}

// observation is the sensors of one update, stacked.
type observation struct {
	measurements []string
	z            vector
	H, R         matrix
	// base is set in an extended filter. Then z is the residual at that state.
	base vector
	// sampled is set if the update is made by sigma points. Then H stands for (pminus Hᵀ)ᵀ, and R for S.
	sampled bool
}

// residual returns what measurement j says beyond the estimate x.
func (b *body) residual(o observation, j int, x vector) *ir.Node {
	if o.base != nil {
		x = newVector(len(x), func(i int) *ir.Node {
			if x[i] == o.base[i] {
				return b.whole(0)
			}
			return b.Sub(x[i], o.base[i])
		})
	}
	return b.Sub(o.z[j], b.Dot(o.H[j], x))
}

// absolute returns the linear measurement that has the same residual.
func (b *body) absolute(o observation) observation {
	if o.base != nil {
		b.Begin("A linear measurement with that residual is y + H xhatmin.")
		y, x := o.z, o.base
		o.z, o.base = newVector(len(y), func(j int) *ir.Node {
			return b.Let(subscripted("linear_z", o.measurements[j]), b.Add(y[j], b.Dot(o.H[j], x)))
		}), nil
	}
	return o
}

func measurementsOf(sensors []spec.Sensor) []string {
	return (&spec.Model{Sensors: sensors}).Measurements()
}

func (b *body) loadArray(array string, names []string) vector {
	return newVector(len(names), func(i int) *ir.Node { return b.Load(subscripted(array, names[i]), fmt.Sprintf("%s[%d]", array, i)) })
}

// admit refuses a call unless z, if it is given, and the method's controls and
// inputs are finite.
func (b *body) admit(m method, z vector, refusal string) {
	values := slices.Clone(z)
	if b.takesControls(m) {
		values = append(values, b.loadArray("u", b.model.Controls)...)
	}
	for _, i := range b.inputsOf(m) {
		values = append(values, b.Leaf(b.inputs[i]))
	}
	for some := range slices.Chunk(values, 3) {
		b.RequireFinite(refusal, some...)
	}
}

const aboutFinite = "A number less itself is zero unless it is NaN or infinite."

// observe stacks the sensors: their H in rows, their R in blocks on the diagonal.
func (b *body) observe(sensors []spec.Sensor) observation {
	z := b.z
	o := observation{measurements: measurementsOf(sensors), z: slices.Clone(z)}
	sampled := b.updatesByPoints(sensors)
	if sampled {
		o.base = b.estimate.state()
		b.Begin("The entries of R that are not constants.")
	} else if (&spec.Model{Sensors: sensors}).Extended() {
		if o.base = b.estimate.state(); b.model.Error != nil {
			o.base = b.zeros(len(b.axes))
		}
		b.Begin("The residual y = z − h(xhatmin), the Jacobian H of h, and R")
	} else {
		b.Begin("The entries of H and R that are not constants.")
	}
	for _, s := range sensors {
		first := len(o.R)
		if s.D != nil {
			for j, row := range b.matrix("feed", s.D, s.Measurements, b.model.Controls) {
				o.z[first+j] = b.Let(subscripted("z_less_du", s.Measurements[j]), b.SubDot(z[first+j], row, b.loadArray("u", b.model.Controls)))
			}
		}
		if o.base != nil && !sampled {
			o.H = append(o.H, b.lineariseSensor(s, o.base, o.z[first:])...)
		} else if !sampled {
			o.H = append(o.H, b.matrix("h", s.H, s.Measurements, b.axes)...)
		}
		for _, row := range b.matrix("r", s.R, s.Measurements, s.Measurements) {
			padded := slices.Repeat(vector{b.whole(0)}, len(z))
			copy(padded[first:], row)
			o.R = append(o.R, padded)
		}
	}
	if sampled {
		return b.sample(o, sensors)
	}
	return o
}

// motion is the dynamics of one prediction.
type motion struct {
	F, B      matrix
	u, offset vector
	// next is f(xhat, u) in an extended filter, which has no B and no offset.
	next vector
}

func (b *body) move() (d motion) {
	m, states := b.model, b.axes
	if m.Transition != nil {
		b.estimate.state() // a form may have to work it out
		b.Begin("The transition f(xhat, u), and its Jacobian F")
		d.next = b.lowerAll(m.Transition, "moved", m.States)
		switch {
		case m.Jacobian != nil:
			d.F = b.matrix("f", m.Jacobian, states, states)
		case m.Error != nil:
			d.F = b.errorTransition(d.next)
		default:
			d.F = b.jacobian(m.Transition, "f", states)
		}
		return d
	}
	b.Begin("The entries of the dynamics that are not constants.")
	return motion{
		F: b.matrix("f", m.F, states, states), B: b.matrix("b", m.B, states, m.Controls), u: b.loadArray("u", m.Controls),
		offset: newVector(len(states), func(i int) *ir.Node { return b.Let(subscripted("offset", states[i]), b.lower(m.Offset[i])) }),
	}
}

// noises returns G and Q, and names for the columns of G.
func (b *body) noises() (G, Q matrix, names []string) {
	for k := range b.model.Q {
		names = append(names, strconv.Itoa(k))
	}
	G = b.matrix("g", b.model.G, b.axes, names)
	return G, newTriangle(len(names), func(k, l int) *ir.Node { return b.lower(b.model.Q[k][l]) }), names
}

// processNoise returns G Q Gᵀ. An entry that no input changes is one constant.
func (b *body) processNoise() matrix {
	states := b.axes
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
