package spec

import (
	"regexp"
	"slices"
	"strings"
)

// This file has the parser's rules for brackets, and for the operators of matrices.

// stretch is a part of the parser's text.
type stretch struct{ from, to int }

var decimalComma = regexp.MustCompile(`(?:^|[^\pL\pN._])\d+,0\d`)

// list reads what follows a bracket: a list, rows that semicolons part, or a list of rows.
// Any entry may be a block.
func (p *parser) list(start int) *Expr {
	rows, end := bracketed(p.text, p.at)
	switch {
	case end < 0:
		return p.failf(start, "this list is not closed; part its entries by commas, and %s", quoteAdvice)
	case rows == nil:
		return p.failf(start, "the list is empty; give it an entry")
	case decimalComma.MatchString(p.text[start:end]):
		return p.failf(start, "a comma in this list may be part of a number; %s", decimalAdvice)
	}
	var blocks [][]*Expr
	for _, row := range rows {
		var values []*Expr
		for _, entry := range row[:min(len(row), maxStates+1)] {
			values = append(values, p.entry(entry))
		}
		blocks = append(blocks, values)
	}
	if p.fault != nil {
		return one
	}
	if len(rows) == 1 && !slices.ContainsFunc(rows[0], func(s stretch) bool { return !isBracketed(p.text[s.from:s.to]) }) &&
		!slices.ContainsFunc(blocks[0], func(e *Expr) bool { return e.Column == 1 && strings.Contains(p.text[start:end], ";") }) {
		if strings.Contains(p.text[start:end], ";") {
			return p.failf(start, "these inner brackets may be rows, or blocks side by side; name the blocks under constants")
		}
		blocks = slices.Collect(slices.Chunk(blocks[0], 1))
	}
	p.at = end + 1
	e, err := joinBlocks(blocks)
	return p.checked(start, e, err)
}

func (p *parser) entry(s stretch) *Expr {
	if p.fault != nil {
		return one
	}
	whole := p.text
	p.text, p.at = whole[:s.to], s.from
	e := p.asValue(p.start(), p.either())
	p.expectEnd()
	if p.text = whole; p.fault != nil {
		p.at = len(whole)
	}
	return e
}

func isBracketed(text string) bool {
	text = strings.TrimSpace(text)
	_, end := bracketed(text, 1)
	return strings.HasPrefix(text, "[") && end == len(text)-1
}

// bracketed returns the entries of each row from an offset to the closing bracket, and where
// that is, or −1. Spaces part the entries of a row that has no comma.
func bracketed(text string, from int) (rows [][]stretch, end int) {
	var row []stretch
	depth := 0
	for i := from; i < len(text); i++ {
		switch c := text[i]; {
		case c == '(' || c == '[':
			depth++
		case depth > 0 && (c == ')' || c == ']'):
			depth--
		case depth > 0:
		case c == ',':
			row, from = append(row, stretch{from, i}), i+1
		case c == ';' || c == ']':
			if row == nil {
				row = splitEntries(text, stretch{from, i})
			} else if strings.TrimSpace(text[from:i]) != "" {
				row = append(row, stretch{from, i})
			}
			if row != nil {
				rows = append(rows, row)
			}
			if row, from = nil, i+1; c == ']' {
				return rows, i
			}
		}
	}
	return nil, -1
}

// checked returns e, unless err is set or e has too many digits.
func (p *parser) checked(at int, e *Expr, err error) *Expr {
	if err != nil {
		return p.fail(at, err)
	}
	if e.Op == opList && e.Column > 0 && !p.names.spendEntries(len(e.Args)) {
		return p.failf(at, "the model builds too many large matrices; name what repeats under constants")
	}
	return p.bounded(e)
}

// times is the operator *, which means what it does in MATLAB unless the text is NumPy's.
func (p *parser) times(at int, a, b *Expr) *Expr {
	switch {
	case a.Op != opList || b.Op != opList:
		return p.checked(at, entrywise(build.Mul, a, b), nil)
	case a.Column == 0 && b.Column == 0:
		return p.failf(at, "* cannot multiply two lists; use dot, cross, qmul or .*")
	case numpyPrefix.MatchString(p.text):
		return p.failf(at, "* between two matrices means one thing in NumPy and another in MATLAB; write @ for their product, or .* for that of their entries")
	}
	e, err := matrixProduct(a, b)
	return p.checked(at, e, err)
}

// eachPair is the operator .* or ./.
func (p *parser) eachPair(at int, op func(a, b *Expr) *Expr, a, b *Expr) *Expr {
	if a.Op == opList && b.Op == opList && !sameShape(a, b) {
		return p.failf(at, "the entries of %s and %s cannot be paired; make them alike", describeShape(a), describeShape(b))
	}
	return p.checked(at, entrywise(op, a, b), nil)
}

// transposed reads an atom with any ', .' or .T behind it.
func (p *parser) transposed() *Expr {
	e := p.atom()
	for e.Op == opList && (p.accept("'") || p.accept(".'") || p.accept(".T")) {
		e = p.checked(p.at, valueOf(matrixOf(e).transposed()), nil)
	}
	return e
}

// raiseEach raises every entry. MATLAB's ^ does that to a diagonal matrix alone.
func (p *parser) raiseEach(at int, base, exponent *Expr, entries bool) *Expr {
	if base.Op != opList {
		return p.raise(at, base, exponent)
	}
	a := matrixOf(base)
	for i, row := range a {
		for j, e := range row {
			if !entries && (len(a) != a.Cols() || i != j && !e.IsZero()) {
				return p.failf(at, "^ needs a number or a diagonal matrix, and this is %s; write .^ to raise each entry", describeShape(base))
			}
		}
	}
	if !entries {
		return valueOf(fill(len(a), len(a), func(i, j int) *Expr {
			if i != j {
				return zero
			}
			return p.raise(at, a[i][j], exponent)
		}))
	}
	return entrywise(func(e, _ *Expr) *Expr { return p.raise(at, e, exponent) }, base, one)
}

var (
	numpyPrefix  = regexp.MustCompile(`\b(?:np|numpy|scipy)\.`)
	modulePrefix = regexp.MustCompile(`^(?:(?:np|numpy|math|scipy|sp|linalg)\.)+[a-z]`)
)
