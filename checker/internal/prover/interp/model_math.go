package interp

import (
	"go/token"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/spec/arith"
)

// onFloats models a function whose arguments are all floats.
func onFloats(f func(m *Machine, x ...Float) Value) model {
	return func(m *Machine, _ *ssa.Function, args []Value) Value {
		if o := firstOpaque(args...); o != nil {
			return o
		}
		floats := make([]Float, len(args))
		for i, a := range args {
			floats[i] = as[Float](m, a)
		}
		return f(m, floats...)
	}
}

// unary models a function that is defined everywhere.
func unary(machine func(float64) float64, build func(*term.Graph, term.Node) term.Node) model {
	return onFloats(func(m *Machine, x ...Float) Value {
		return m.derive(machine(x[0].Machine), false, func() term.Node { return build(m.Graph, x[0].Node) }, x...)
	})
}

func applied(f arith.Func) func(*term.Graph, term.Node) term.Node {
	return func(g *term.Graph, x term.Node) term.Node { return g.Apply(f, x) }
}

// stepped models a function that rounds to a whole number. Of a known float it
// follows the machine, for which 0.1·30 may lie on either side of 3.
func stepped(machine func(float64) float64, build func(*Machine, term.Node) term.Node) model {
	return onFloats(func(m *Machine, x ...Float) Value {
		if x[0].Known && (m.Graph == nil || !m.Graph.Varies(x[0].Node)) {
			return m.Exactly(machine(x[0].Machine))
		}
		whole := m.derive(machine(x[0].Machine), false, func() term.Node { return build(m, x[0].Node) }, x...)
		return ranging(whole, x[0].Bits().Range.Rising(machine), false)
	})
}

func mathModels() table {
	t := table{
		"math.Sin":   unary(math.Sin, applied(arith.Sin)),
		"math.Cos":   unary(math.Cos, applied(arith.Cos)),
		"math.Tan":   unary(math.Tan, applied(arith.Tan)),
		"math.Atan":  unary(math.Atan, applied(arith.Atan)),
		"math.Exp":   unary(math.Exp, applied(arith.Exp)),
		"math.Expm1": unary(math.Expm1, func(g *term.Graph, x term.Node) term.Node { return g.Sub(g.Apply(arith.Exp, x), term.One) }),
		"math.Floor": stepped(math.Floor, func(m *Machine, x term.Node) term.Node { return m.Graph.Floor(x) }),
		"math.Ceil":  stepped(math.Ceil, func(m *Machine, x term.Node) term.Node { return m.Graph.Ceil(x) }),
		"math.Round": stepped(math.Round, (*Machine).roundAway),

		"math.Abs":       onFloats(func(m *Machine, x ...Float) Value { return m.abs(x[0]) }),
		"math.Max":       onFloats(func(m *Machine, x ...Float) Value { return m.mathExtreme(x, 1) }),
		"math.Min":       onFloats(func(m *Machine, x ...Float) Value { return m.mathExtreme(x, -1) }),
		"math.Sqrt":      onFloats(func(m *Machine, x ...Float) Value { return m.sqrt(x[0]) }),
		"math.Log":       onFloats(func(m *Machine, x ...Float) Value { return m.log(x[0]) }),
		"math.Log2":      logarithm(math.Log2, 2),
		"math.Log10":     logarithm(math.Log10, 10),
		"math.Asin":      arc(math.Asin, false),
		"math.Acos":      arc(math.Acos, true),
		"math.Pow":       onFloats(func(m *Machine, x ...Float) Value { return m.pow(x[0], x[1]) }),
		"math.Hypot":     onFloats(func(m *Machine, x ...Float) Value { return m.hypot(x[0], x[1]) }),
		"math.Copysign":  onFloats(func(m *Machine, x ...Float) Value { return m.copysign(x[0], x[1]) }),
		"math.Signbit":   onFloats(func(m *Machine, x ...Float) Value { return Bool(m.signbit(x[0])) }),
		"math.IsNaN":     onFloats((*Machine).isNaN),
		"math.NaN":       onFloats(func(m *Machine, _ ...Float) Value { return m.Exactly(math.NaN()) }),
		"math.Atan2":     onFloats((*Machine).atan2),
		"math.Mod":       onFloats((*Machine).mod),
		"math.FMA":       onFloats((*Machine).fma),
		"math.Remainder": onFloats((*Machine).remainder),

		"math.Inf": func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.Exactly(math.Inf(int(as[Int](m, args[0]))))
		},
		"math.IsInf": func(m *Machine, _ *ssa.Function, args []Value) Value {
			if o := firstOpaque(args...); o != nil {
				return o
			}
			m.finite(as[Float](m, args[0]))
			return Bool(math.IsInf(as[Float](m, args[0]).Machine, int(as[Int](m, args[1]))))
		},
		"math.Pow10": func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.literal(math.Pow10(int(as[Int](m, args[0]))), false)
		},
		"math.Ldexp": func(m *Machine, _ *ssa.Function, args []Value) Value {
			scale := math.Ldexp(1, int(as[Int](m, args[1])))
			if scale == 0 || math.IsInf(scale, 0) {
				return m.opaque("the result of math.Ldexp for so large an exponent")
			}
			return m.floatOp(token.MUL, args[0], m.Exactly(scale), false)
		},
		"math.Sincos": func(m *Machine, fn *ssa.Function, args []Value) Value {
			return Tuple{modelOf("math.Sin")(m, fn, args), modelOf("math.Cos")(m, fn, args)}
		},
	}
	t.add("math.", []string{"Float32bits", "Float32frombits", "Float64bits", "Float64frombits"}, unknowable)
	// These are followed for constants alone.
	for name, f := range map[string]func(float64) float64{
		"Sinh": math.Sinh, "Cosh": math.Cosh, "Tanh": math.Tanh, "Cbrt": math.Cbrt,
		"Log1p": math.Log1p, "Erf": math.Erf, "Erfc": math.Erfc, "Trunc": math.Trunc,
		"Exp2": math.Exp2, "Gamma": math.Gamma, "Erfinv": math.Erfinv, "RoundToEven": math.RoundToEven,
	} {
		t["math."+name] = onFloats(func(m *Machine, x ...Float) Value { return m.constantOnly(name, f(x[0].Machine), x...) })
	}
	for name, f := range map[string]func(x, y float64) float64{"Nextafter": math.Nextafter, "Dim": math.Dim} {
		t["math."+name] = onFloats(func(m *Machine, x ...Float) Value { return m.constantOnly(name, f(x[0].Machine, x[1].Machine), x...) })
	}
	return t
}

func (m *Machine) isNaN(x ...Float) Value {
	m.finite(x[0])
	return Bool(x[0].Known && math.IsNaN(x[0].Machine))
}

// mathExtreme is math.Max or math.Min, in which an infinity beats NaN.
func (m *Machine) mathExtreme(x []Float, sign int) Value {
	for _, f := range x {
		if math.IsInf(f.Machine, sign) {
			return f
		}
	}
	return m.extremeFloat(x[0], x[1], sign > 0)
}

func (m *Machine) constantOnly(name string, machine float64, args ...Float) Value {
	for _, x := range args {
		if !x.Known {
			return m.opaque("the result of math." + name + ", which is not modelled for a variable")
		}
	}
	return m.literal(machine, false)
}

func (m *Machine) sqrt(v Value) Value {
	if o := firstOpaque(v); o != nil {
		return o
	}
	x := as[Float](m, v)
	if !m.inside(NonNegative, x) && !x.Known {
		return m.opaque("the square root of a number that may be negative")
	}
	root := m.derive(math.Sqrt(x.Machine), false, func() term.Node { return m.Graph.Apply(arith.Sqrt, x.Node) }, x)
	return ranging(root, x.Bits().Range.Meet(interval.NonNegative).Rising(math.Sqrt), false)
}

func (m *Machine) log(v Value) Value {
	if o := firstOpaque(v); o != nil {
		return o
	}
	x := as[Float](m, v)
	if !m.inside(Positive, x) && !x.Known {
		return m.opaque("the logarithm of a number that may not be positive")
	}
	return m.derive(math.Log(x.Machine), false, func() term.Node { return m.Graph.Apply(arith.Log, x.Node) }, x)
}

// arc models asin or acos as atan2 of the two legs.
func arc(machine func(float64) float64, cosine bool) model {
	return onFloats(func(m *Machine, x ...Float) Value {
		g, leg := m.Graph, x[0].Node
		if g == nil || x[0].Special() {
			return m.literal(machine(x[0].Machine), false)
		}
		square := g.Sub(term.One, g.Mul(leg, leg))
		if !x[0].Known && !m.inside(NonNegative, Float{Node: square}) {
			return m.opaque("the arc of a number that may lie outside ±1")
		}
		return m.derive(machine(x[0].Machine), false, func() term.Node {
			if cosine {
				return g.Apply(arith.Atan2, g.Apply(arith.Sqrt, square), leg)
			}
			return g.Apply(arith.Atan2, leg, g.Apply(arith.Sqrt, square))
		}, x...)
	})
}

// logarithm models one to a whole base. Of a constant it is often a whole number.
func logarithm(machine func(float64) float64, base int64) model {
	return onFloats(func(m *Machine, x ...Float) Value {
		if x[0].Known && (m.Graph == nil || !m.Graph.Varies(x[0].Node)) {
			return m.literal(machine(x[0].Machine), false)
		}
		value := m.log(x[0])
		natural, ok := value.(Float)
		if !ok {
			return value
		}
		return m.derive(machine(x[0].Machine), false, func() term.Node {
			return m.Graph.Div(natural.Node, m.Graph.Apply(arith.Log, m.Graph.Int(base)))
		}, natural)
	})
}

// maxPower bounds the exponents that are multiplied out.
const maxPower = 1024

func (m *Machine) pow(x, y Float) Value {
	machine, halves := math.Pow(x.Machine, y.Machine), 2*y.Machine
	if !y.Known || halves != math.Trunc(halves) || math.Abs(halves) > 2*maxPower {
		return m.constantOnly("Pow", machine, x, y)
	}
	base, n := Value(x), int(halves)/2
	if int(halves)%2 != 0 {
		base, n = m.sqrt(x), int(halves)
	}
	b, ok := base.(Float)
	if !ok {
		return base
	}
	if n < 0 && !m.inside(NonZero, b) && !b.Known {
		return m.opaque("a negative power of a number that may be zero")
	}
	return m.derive(machine, false, func() term.Node { return arith.Pow(m.Graph, b.Node, n) }, b)
}

func (m *Machine) hypot(x, y Float) Value {
	return m.derive(math.Hypot(x.Machine, y.Machine), false, func() term.Node {
		g := m.Graph
		return g.Apply(arith.Sqrt, g.Add(g.Mul(x.Node, x.Node), g.Mul(y.Node, y.Node)))
	}, x, y)
}

func (m *Machine) fma(x ...Float) Value {
	return m.derive(math.FMA(x[0].Machine, x[1].Machine, x[2].Machine), false, func() term.Node {
		return m.Graph.Add(m.Graph.Mul(x[0].Node, x[1].Node), x[2].Node)
	}, x...)
}

// signbit may find either sign on a zero. That of NaN depends on the platform.
func (m *Machine) signbit(x Float) bool {
	zero := Float{Known: true}
	switch {
	case x.Known && math.IsNaN(x.Machine) && m.proving():
		return m.choose(2) == 1
	case x.Known:
		m.observe(x.Machine)
		return math.Signbit(x.Machine)
	case m.compareFloats(token.GTR, x, zero):
		return false
	}
	return m.compareFloats(token.LSS, x, zero) || m.choose(2) == 1
}

func (m *Machine) copysign(x, sign Float) Value {
	size := as[Float](m, m.abs(x))
	if m.signbit(sign) {
		return m.negate(size)
	}
	return size
}
