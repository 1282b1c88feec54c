package ties

import (
	"math"
	"math/big"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// origin says how surely any code holds the very same number.
type origin uint8

const (
	counted origin = iota // made of whole literals by sums and products
	given                 // an argument or a short literal, as it stands
	rounded
)

type traced struct {
	value  float64
	origin origin
}

// Witness finds the decisions that bind even at a tie, since no rounding goes into them:
// those between counts, and an equality that holds between arguments. Its zero value is not
// usable, and a copy goes on alone.
type Witness struct {
	system *reference.System[traced]
	field  *tracer
	memory []origin
}

// NewWitness returns the witness of a new filter.
func NewWitness(m *spec.Model, settings reference.Settings[float64]) Witness {
	f := new(tracer)
	w := Witness{field: f, system: reference.NewSystemWith(m, f, reference.Settings[traced]{
		Parameters: trace(given, settings.Parameters), Matrices: f.matrices(settings.Matrices),
	})}
	w.keep(w.system.Initial().Memory)
	return w
}

func (w *Witness) keep(memory []traced) {
	w.memory = nil
	for _, x := range memory {
		w.memory = append(w.memory, x.origin)
	}
}

// Binding follows a call that made the given decisions, and says of each whether it binds.
func (w *Witness) Binding(before reference.Held[float64], c reference.Call[float64], led []Decision) []bool {
	f := w.field
	held := reference.Held[traced]{Started: before.Started, Memory: trace(rounded, before.Memory)}
	held.X, held.P = f.matrix(before.X), f.matrix(before.P)
	if before.Points != nil {
		held.Points = new(f.matrix(*before.Points))
	}
	for i, o := range w.memory {
		held.Memory[i].origin = o
	}
	f.script, f.binding = led, nil
	o, err := w.system.Apply(held, reference.Call[traced]{
		Predicts: c.Predicts, Updates: c.Updates, Rows: c.Rows,
		Z: trace(given, c.Z), U: trace(given, c.U), Inputs: trace(given, c.Inputs), Matrices: f.matrices(c.Matrices),
	})
	if err != nil || len(f.binding) != len(led) {
		w.memory = nil
		return nil
	}
	w.keep(o.After.Memory)
	return f.binding
}

func trace(o origin, values []float64) (all []traced) {
	for _, x := range values {
		all = append(all, traced{x, o})
	}
	return all
}

// tracer is float64 with the origin of each number.
type tracer struct {
	script  []Decision
	binding []bool
}

func (f *tracer) matrix(a reference.Matrix[float64]) reference.Matrix[traced] {
	return reference.NewMatrix(f, a.Rows(), a.Cols(), func(i, j int) traced { return traced{a.At(i, j), rounded} })
}

func (f *tracer) matrices(named map[string]reference.Matrix[float64]) map[string]reference.Matrix[traced] {
	all := map[string]reference.Matrix[traced]{}
	for name, a := range named {
		all[name] = f.matrix(a)
	}
	return all
}

// mostCounted is where a float32 stops counting.
const mostCounted = 1 << 24

func (*tracer) Rat(r *big.Rat) traced {
	x, _ := r.Float64()
	switch _, short := r.Float32(); {
	case r.IsInt() && math.Abs(x) < mostCounted:
		return traced{x, counted}
	case short:
		return traced{x, given}
	}
	return traced{x, rounded}
}

func computed(x float64, a, b traced) traced {
	if a.origin == counted && b.origin == counted && math.Abs(x) < mostCounted {
		return traced{x, counted}
	}
	return traced{x, rounded}
}

func (*tracer) Add(a, b traced) traced { return computed(a.value+b.value, a, b) }
func (*tracer) Sub(a, b traced) traced { return computed(a.value-b.value, a, b) }
func (*tracer) Mul(a, b traced) traced { return computed(a.value*b.value, a, b) }
func (*tracer) Div(a, b traced) traced { return traced{a.value / b.value, rounded} }
func (*tracer) IsZero(a traced) bool   { return a == traced{0, counted} }

func (*tracer) Exceeds(a, scale traced) bool { return arith.Float64.Exceeds(a.value, scale.value) }

func (f *tracer) Apply(fn arith.Func, args ...traced) traced {
	if fn == arith.Wrap {
		f.binding = append(f.binding, false)
	}
	values, o := make([]float64, len(args)), counted
	for i, a := range args {
		values[i], o = a.value, max(o, a.origin)
	}
	if !fn.Piecewise() {
		o = rounded
	}
	return traced{arith.Float64.Apply(fn, values...), o}
}

func (f *tracer) Holds(t arith.Test[traced]) bool {
	i, o := len(f.binding), max(t.A.origin, t.B.origin)
	equality := t.Relation == arith.Equal || t.Relation == arith.NotEqual
	f.binding = append(f.binding, !t.EitherAtTie && (o == counted || o == given && equality && t.A.value == t.B.value))
	return i < len(f.script) && f.script[i].Holds
}
