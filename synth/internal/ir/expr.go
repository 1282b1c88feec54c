package ir

import (
	"math/big"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// level is how tightly a Go expression binds.
type level uint8

const (
	orLevel level = iota
	andLevel
	compareLevel
	sumLevel
	productLevel
	signLevel
	atomLevel
)

// expr returns n in Go, in parentheses unless it binds at least as tightly as
// the level given.
func (p *printer) expr(n *Node, least level) string {
	text, binds := p.bare(n)
	if binds < least {
		return "(" + text + ")"
	}
	return text
}

func (p *printer) bare(n *Node) (string, level) {
	if name, ok := p.variables[n]; ok {
		p.reads = append(p.reads, name)
		return name, atomLevel
	}
	switch n.op {
	case opConstant:
		return constantText(n)
	case opLeaf:
		return n.text, atomLevel
	case opPart:
		return p.expr(n.a, atomLevel) + n.text, atomLevel
	case opCompare:
		return p.expr(n.a, sumLevel) + " " + n.text + " " + p.expr(n.b, sumLevel), compareLevel
	case opAnd:
		return p.expr(n.a, andLevel) + " && " + p.expr(n.b, andLevel), andLevel
	case opOr:
		return p.expr(n.a, orLevel) + " || " + p.expr(n.b, orLevel), orLevel
	case opNot:
		return "!" + p.expr(n.a, atomLevel), signLevel
	case opHold:
		text, binds := constantText(n.a)
		if p.single {
			return "float32(" + text + ")", atomLevel
		}
		if !strings.ContainsAny(text, ".e") {
			text += ".0" // or the variable would be an int
		}
		return text, binds
	case opNeg:
		return "-" + p.expr(n.a, atomLevel), signLevel
	case opAdd, opSub:
		return p.sum(n), sumLevel
	case opMul:
		return p.expr(n.a, productLevel) + " * " + p.expr(n.b, signLevel), productLevel
	case opDiv:
		return p.expr(n.a, productLevel) + " / " + p.expr(n.b, signLevel), productLevel
	}
	return p.call(n), atomLevel
}

// sum writes a + (−c) as a − c. A product stays an addend, so that Go fuses it.
func (p *printer) sum(n *Node) string {
	left, right := p.expr(n.a, sumLevel), p.expr(n.b, productLevel)
	if n.op == opAdd && n.b.op == opMul {
		return left + " + " + right
	}
	right, negative := strings.CutPrefix(right, "-")
	if negative == (n.op == opSub) {
		return left + " + " + right
	}
	return left + " - " + right
}

func (p *printer) call(n *Node) string {
	if n.fn == arith.Min || n.fn == arith.Max {
		return n.fn.String() + "(" + p.expr(n.a, sumLevel) + ", " + p.expr(n.b, sumLevel) + ")"
	}
	var args []string
	for _, operand := range n.operands() {
		if args = append(args, p.expr(operand, sumLevel)); p.single {
			args[len(args)-1] = "float64(" + args[len(args)-1] + ")"
		}
	}
	name := n.fn.String()
	if n.fn == arith.Wrap {
		name, args = "remainder", append(args, "2*math.Pi")
	}
	text := "math." + strings.ToUpper(name[:1]) + name[1:] + "(" + strings.Join(args, ", ") + ")"
	if p.single {
		return "float32(" + text + ")"
	}
	return text
}

func constantText(n *Node) (string, level) {
	text, isQuotient := literal(new(big.Rat).Abs(n.value), n.rounded)
	binds := atomLevel
	if n.value.Sign() < 0 {
		text, binds = "-"+text, signLevel
	}
	if isQuotient {
		binds = productLevel
	}
	return text, binds
}
