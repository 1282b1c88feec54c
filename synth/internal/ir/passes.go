package ir

import "slices"

// uses counts the readers of each node on which a required statement depends.
// Other nodes are dead.
func (b *Body) uses() map[*Node]int {
	uses := map[*Node]int{}
	var read func(*Node)
	read = func(n *Node) {
		if uses[n]++; uses[n] == 1 {
			for _, operand := range n.operands() {
				read(operand)
			}
		}
	}
	for _, blk := range b.blocks {
		for _, s := range blk.statements {
			if s.required() {
				for _, n := range s.nodes {
					read(n)
				}
			}
		}
	}
	return uses
}

// live returns the statements of a block that are not dead.
func live(statements []statement, uses map[*Node]int) []statement {
	return slices.DeleteFunc(slices.Clone(statements), func(s statement) bool { return !s.required() && uses[s.nodes[0]] == 0 })
}

// promoteResults moves each result up to a let of the same node, so that a
// value is born under the name that matters.
func promoteResults(statements []statement) []statement {
	var promoted []statement
	lets := map[*Node]int{}
	for _, s := range statements {
		if s.kind > result {
			promoted = append(promoted, s)
			continue
		}
		n := s.nodes[0]
		i, seen := lets[n]
		switch {
		case s.kind == result && seen:
			promoted[i] = s
			delete(lets, n)
			continue
		case s.kind == let && !seen:
			lets[n] = len(promoted)
		}
		promoted = append(promoted, s)
	}
	return promoted
}

// Cost counts the floating-point operations of a function, leaving out
// negations and the tests that refuse its input.
type Cost struct {
	Additions, Multiplications, Divisions, Calls int
}

// Cost returns the operations that are not dead.
func (b *Body) Cost() Cost {
	var c Cost
	for n := range b.uses() {
		switch n.op {
		case opAdd, opSub:
			c.Additions++
		case opMul:
			c.Multiplications++
		case opDiv:
			c.Divisions++
		case opCall:
			c.Calls++
		}
	}
	return c
}

// Plus returns the cost of two functions.
func (c Cost) Plus(d Cost) Cost {
	return Cost{c.Additions + d.Additions, c.Multiplications + d.Multiplications, c.Divisions + d.Divisions, c.Calls + d.Calls}
}
