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
	declares string   // the variable, if any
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
			p.emit(line{text: p.effect(s), keep: true})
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
			p.shareOperands(n)
			p.variables[n], p.growing[n] = p.declare(s.text, n, s.kind == result), s.kind == partial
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

func (p *printer) effect(s statement) string {
	if s.kind == verbatim {
		var text strings.Builder
		for i, part := range strings.Split(s.text, Hole) {
			if i > 0 {
				text.WriteString(p.expr(s.nodes[i-1], sumLevel))
			}
			text.WriteString(part)
		}
		return text.String()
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
	name = p.scope.Claim(name)
	p.emit(line{text: name + " := " + p.expr(n, sumLevel), declares: name, keep: keep})
	return name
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
	p.shareOperands(n)
	if name, ok := p.suggested[n]; ok {
		p.variables[n] = p.declare(name, n, false)
	} else if p.uses[n] > 1 || n.op == opHold {
		p.temps++
		p.variables[n] = p.declare(fmt.Sprint("t", p.temps), n, false)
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
			if l.declares != "" && !read[l.declares] {
				if !l.keep {
					continue
				}
				l.text += "\n_ = " + l.declares + " // nothing below depends on it"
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
