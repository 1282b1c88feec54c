package ir

import "slices"

// Separate reorders what follows the last refusal, so that work on independent
// stored operands is done, and stored, one part after another. Fewer values then
// wait in registers. Each part after the first goes under the comment.
func (b *Body) Separate(comment string) {
	head, tail := b.splitAtLastRefusal()
	p := partition{owner: map[*Node]string{}, parent: map[string]string{}, early: map[*Node]bool{}}
	for _, blk := range tail {
		for _, s := range blk.statements {
			if s.kind == store {
				p.parent[s.text] = s.text
			}
		}
	}
	var late []statement
	for _, blk := range head {
		for _, s := range blk.statements {
			if s.kind != load {
				p.markEarly(s.nodes)
			}
		}
	}
	for _, blk := range head {
		late = append(late, slices.DeleteFunc(slices.Clone(blk.statements), func(s statement) bool { return !p.canWait(s) })...)
	}
	tail = slices.Insert(tail, 0, &block{statements: late})

	parts := p.parts(tail)
	if len(parts) < 2 {
		return
	}
	for _, blk := range head {
		blk.statements = slices.DeleteFunc(blk.statements, p.canWait)
	}
	b.blocks = head
	own := make([][]block, len(parts))
	for i := range own {
		own[i] = make([]block, len(tail))
	}
	for k, blk := range tail {
		for _, s := range blk.statements {
			to := &own[parts[p.partOf(s)]][k]
			to.statements = append(to.statements, s)
		}
	}
	for i := range own {
		for k := range tail {
			switch blk := &own[i][k]; {
			case i == 0:
				blk.comment = tail[k].comment
			case k == 0:
				blk.comment = comment
			default: // one paragraph, but a block of its own for the names
				blk.joined = true
			}
			b.blocks = append(b.blocks, &own[i][k])
		}
	}
}

func (b *Body) splitAtLastRefusal() (head, tail []*block) {
	for i, blk := range slices.Backward(b.blocks) {
		if slices.ContainsFunc(blk.statements, func(s statement) bool { return s.kind == ifFinite || s.kind == ifAbove0 || s.kind == exit }) {
			return slices.Clone(b.blocks[:i+1]), slices.Clone(b.blocks[i+1:])
		}
	}
	return nil, slices.Clone(b.blocks)
}

// partition joins the stored operands that meet in an expression or a store.
type partition struct {
	parent map[string]string
	owner  map[*Node]string // an operand on which the node depends, or ""
	early  map[*Node]bool   // computed before the last refusal
}

func (p partition) markEarly(nodes []*Node) {
	for _, n := range nodes {
		if !p.early[n] {
			p.early[n] = true
			p.markEarly(n.operands())
		}
	}
}

func (p partition) canWait(s statement) bool {
	return s.kind == load && !p.early[s.nodes[0]] && p.parent[s.nodes[0].text] != ""
}

func (p partition) root(operand string) string {
	for operand != p.parent[operand] {
		p.parent[operand] = p.parent[p.parent[operand]]
		operand = p.parent[operand]
	}
	return operand
}

func (p partition) join(a, b string) string {
	if a, b = p.root(a), p.root(b); a == "" {
		return b
	} else if b != "" {
		p.parent[b] = a
	}
	return a
}

func (p partition) ownerOf(n *Node) string {
	owner, known := p.owner[n]
	if !known {
		if n.op == opLeaf {
			owner = p.parent[n.text]
		}
		for _, operand := range n.operands() {
			owner = p.join(owner, p.ownerOf(operand))
		}
		p.owner[n] = owner
	}
	return p.root(owner)
}

// partOf returns "" for a statement that depends on no stored operand.
func (p partition) partOf(s statement) (part string) {
	if s.kind == store {
		part = p.root(s.text)
	}
	for _, n := range s.nodes {
		part = p.join(part, p.ownerOf(n))
	}
	return part
}

// parts numbers them in the order in which they first load or compute something.
func (p partition) parts(blocks []*block) map[string]int {
	parts := map[string]int{}
	for _, final := range []bool{false, true} {
		for _, blk := range blocks {
			for _, s := range blk.statements {
				part := p.partOf(s)
				if _, seen := parts[part]; final && part != "" && s.kind != store && !seen {
					parts[part] = len(parts)
				}
			}
		}
	}
	return parts
}
