package ir

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// A selection is printed as an if statement that assigns a variable. What may be
// undefined is computed only in the arm that needs it. Selections on one
// condition share a statement, so that a value and its slope take the same piece.

// branch declares the variable for a selection, and for those that can go with it.
func (p *printer) branch(name string, n *Node, keep bool) {
	group := []*Node{n}
	if p.depth == 0 {
		for _, other := range p.selections[n.a] {
			if other != n && p.variables[other] == "" && p.ready(other, map[*Node]bool{}) {
				group = append(group, other)
			}
		}
	}
	p.depth++
	p.share(n.a)
	seen := map[*Node]bool{}
	for _, member := range group {
		p.hoist(member.b, seen)
		p.hoist(member.c, seen)
	}
	var names []string
	group = slices.DeleteFunc(group, func(member *Node) bool { return p.variables[member] != "" })
	for _, member := range group {
		wanted := p.promised[member]
		if member == n {
			wanted = cmp.Or(name, wanted)
		}
		names = append(names, p.claim(wanted))
	}
	if names != nil {
		text := fmt.Sprintf("var %s %s\n%s", strings.Join(names, ", "), p.float, p.choose(n.a, names, group))
		p.emit(line{text: text, declares: names, keep: keep})
	}
	for i, member := range group {
		p.bind(member, names[i])
	}
	p.depth--
}

// ready reports whether n needs nothing that a later statement declares.
func (p *printer) ready(n *Node, seen map[*Node]bool) bool {
	return !slices.ContainsFunc(n.operands(), func(operand *Node) bool {
		_, waits := p.unread[operand]
		if !first(&seen, operand) || waits || p.variables[operand] != "" {
			return false
		}
		return p.promised[operand] != "" || !p.ready(operand, seen)
	})
}

// hoist declares, ahead of a branch, the parts of an arm that are shared and
// defined everywhere.
func (p *printer) hoist(n *Node, seen map[*Node]bool) {
	if !first(&seen, n) || p.variables[n] != "" {
		return
	}
	if n.op == opLeaf || p.uses[n] > 1 && !n.partial && !n.isCondition() {
		p.share(n)
		return
	}
	for _, operand := range n.operands() {
		p.hoist(operand, seen)
	}
}

// isPartial reports whether an operation is undefined for some operands.
func (s shape) isPartial() bool {
	return s.op == opDiv && s.b.op != opConstant || s.op == opCall && slices.Contains([]arith.Func{arith.Sqrt, arith.Log, arith.Tan, arith.Atan2}, s.fn)
}

// choose returns the if statement that assigns the nodes to the names.
func (p *printer) choose(condition *Node, names []string, nodes []*Node) string {
	then, otherwise := slices.Clone(nodes), slices.Clone(nodes)
	for i, n := range nodes {
		if n.op == opSelect && n.a == condition && p.variables[n] == "" {
			then[i], otherwise[i] = n.b, n.c
		}
	}
	text := "if " + p.expr(condition, orLevel) + " {\n" + strings.Join(p.arm(names, then), "\n") + "\n} else "
	rest := p.arm(names, otherwise)
	if len(rest) == 1 && strings.HasPrefix(rest[0], "if ") {
		return text + rest[0]
	}
	return text + "{\n" + strings.Join(rest, "\n") + "\n}"
}

// arm returns statements that assign the nodes to the names. The variables that
// they declare end with them.
func (p *printer) arm(names []string, nodes []*Node) (statements []string) {
	lines, reads, bound := p.lines, p.reads, len(p.bound)
	p.lines, p.reads = nil, nil
	if condition := p.commonCondition(nodes); condition != nil {
		p.share(condition)
		p.emit(line{text: p.choose(condition, names, nodes)})
	} else {
		for i, n := range nodes {
			p.share(n)
			p.emit(line{text: names[i] + " = " + p.expr(n, sumLevel)})
		}
	}
	for _, l := range p.lines {
		statements, reads = append(statements, l.text), append(reads, l.reads...)
	}
	for _, n := range p.bound[bound:] {
		delete(p.variables, n)
	}
	p.lines, p.reads, p.bound = lines, reads, p.bound[:bound]
	return statements
}

// commonCondition returns the one on which all the nodes select that need code, or nil.
func (p *printer) commonCondition(nodes []*Node) (condition *Node) {
	for _, n := range nodes {
		switch {
		case p.variables[n] != "" || n.op == opConstant || n.op == opLeaf:
		case n.op != opSelect || condition != nil && condition != n.a:
			return nil
		default:
			condition = n.a
		}
	}
	return condition
}
