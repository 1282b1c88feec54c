package synth

import (
	"math/big"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// lowering turns the expressions of a model into nodes of one graph. Each
// largest part that cannot vary becomes one constant.
type lowering struct {
	graph   *ir.Graph
	inputs  []string // their parameters
	precise *spec.Evaluator[*big.Float]
	nodes   map[*spec.Expr]*ir.Node
	varying map[*spec.Expr]bool
	// states and controls are where a nonlinear model is evaluated.
	states, controls vector
}

func (f *filter) newLowering(g *ir.Graph) *lowering {
	return &lowering{graph: g, inputs: f.inputs, precise: f.precise, nodes: map[*spec.Expr]*ir.Node{}, varying: map[*spec.Expr]bool{}}
}

func (l *lowering) lower(e *spec.Expr) *ir.Node {
	n := l.nodes[e]
	if n == nil {
		n = l.translate(e)
		l.nodes[e] = n
	}
	return n
}

func (l *lowering) translate(e *spec.Expr) *ir.Node {
	g := l.graph
	switch {
	case e.Op == spec.OpNumber:
		return g.Rat(e.Value)
	case e.Op == spec.OpInput:
		return g.Leaf(l.inputs[e.Index])
	case e.Op == spec.OpState:
		return l.states[e.Index]
	case e.Op == spec.OpControl:
		return l.controls[e.Index]
	case !l.varies(e):
		r, _ := l.precise.Eval(e).Rat(nil)
		return g.Rounded(r)
	}
	args := newVector(len(e.Args), func(i int) *ir.Node { return l.lower(e.Args[i]) })
	switch e.Op {
	case spec.OpAdd:
		return g.Add(args[0], args[1])
	case spec.OpSub:
		return g.Sub(args[0], args[1])
	case spec.OpMul:
		return g.Mul(args[0], args[1])
	case spec.OpDiv:
		return g.Div(args[0], args[1])
	case spec.OpPow:
		return arith.Pow(g, args[0], e.Index)
	}
	return g.Apply(e.Func, args...)
}

func (l *lowering) varies(e *spec.Expr) bool {
	varies, known := l.varying[e]
	if !known {
		varies = e.Op == spec.OpInput || e.Op == spec.OpState || e.Op == spec.OpControl
		for _, arg := range e.Args {
			varies = varies || l.varies(arg)
		}
		l.varying[e] = varies
	}
	return varies
}

// matrix lowers a matrix of the model, and names the entries that need code.
func (b *body) matrix(name string, a spec.Matrix, rows, cols []string) matrix {
	return newMatrix(len(rows), len(cols), func(i, j int) *ir.Node {
		return b.Let(subscripted(name, rows[i], cols[j]), b.lower(a[i][j]))
	})
}
