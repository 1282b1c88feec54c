package declare

import (
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/spec/arith"
)

// printer writes expressions as a model file has them.
type printer struct {
	graph *term.Graph
	names map[term.Node]string
}

// named makes a known float stand for a name of the model.
func (p printer) named(f interp.Float, name string) interp.Float {
	f.Node = p.graph.Var()
	p.names[f.Node] = name
	return f
}

// longest bounds the operations of an expression that is worth printing.
const longest = 40

// entry returns an expression as an item of a YAML list, or "" if it is too long or has no such form.
func (p printer) entry(n term.Node) string {
	budget := longest
	switch text := p.print(n, 0, &budget); {
	case budget < 0:
		return ""
	case strings.Contains(text, ","):
		return strconv.Quote(text)
	default:
		return text
	}
}

var operators = map[term.Op]struct {
	sign       string
	precedence int
}{term.Add: {" + ", 1}, term.Sub: {" - ", 1}, term.Mul: {"*", 2}, term.Div: {"/", 2}}

// print puts an operation in parentheses if it binds less tightly than its place needs.
func (p printer) print(n term.Node, needed int, budget *int) string {
	if *budget--; *budget < 0 {
		return ""
	}
	g, text, precedence := p.graph, "", 4
	switch t := g.Term(n); {
	case t.Op == term.Var:
		text = p.names[n]
	case t.Op == term.Const:
		if text = g.Value(n).RatString(); len(short(g.Float(n), 0)) <= 10 {
			text = short(g.Float(n), 0)
		} else {
			precedence = 2
		}
		if g.Value(n).Sign() < 0 {
			precedence = 1
		}
	case t.Op == term.Mul && t.A == t.B:
		text, precedence = p.print(t.A, 4, budget)+"^2", 3
	case t.Op == term.Sub && t.A == term.Zero:
		text, precedence = "-"+p.print(t.B, 3, budget), 1
	case t.Op == term.Call && t.Func == arith.Pi:
		text = "pi"
	case t.Op == term.Call:
		text = p.call(t.Func.String(), t.Args(), budget)
	case t.Op == term.Abs:
		text = p.call("abs", []term.Node{t.A}, budget)
	case t.Op == term.Max:
		text = p.call("max", []term.Node{t.A, t.B}, budget)
	case t.Op == term.Floor:
		*budget = -1
	default:
		precedence = operators[t.Op].precedence
		text = p.print(t.A, precedence, budget) + operators[t.Op].sign + p.print(t.B, precedence+1, budget)
	}
	if precedence < needed {
		return "(" + text + ")"
	}
	return text
}

func (p printer) call(name string, args []term.Node, budget *int) string {
	var texts []string
	for _, arg := range args {
		texts = append(texts, p.print(arg, 0, budget))
	}
	return name + "(" + strings.Join(texts, ", ") + ")"
}
