package ir

import (
	"crypto/sha256"
	"fmt"
	"math/big"
)

// Reduced returns the simplest node known that is the same function as n over the reals: zero,
// one, or a node that was reduced earlier. It compares values at one point of a prime field, with
// each function as a hash. A chance agreement would give wrong code, which the checker refutes.
func (g *Graph) Reduced(n *Node) *Node {
	if n.op == opConstant {
		return n
	}
	if g.reduced == nil {
		g.residues = map[*Node]*big.Int{}
		g.reduced = map[string]*Node{"0": g.Rat(new(big.Rat)), "1": g.Rat(big.NewRat(1, 1))}
	}
	key := g.residue(n).String()
	if g.reduced[key] == nil {
		g.reduced[key] = n
	}
	return g.reduced[key]
}

// prime is 2¹²⁷ − 1.
var prime = new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 127), big.NewInt(1))

func (g *Graph) residue(n *Node) *big.Int {
	if x := g.residues[n]; x != nil {
		return x
	}
	var args []*big.Int
	for _, operand := range n.operands() {
		args = append(args, g.residue(operand))
	}
	x := new(big.Int)
	switch {
	case n.op == opConstant:
		x.Mul(n.value.Num(), x.ModInverse(n.value.Denom(), prime))
	case n.op == opHold:
		x.Set(args[0])
	case n.op == opNeg:
		x.Neg(args[0])
	case n.op == opAdd:
		x.Add(args[0], args[1])
	case n.op == opSub:
		x.Sub(args[0], args[1])
	case n.op == opMul:
		x.Mul(args[0], args[1])
	case n.op == opDiv && args[1].Sign() != 0:
		x.Mul(args[0], x.ModInverse(args[1], prime))
	default:
		sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %q %d", n.op, n.fn, n.text, args))
		x.SetBytes(sum[:])
	}
	g.residues[n] = x.Mod(x, prime)
	return x
}

// Factors returns a and b if n is a product a b, and else n and nil. A constant, or a division by
// one, goes into b.
func (g *Graph) Factors(n *Node) (a, b *Node) {
	switch {
	case n.op == opMul && n.a.op == opConstant:
		return n.b, n.a
	case n.op == opMul:
		return n.a, n.b
	case n.op == opDiv && n.b.op == opConstant:
		if a, b = g.Factors(n.a); b != nil {
			return a, g.Div(b, n.b)
		}
	}
	return n, nil
}
