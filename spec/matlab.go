package spec

import (
	"bytes"
	"regexp"
	"strings"
)

// This file makes YAML of a model that holds MATLAB's or NumPy's text. Every line keeps its number.

// continued stands for MATLAB's three dots, until they have been used.
const continued = '\x00'

// quotePasted drops comments, and puts in quotes each value that YAML would take apart.
func quotePasted(source []byte) []byte {
	text := withoutComments(barePercent.ReplaceAll(source, []byte(`$1"%"$2`)))
	var out []byte
	braces := 0
	for i := 0; i < len(text); i++ {
		if end := endOfQuote(text, i); end > i {
			out, i = append(out, text[i:end]...), end-1
			continue
		}
		switch out = append(out, text[i]); {
		case text[i] == '{':
			braces++
		case text[i] == '}':
			braces--
		case bytes.HasPrefix(text[i:], []byte(": ")):
			from := i + 1 + len(text[i+1:]) - len(bytes.TrimLeft(text[i+1:], " "))
			end := endOfValue(text, from, braces > 0)
			if value := string(text[from:end]); isPasted(value) {
				out, i = append(out, ` "`+withRowEnds(value)+`"`...), end-1
			}
		}
	}
	return bytes.ReplaceAll(out, []byte{continued}, nil)
}

var (
	barePercent = regexp.MustCompile(`(?m)(: +)%( *(?:[,}]|$))`)
	threeDots   = regexp.MustCompile(`^\.\.\. *[%#\n]`)
)

// endOfQuote returns the offset behind a quoted text that opens at i, or else i.
func endOfQuote(text []byte, i int) int {
	if text[i] != '"' && text[i] != '\'' {
		return i
	}
	if before := bytes.TrimRight(text[:i], " "); len(before) > 0 && !strings.ContainsRune(":[{,-\n", rune(before[len(before)-1])) {
		return i // a transposition or an apostrophe
	}
	if end := bytes.IndexByte(text[i+1:], text[i]); end >= 0 {
		return i + end + 2
	}
	return len(text)
}

func withoutComments(text []byte) (out []byte) {
	for i := 0; i < len(text); i++ {
		if end := endOfQuote(text, i); end > i {
			out, i = append(out, text[i:end]...), end-1
			continue
		}
		opensWord, dots := i == 0 || strings.ContainsRune(" \n;]", rune(text[i-1])), text[i] == '.' && i > 0 && text[i-1] != '\n' && threeDots.Match(text[i:min(i+200, len(text))])
		if dots {
			out = append(out, ' ', continued)
		} else if text[i] != '%' && text[i] != '#' || !opensWord {
			out = append(out, text[i])
			continue
		}
		for i+1 < len(text) && text[i+1] != '\n' {
			i++
		}
	}
	return out
}

// endOfValue returns from if the value is no single expression.
func endOfValue(text []byte, from int, inBraces bool) int {
	depth := 0
	for i := from; i < len(text) && i < from+maxExprBytes; i++ {
		switch c := text[i]; {
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case depth == 0 && (c == '\n' && text[i-1] != continued || inBraces && (c == ',' || c == '}')):
			return i
		case depth < 0 || strings.ContainsRune("\"{}:\\|>&", rune(c)) && (c != '>' || i == from) || endOfQuote(text, i) > i:
			return from
		}
	}
	if depth != 0 || len(text) > from+maxExprBytes {
		return from
	}
	return len(text)
}

var (
	matrixCall     = regexp.MustCompile(`\b(?:eye|identity|zeros|ones|diag|blkdiag|block_diag|kron|array|matrix|block) *\(`)
	besideOperator = regexp.MustCompile(`\] *[-+*/.'^@]|[*/@] *\[`)
)

func isPasted(value string) bool {
	return strings.ContainsRune(value, continued) || matrixCall.MatchString(value) || besideOperator.MatchString(value) || withRowEnds(value) != strings.TrimRight(value, " ")
}

// withRowEnds writes a semicolon where a line's end parts rows, and drops the one that ends a statement.
func withRowEnds(value string) string {
	lines := strings.Split(strings.TrimRight(value, "; "), "\n")
	var open []rune
	for k, line := range lines[:len(lines)-1] {
		for _, c := range line {
			if c == '(' || c == '[' {
				open = append(open, c)
			} else if (c == ')' || c == ']') && len(open) > 0 {
				open = open[:len(open)-1]
			}
		}
		line, next := strings.TrimRight(line, " "), strings.TrimSpace(lines[k+1])
		if line != "" && len(open) > 0 && open[len(open)-1] == '[' && !strings.ContainsAny(line[len(line)-1:], ",;[]+-*/^"+string(continued)) &&
			!strings.HasPrefix(next, "]") && !strings.HasPrefix(next, "+ ") && !strings.HasPrefix(next, "- ") {
			lines[k] = line + ";"
		}
	}
	return strings.Join(lines, "\n")
}
