package stdlib

import (
	"go/token"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// onFloats models a function whose arguments are all floats.
func onFloats(f func(m machine, x ...interp.Float) interp.Value) model {
	return func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
		if o := interp.FirstOpaque(args...); o != nil {
			return o
		}
		floats := make([]interp.Float, len(args))
		for i, a := range args {
			floats[i] = interp.As[interp.Float](m.Machine, a)
		}
		return f(m, floats...)
	}
}

// unary models a function that is defined everywhere.
func unary(native func(float64) float64, build func(*term.Graph, term.Node) term.Node) model {
	return onFloats(func(m machine, x ...interp.Float) interp.Value {
		return m.Derive(native(x[0].Machine), false, func() term.Node { return build(m.Graph, x[0].Node) }, x...)
	})
}

func applied(f arith.Func) func(*term.Graph, term.Node) term.Node {
	return func(g *term.Graph, x term.Node) term.Node { return g.Apply(f, x) }
}

func mathModels() table {
	sin, cos := unary(math.Sin, applied(arith.Sin)), unary(math.Cos, applied(arith.Cos))
	t := table{
		"math.Sin":   sin,
		"math.Cos":   cos,
		"math.Tan":   unary(math.Tan, applied(arith.Tan)),
		"math.Atan":  unary(math.Atan, applied(arith.Atan)),
		"math.Exp":   unary(math.Exp, applied(arith.Exp)),
		"math.Expm1": unary(math.Expm1, func(g *term.Graph, x term.Node) term.Node { return g.Sub(g.Apply(arith.Exp, x), term.One) }),

		"math.Floor":       counting(true, stepped(math.Floor, machine.floor)),
		"math.Ceil":        stepped(math.Ceil, machine.ceil),
		"math.Round":       counting(false, stepped(math.Round, machine.roundAway)),
		"math.RoundToEven": counting(false, stepped(math.RoundToEven, machine.roundToEven)),
		"math.Trunc":       trunc,
		"math.Modf":        modf,

		"math.Abs":       onFloats(func(m machine, x ...interp.Float) interp.Value { return m.Abs(x[0]) }),
		"math.Max":       onFloats(func(m machine, x ...interp.Float) interp.Value { return m.mathExtreme(x, 1) }),
		"math.Min":       onFloats(func(m machine, x ...interp.Float) interp.Value { return m.mathExtreme(x, -1) }),
		"math.Sqrt":      onFloats(func(m machine, x ...interp.Float) interp.Value { return m.Sqrt(x[0]) }),
		"math.Log":       onFloats(func(m machine, x ...interp.Float) interp.Value { return m.Log(x[0]) }),
		"math.Log2":      logarithm(math.Log2, 2),
		"math.Log10":     logarithm(math.Log10, 10),
		"math.Asin":      arc(math.Asin, false),
		"math.Acos":      arc(math.Acos, true),
		"math.Pow":       onFloats(func(m machine, x ...interp.Float) interp.Value { return m.pow(x[0], x[1]) }),
		"math.Hypot":     onFloats(func(m machine, x ...interp.Float) interp.Value { return m.hypot(x[0], x[1]) }),
		"math.Copysign":  onFloats(func(m machine, x ...interp.Float) interp.Value { return m.copysign(x[0], x[1]) }),
		"math.Signbit":   onFloats(func(m machine, x ...interp.Float) interp.Value { return interp.Bool(m.signbit(x[0])) }),
		"math.IsNaN":     onFloats(machine.isNaN),
		"math.NaN":       onFloats(func(m machine, _ ...interp.Float) interp.Value { return m.Exactly(math.NaN()) }),
		"math.Atan2":     onFloats(machine.atan2),
		"math.Mod":       onFloats(machine.mod),
		"math.Dim":       onFloats(machine.dim),
		"math.FMA":       onFloats(machine.fma),
		"math.Remainder": onFloats(machine.remainder),

		"math.Inf": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.Exactly(math.Inf(int(interp.As[interp.Int](m.Machine, args[0]))))
		},
		"math.IsInf": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			if o := interp.FirstOpaque(args...); o != nil {
				return o
			}
			m.AssumeFinite(interp.As[interp.Float](m.Machine, args[0]))
			return interp.Bool(math.IsInf(interp.As[interp.Float](m.Machine, args[0]).Machine, int(interp.As[interp.Int](m.Machine, args[1]))))
		},
		"math.Pow10": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.Literal(math.Pow10(int(interp.As[interp.Int](m.Machine, args[0]))), false)
		},
		"math.Ldexp": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			scale := math.Ldexp(1, int(interp.As[interp.Int](m.Machine, args[1])))
			if scale == 0 || math.IsInf(scale, 0) {
				return m.Opaque("the result of math.Ldexp for so large an exponent")
			}
			return m.FloatOp(token.MUL, args[0], m.Exactly(scale), false)
		},
		"math.Sincos": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			return interp.Tuple{sin(m, fn, args), cos(m, fn, args)}
		},
	}
	t.add("math.", []string{"Float32bits", "Float32frombits", "Float64bits", "Float64frombits"}, unknowable)
	// These are followed for constants alone.
	for name, f := range map[string]func(float64) float64{
		"Erf": math.Erf, "Erfc": math.Erfc, "Erfinv": math.Erfinv, "Erfcinv": math.Erfcinv, "Gamma": math.Gamma,
		"J0": math.J0, "J1": math.J1, "Y0": math.Y0, "Y1": math.Y1, "Logb": math.Logb,
	} {
		t["math."+name] = onFloats(func(m machine, x ...interp.Float) interp.Value { return m.constantOnly(name, f(x[0].Machine), x...) })
	}
	t["math.Nextafter"] = onFloats(func(m machine, x ...interp.Float) interp.Value {
		return m.constantOnly("Nextafter", math.Nextafter(x[0].Machine, x[1].Machine), x...)
	})
	return t
}

// isFixed reports whether a float is a constant of the program.
func (m machine) isFixed(x interp.Float) bool {
	return x.Known && (m.Graph == nil || !m.Graph.Varies(x.Node))
}

func (m machine) dim(x ...interp.Float) interp.Value {
	difference := m.FloatOp(token.SUB, x[0], x[1], false)
	if d, ok := difference.(interp.Float); ok {
		return m.ExtremeFloat(d, interp.Float{Known: true}, true)
	}
	return difference
}

func (m machine) isNaN(x ...interp.Float) interp.Value {
	m.AssumeFinite(x[0])
	return interp.Bool(x[0].Known && math.IsNaN(x[0].Machine))
}

// mathExtreme is math.Max or math.Min, in which an infinity beats NaN.
func (m machine) mathExtreme(x []interp.Float, sign int) interp.Value {
	for _, f := range x {
		if math.IsInf(f.Machine, sign) {
			return f
		}
	}
	return m.ExtremeFloat(x[0], x[1], sign > 0)
}

func (m machine) constantOnly(name string, machine float64, args ...interp.Float) interp.Value {
	for _, x := range args {
		if !x.Known {
			return m.Opaque("the result of math." + name + ", which is not modelled for a variable")
		}
	}
	return m.Literal(machine, false)
}

// arc models asin or acos as atan2 of the two legs.
func arc(native func(float64) float64, cosine bool) model {
	return onFloats(func(m machine, x ...interp.Float) interp.Value {
		g, leg := m.Graph, x[0].Node
		if g == nil || x[0].Special() {
			return m.Literal(native(x[0].Machine), false)
		}
		square := g.Sub(term.One, g.Mul(leg, leg))
		if !x[0].Known && !m.InDomain(interp.NonNegative, interp.Float{Node: square}) {
			return m.Opaque("the arc of a number that may lie outside ±1")
		}
		return m.Derive(native(x[0].Machine), false, func() term.Node {
			if cosine {
				return g.Apply(arith.Atan2, g.Apply(arith.Sqrt, square), leg)
			}
			return g.Apply(arith.Atan2, leg, g.Apply(arith.Sqrt, square))
		}, x...)
	})
}

// logarithm models one to a whole base. Of a constant it is often a whole number.
func logarithm(native func(float64) float64, base int64) model {
	return onFloats(func(m machine, x ...interp.Float) interp.Value {
		if m.isFixed(x[0]) {
			return m.Literal(native(x[0].Machine), false)
		}
		value := m.Log(x[0])
		natural, ok := value.(interp.Float)
		if !ok {
			return value
		}
		return m.Derive(native(x[0].Machine), false, func() term.Node {
			return m.Graph.Div(natural.Node, m.Graph.Apply(arith.Log, m.Graph.Int(base)))
		}, natural)
	})
}

// maxPower bounds the exponents that are multiplied out.
const maxPower = 1024

func (m machine) pow(x, y interp.Float) interp.Value {
	machine, halves := math.Pow(x.Machine, y.Machine), 2*y.Machine
	if !y.Known || halves != math.Trunc(halves) || math.Abs(halves) > 2*maxPower {
		return m.generalPower(machine, x, y)
	}
	base, n := interp.Value(x), int(halves)/2
	if int(halves)%2 != 0 {
		base, n = m.Sqrt(x), int(halves)
	}
	b, ok := base.(interp.Float)
	if !ok {
		return base
	}
	if n < 0 && !m.InDomain(interp.NonZero, b) && !b.Known {
		return m.Opaque("a negative power of a number that may be zero")
	}
	return m.Derive(machine, false, func() term.Node { return arith.Pow(m.Graph, b.Node, n) }, b)
}

func (m machine) hypot(x, y interp.Float) interp.Value {
	return m.Derive(math.Hypot(x.Machine, y.Machine), false, func() term.Node {
		g := m.Graph
		return g.Apply(arith.Sqrt, g.Add(g.Mul(x.Node, x.Node), g.Mul(y.Node, y.Node)))
	}, x, y)
}

func (m machine) fma(x ...interp.Float) interp.Value {
	return m.Derive(math.FMA(x[0].Machine, x[1].Machine, x[2].Machine), false, func() term.Node {
		return m.Graph.Add(m.Graph.Mul(x[0].Node, x[1].Node), x[2].Node)
	}, x...)
}

// signbit may find either sign on a zero. That of NaN depends on the platform.
func (m machine) signbit(x interp.Float) bool {
	zero := interp.Float{Known: true}
	switch {
	case x.Known && math.IsNaN(x.Machine) && m.Proving():
		return m.Choose(2) == 1
	case x.Known:
		m.ReportGap(x.Machine)
		return math.Signbit(x.Machine)
	case m.CompareFloats(token.GTR, x, zero):
		return false
	}
	return m.CompareFloats(token.LSS, x, zero) || m.Choose(2) == 1
}

func (m machine) copysign(x, sign interp.Float) interp.Value {
	size := interp.As[interp.Float](m.Machine, m.Abs(x))
	if m.signbit(sign) {
		return m.Negate(size)
	}
	return size
}
