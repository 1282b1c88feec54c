package ir

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// line is a printed statement.
type line struct {
	text     string
	declares []string // variables
	reads    []string // variables
	keep     bool     // even if nothing reads the variable
}

// printer turns statements into lines.
type printer struct {
	scope     Scope
	uses      map[*Node]int
	variables map[*Node]string
	temps     int
	single    bool
	// growing holds the sums whose variable may be added to.
	growing map[*Node]bool
	// unread holds the loads that wait for their first use.
	unread map[*Node]string
	// promised holds the first name that any statement has for a node.
	promised map[*Node]string
	// selections lists them by their condition, and depth counts those that are being printed.
	selections map[*Node][]*Node
	depth      int
	float      string
	// bound lists the nodes in variables, oldest first.
	bound []*Node

	lines     []line           // of this block
	suggested map[*Node]string // by the lets of this block
	reads     []string         // by the line being written
}

// Print returns the statements of the body in Go, unformatted. Its variables
// avoid the names that are taken.
func (b *Body) Print(taken ...string) string {
	p := &printer{scope: Scope{}, uses: b.uses(), variables: map[*Node]string{}, single: b.Single, growing: map[*Node]bool{}, unread: map[*Node]string{}}
	for _, name := range taken {
		p.scope[name] = true
	}
	p.survey(b)
	blocks := make([][]line, len(b.blocks))
	for i, blk := range b.blocks {
		blocks[i] = p.block(promoteResults(live(blk.statements, p.uses)), b.LoadLate)
	}
	dropUnread(blocks)

	var text strings.Builder
	var paragraph *block // whose comment waits for a line
	for i, lines := range blocks {
		if !b.blocks[i].joined {
			paragraph = b.blocks[i]
		}
		if len(lines) > 0 && paragraph != nil {
			text.WriteString("\n")
			for comment := range strings.Lines(paragraph.comment) {
				text.WriteString("// " + strings.TrimSuffix(comment, "\n") + "\n")
			}
			paragraph = nil
		}
		for _, l := range lines {
			text.WriteString(l.text + "\n")
		}
	}
	return strings.TrimPrefix(text.String(), "\n")
}

// survey finds what branches need to know of the whole body.
func (p *printer) survey(b *Body) {
	p.float, p.promised, p.selections = b.Type(), map[*Node]string{}, map[*Node][]*Node{}
	for _, blk := range slices.Backward(b.blocks) {
		for _, s := range slices.Backward(blk.statements) {
			if s.kind <= result || s.kind == define {
				p.promised[s.nodes[0]] = s.text
			}
		}
	}
	for n := range p.uses {
		if n.op == opSelect {
			p.selections[n.a] = append(p.selections[n.a], n)
		}
	}
	for _, group := range p.selections {
		slices.SortFunc(group, func(a, b *Node) int { return a.id - b.id })
	}
}

func (p *printer) block(statements []statement, lazy bool) []line {
	p.lines, p.suggested = nil, map[*Node]string{}
	for _, s := range slices.Backward(statements) {
		if s.kind == let {
			p.suggested[s.nodes[0]] = s.text
		}
	}
	// A second name takes over after its block, whose equation still speaks of
	// the first.
	renamed := map[*Node]string{}
	for _, s := range statements {
		if s.kind > result {
			p.flushLoads(s)
			for _, n := range s.nodes {
				p.share(n)
			}
			if s.kind != define {
				p.emit(line{text: p.effect(s), keep: true})
				continue
			}
			name, _, _ := strings.Cut(s.nodes[0].text, Hole)
			name = p.claim(name)
			p.emit(line{text: name + " := " + p.fill(s.text, s.nodes[1:]), declares: []string{name}})
			p.bind(s.nodes[0], name)
			continue
		}
		n := s.nodes[0]
		name, named := p.variables[n]
		switch {
		case s.kind == load && lazy:
			p.unread[n] = s.text
		case s.kind == result && named && p.growing[n] && strings.HasPrefix(name, s.text):
			delete(p.growing, n)
		case s.kind == partial && !named && n.op == opAdd && p.growing[n.a] && p.uses[n.a] == 1:
			p.share(n.b)
			p.variables[n], p.growing[n] = p.variables[n.a], true
			p.emit(line{text: p.expr(n.a, atomLevel) + " += " + p.expr(n.b, sumLevel)})
		case s.kind == result && named:
			renamed[n] = p.declare(s.text, n, false)
		case !named:
			delete(p.unread, n)
			p.compute(s.text, n, s.kind == result)
			p.growing[n] = s.kind == partial
		}
	}
	maps.Copy(p.variables, renamed)
	return p.lines
}

// flushLoads reads an operand that is still needed before it is overwritten.
func (p *printer) flushLoads(s statement) {
	for n := range p.unread {
		if s.kind == store && n.text == s.text {
			p.share(n)
		}
	}
}

// fill puts the nodes in the holes of a text.
func (p *printer) fill(text string, nodes []*Node) string {
	var filled strings.Builder
	for i, part := range strings.Split(text, Hole) {
		if i > 0 {
			filled.WriteString(p.expr(nodes[i-1], orLevel))
		}
		filled.WriteString(part)
	}
	return filled.String()
}

func (p *printer) effect(s statement) string {
	if s.kind == verbatim || s.kind == exit {
		return p.fill(s.text, s.nodes)
	}
	var failures []string
	for _, n := range s.nodes {
		switch s.kind {
		case store:
			return s.text + " = " + p.expr(n, sumLevel)
		case ifFinite:
			failures = append(failures, fmt.Sprintf("%[1]s-%[1]s != 0", p.expr(n, atomLevel)))
		case ifAbove0:
			failures = append(failures, fmt.Sprintf("!(%s > 0)", p.expr(n, sumLevel)))
		}
	}
	return fmt.Sprintf("if %s {\nreturn %s\n}", strings.Join(failures, " || "), s.text)
}

func (p *printer) emit(l line) {
	l.reads, p.reads = p.reads, nil
	p.lines = append(p.lines, l)
}

func (p *printer) declare(name string, n *Node, keep bool) string {
	name = p.claim(name)
	p.emit(line{text: name + " := " + p.expr(n, orLevel), declares: []string{name}, keep: keep})
	return name
}

// claim takes a name, or that of a new temporary for "".
func (p *printer) claim(name string) string {
	if name == "" {
		p.temps++
		name = fmt.Sprint("t", p.temps)
	}
	return p.scope.Claim(name)
}

func (p *printer) bind(n *Node, name string) { p.variables[n], p.bound = name, append(p.bound, n) }

// compute declares a variable for n, after those that its parts need.
func (p *printer) compute(name string, n *Node, keep bool) {
	if n.op == opSelect {
		p.branch(name, n, keep)
		return
	}
	if p.shareOperands(n); p.variables[n] == "" { // a branch may have needed it
		p.bind(n, p.declare(name, n, keep))
	}
}

// share declares a variable for each unnamed part of n that should not be
// written in place.
func (p *printer) share(n *Node) {
	if name, waits := p.unread[n]; waits {
		delete(p.unread, n)
		p.variables[n] = p.declare(name, n, false)
	}
	if _, named := p.variables[n]; named || n.op == opConstant || n.op == opLeaf {
		return
	}
	name, suggested := p.suggested[n]
	if suggested || n.op == opHold || n.op == opSelect || p.uses[n] > 1 && n.op != opPart && !n.isCondition() {
		p.compute(name, n, false)
	} else {
		p.shareOperands(n)
	}
}

func (p *printer) shareOperands(n *Node) {
	for _, operand := range n.operands() {
		p.share(operand)
	}
}

// dropUnread removes the variables that Go would reject as unused.
func dropUnread(blocks [][]line) {
	read := map[string]bool{}
	for i, lines := range slices.Backward(blocks) {
		var kept []line
		for _, l := range slices.Backward(lines) {
			unread := slices.DeleteFunc(slices.Clone(l.declares), func(name string) bool { return read[name] })
			if len(unread) > 0 && len(unread) == len(l.declares) && !l.keep {
				continue
			}
			for _, name := range unread {
				l.text += "\n_ = " + name + " // nothing below depends on it"
			}
			for _, name := range l.reads {
				read[name] = true
			}
			kept = append(kept, l)
		}
		slices.Reverse(kept)
		blocks[i] = kept
	}
}
