package spec

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/internal/plaintext"
)

// This file reads matrices as MATLAB and NumPy print them, and keeps a decimal
// comma from passing for two entries.

var (
	numpyCall   = regexp.MustCompile(`(?s)^(?:np\.|numpy\.)?(?:array|matrix)\((.*)\)$`)
	betweenRows = regexp.MustCompile(`\]\s*,?\s*\[`)
	rowEnd      = regexp.MustCompile(`[;\n]`)
)

// unpaste returns the list that a pasted matrix stands for, or else n. YAML reads
// [1 dt; 0 1] as a list of one text, unless it is in quotes.
func (r *reader) unpaste(n *yaml.Node) *yaml.Node {
	text := strings.TrimRight(numpyCall.ReplaceAllString(strings.TrimSpace(n.Value), "$1"), "; ")
	switch list := items(n); {
	case n.Kind == yaml.ScalarNode && strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]"):
		if !isBracketed(text) || strings.Contains(text, ";") && betweenRows.MatchString(text) {
			return n
		}
		text = betweenRows.ReplaceAllString(text, ";")
		if text = strings.Trim(text, "[] \n"); strings.ContainsAny(text, "[]") {
			return n
		}
	case n.Kind == yaml.SequenceNode && slices.ContainsFunc(list, func(item *yaml.Node) bool { return strings.Contains(item.Value, ";") }):
		for i, item := range list {
			if item.Kind != yaml.ScalarNode || !r.spend(n, len(item.Value)) {
				return n
			}
			if i > 0 && r.tight(list[i-1], item) {
				text += ","
			} else if i > 0 {
				text += ", "
			}
			text += item.Value
		}
	default:
		return n
	}
	rows := &yaml.Node{Kind: yaml.SequenceNode, Line: n.Line, Column: n.Column}
	for _, row := range rowEnd.Split(strings.ReplaceAll(text, "...\n", " "), -1) {
		if entries := r.splitRow(n, row); entries.Content != nil {
			rows.Content = append(rows.Content, entries)
		}
	}
	if len(rows.Content) == 1 {
		return rows.Content[0]
	}
	return rows
}

// splitRow returns the entries of a pasted row.
func (r *reader) splitRow(at *yaml.Node, text string) *yaml.Node {
	row := &yaml.Node{Kind: yaml.SequenceNode, Line: at.Line, Column: at.Column}
	for _, s := range splitEntries(text, stretch{0, len(text)}) {
		n := &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.LiteralStyle, Value: strings.TrimSpace(text[s.from:s.to]), Line: at.Line, Column: at.Column}
		r.afterComma[n] = s.from > 0 && text[s.from-1] == ',' && text[s.from] != ' '
		row.Content = append(row.Content, n)
	}
	return row
}

// splitEntries parts a row at commas and, as MATLAB does, at spaces that do not
// surround an operator: 1 -2 is two entries, and 1 - 2 is one.
func splitEntries(text string, row stretch) (entries []stretch) {
	start, depth := row.from, 0
	finish := func(end int) {
		if strings.TrimSpace(text[start:end]) != "" {
			entries = append(entries, stretch{start, end})
		}
		start = end + 1
	}
	const signs = "+-" + plaintext.Minuses
	var before rune // the last that is no space
	for offset, c := range text[row.from:row.to] {
		switch i := row.from + offset; {
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case c == ',' && depth == 0:
			finish(i)
		case (c == ' ' || c == '\t' || c == '\n') && depth == 0 && !strings.ContainsRune(signs+"*/^@", before):
			next, size := utf8.DecodeRuneInString(text[i+1 : row.to])
			binary := strings.ContainsRune(signs, next) && strings.HasPrefix(text[i+1+size:], " ") || next == '.' && strings.IndexAny(text[i+2:], "*/^") == 0
			if !binary && !strings.ContainsRune("*/^@ \t\n", next) {
				finish(i)
			}
		}
		if !unicode.IsSpace(c) {
			before = c
		}
	}
	finish(row.to)
	return entries
}

// rowItems returns the entries of a row, which may be written with spaces alone.
func (r *reader) rowItems(n *yaml.Node, size extent) []*yaml.Node {
	list := items(n)
	if len(list) == 1 && n.Kind == yaml.SequenceNode && size.n != 1 && r.spend(n, len(list[0].Value)) {
		if split := r.splitRow(list[0], list[0].Value).Content; len(split) > 1 {
			return split
		}
	}
	return list
}

// tight reports whether only a comma stands between two entries.
func (r *reader) tight(a, b *yaml.Node) bool {
	if after, pasted := r.afterComma[b]; pasted {
		return after
	}
	return a.Style == 0 && b.Style == 0 && a.Line == b.Line && b.Column == a.Column+utf8.RuneCountInString(a.Value)+1
}

var (
	endsInWhole    = regexp.MustCompile(`(?:^|[^\pL\pN._^])\d+$`)
	startsAsDigits = regexp.MustCompile(`^\d+(?:$|[^\d.])`)
	paddedWhole    = regexp.MustCompile(`^0\d`)
)

// splitNumber returns the first entry that may be the digits after a decimal comma,
// and whether the way that the list is written says that it is.
func (r *reader) splitNumber(list []*yaml.Node) (i int, likely bool) {
	first, spaced := -1, false
	for i := 1; i < len(list) && !r.json; i++ {
		a, b := list[i-1], list[i]
		switch {
		case !r.tight(a, b):
			spaced = spaced || a.Line == b.Line
		case endsInWhole.MatchString(a.Value) && startsAsDigits.MatchString(b.Value):
			if paddedWhole.MatchString(b.Value) {
				return i, true
			} else if first < 0 {
				first = i
			}
		}
	}
	return first, first > 0 && spaced
}

// mayBeEntries reports whether a list that has just the size that it needs can be taken as it is.
// Read with decimal commas, it would be too short.
func (r *reader) mayBeEntries(list []*yaml.Node, size int) bool {
	i, _ := r.splitNumber(list)
	return len(list) == size && !(i > 0 && paddedWhole.MatchString(list[i].Value))
}

// groupsRows reports whether the spaces or the lines of a flat list part it into rows of that width.
func (r *reader) groupsRows(list []*yaml.Node, width int) bool {
	bySpaces, byLines := true, true
	for i := 1; i < len(list); i++ {
		bySpaces = bySpaces && r.tight(list[i-1], list[i]) == (i%width != 0)
		byLines = byLines && (list[i-1].Line == list[i].Line) == (i%width != 0)
	}
	return bySpaces || byLines
}

const decimalAdvice = "write a decimal point, not a comma"

func (r *reader) reportSplitNumber(list []*yaml.Node, i int) {
	r.errorf(list[i-1], "%s,%s may be one number or two; for one, %s, and for two put a space after every comma", list[i-1].Value, list[i].Value, decimalAdvice)
}

// checkFreeWidth guards G, whose width nothing else need confirm.
func (r *reader) checkFreeWidth(g, q *yaml.Node) {
	if g == nil || q == nil || r.unpaste(q).Kind != yaml.ScalarNode || r.decimalPoints {
		return
	}
	g = r.unpaste(g)
	for _, row := range append(items(g), g) {
		if i, _ := r.splitNumber(items(row)); i > 0 && (row != g || len(r.model.States) == 1) {
			r.reportSplitNumber(items(row), i)
			return
		}
	}
}
