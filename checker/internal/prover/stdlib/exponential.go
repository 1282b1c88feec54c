package stdlib

import (
	"go/token"
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// closedForm is a function of package math that exp, log and sqrt can express.
type closedForm struct {
	native func(float64) float64
	build  func(g *term.Graph, x term.Node) term.Node
	// limited, if set, returns what must lie in the domain.
	limited func(g *term.Graph, x term.Node) term.Node
	domain  interp.Domain
}

func exp(g *term.Graph, x term.Node) term.Node { return g.Apply(arith.Exp, x) }

// log undoes an exponential, which the test of identity would not.
func log(g *term.Graph, x term.Node) term.Node {
	if t := g.Term(x); t.Op == term.Call && t.Func == arith.Exp {
		return t.A
	}
	return g.Apply(arith.Log, x)
}

func onePlus(g *term.Graph, x term.Node) term.Node { return g.Add(term.One, x) }

var closedForms = map[string]closedForm{
	"Exp2": {native: math.Exp2, build: func(g *term.Graph, x term.Node) term.Node { return exp(g, g.Mul(x, log(g, g.Int(2)))) }},
	"Sinh": {native: math.Sinh, build: func(g *term.Graph, x term.Node) term.Node {
		return g.Mul(g.Half(), g.Sub(exp(g, x), exp(g, g.Neg(x))))
	}},
	"Cosh": {native: math.Cosh, build: func(g *term.Graph, x term.Node) term.Node {
		return g.Mul(g.Half(), g.Add(exp(g, x), exp(g, g.Neg(x))))
	}},
	"Tanh": {native: math.Tanh, build: applied(arith.Tanh)},
	"Asinh": {native: math.Asinh, build: func(g *term.Graph, x term.Node) term.Node {
		return log(g, g.Add(x, g.Apply(arith.Sqrt, onePlus(g, g.Mul(x, x)))))
	}},
	"Acosh": {
		native: math.Acosh, domain: interp.NonNegative,
		limited: func(g *term.Graph, x term.Node) term.Node { return g.Sub(x, term.One) },
		build: func(g *term.Graph, x term.Node) term.Node {
			return log(g, g.Add(x, g.Apply(arith.Sqrt, g.Sub(g.Mul(x, x), term.One))))
		},
	},
	"Atanh": {
		native: math.Atanh, domain: interp.Positive,
		limited: func(g *term.Graph, x term.Node) term.Node { return g.Sub(term.One, g.Mul(x, x)) },
		build: func(g *term.Graph, x term.Node) term.Node {
			return g.Mul(g.Half(), log(g, g.Div(onePlus(g, x), g.Sub(term.One, x))))
		},
	},
	"Log1p": {
		native: math.Log1p, domain: interp.Positive, limited: onePlus,
		build: func(g *term.Graph, x term.Node) term.Node { return log(g, onePlus(g, x)) },
	},
}

func exponentialModels() table {
	t := table{"math.Cbrt": onFloats(machine.cbrt)}
	for name, f := range closedForms {
		t["math."+name] = onFloats(func(m machine, x ...interp.Float) interp.Value {
			value := f.native(x[0].Machine)
			if m.isFixed(x[0]) {
				return m.Literal(value, false)
			}
			if f.limited != nil && !x[0].Known && !m.InDomain(f.domain, interp.Float{Node: f.limited(m.Graph, x[0].Node)}) {
				return m.Opaque("the result of math." + name + " for a number that may lie outside its domain")
			}
			result := m.Derive(value, false, func() term.Node { return f.build(m.Graph, x[0].Node) }, x...)
			if name == "Tanh" {
				return interp.Ranging(result, interval.Interval{Lo: -1, Hi: 1}, false)
			}
			return result
		})
	}
	return t
}

// cbrt takes a path for each sign, as a logarithm needs a positive number.
func (m machine) cbrt(x ...interp.Float) interp.Value {
	g, a, zero := m.Graph, x[0], interp.Float{Known: true}
	value := math.Cbrt(a.Machine)
	root := func(n term.Node) term.Node { return exp(g, g.Div(log(g, n), g.Int(3))) }
	switch {
	case m.isFixed(a):
		return m.Literal(value, false)
	case m.CompareFloats(token.GTR, a, zero):
		return m.Derive(value, false, func() term.Node { return root(a.Node) }, a)
	case m.CompareFloats(token.LSS, a, zero):
		return m.Derive(value, false, func() term.Node { return g.Neg(root(g.Neg(a.Node))) }, a)
	}
	return a
}

// generalPower is exp(y log x), for a positive x.
func (m machine) generalPower(value float64, x, y interp.Float) interp.Value {
	g := m.Graph
	switch {
	case m.isFixed(x) && m.isFixed(y):
		return m.Literal(value, false)
	case m.isFixed(x) && x.Machine == math.E:
		return m.Derive(value, false, func() term.Node { return exp(g, y.Node) }, x, y)
	case m.InDomain(interp.Positive, x):
		return m.Derive(value, false, func() term.Node { return exp(g, g.Mul(y.Node, log(g, x.Node))) }, x, y)
	case x.Known && y.Known:
		return m.Literal(value, false)
	}
	return m.Opaque("a power of a number that may not be positive")
}
