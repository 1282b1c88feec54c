package series

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/kalcert/kalcert/spec"
)

// column is where the data holds one of the model's values.
type column struct {
	kind, name string
	index      int
}

// header is a line, read as the names of the columns.
type header struct {
	separator byte
	cells     []cell
	lines     int // that the file has up to its end
	columns   []column
	found     int
	errs      spec.Errors
}

// maxTitleLines bounds what may stand above the header.
const maxTitleLines = 100

// findHeader takes the lines up to the header, which is the last line that names
// every column before the data starts. A title may name them too.
func (t *table) findHeader(wanted []column) (*header, error) {
	var best *header
	for i := range maxTitleLines {
		l, err := t.peek(i)
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		if best != nil && best.errs == nil && !best.isFollowedByText(l) {
			break
		}
		var own *header
		for _, separator := range []byte(",;\t| ") {
			cells, lines, err := t.row(i, separator)
			if err != nil || len(cells) == 0 {
				continue
			}
			if h := t.match(cells, separator, wanted); own == nil || h.found > own.found && (separator != ' ' || h.errs == nil || len(own.cells) == 1) {
				h.lines, own = i+lines, h
			}
		}
		if own != nil && (best == nil || own.found > best.found || own.errs == nil) {
			best = own
		}
	}
	if best == nil {
		return nil, t.errorf(cell{line: 1, column: 1}, "the file is empty; start it with a line that names the columns")
	}
	if best.errs != nil {
		return nil, best.errs
	}
	t.separator, t.ahead = best.separator, t.ahead[best.lines:]
	return best, nil
}

// isFollowedByText reports whether a later line is no row of data under h.
func (h *header) isFollowedByText(l line) bool {
	cells, _ := split(l.text, l.number, h.separator)
	return !slices.ContainsFunc(cells, cell.filled) || slices.ContainsFunc(h.columns, func(col column) bool {
		if col.index >= len(cells) {
			return true
		}
		text := cells[col.index].text
		_, _, numeric := readNumber(text)
		return !numeric && !isMissing(text)
	})
}

func (t *table) match(cells []cell, separator byte, wanted []column) *header {
	// NumPy and MATLAB write the header as a comment.
	if name := strings.TrimLeft(cells[0].text, "#% "); name != "" {
		cells[0].text = name
	} else if separator == ' ' && len(cells) > 1 {
		cells = cells[1:]
	}
	h := &header{separator: separator, cells: cells, columns: slices.Clone(wanted)}
	for i, col := range wanted {
		// Case and the spelling of accents count only where they tell columns apart.
		found := h.matching(func(text string) bool { return text == col.name })
		if found == nil {
			found = h.matching(func(text string) bool { return strings.EqualFold(norm.NFKC.String(text), norm.NFKC.String(col.name)) })
		}
		switch len(found) {
		case 0:
			h.errs = append(h.errs, t.errorf(cells[0], "no column for the %s %s; a header must name it, but this line has %s", col.kind, col.name, h.names()))
			continue
		case 1:
			h.columns[i].index = found[0]
		default:
			h.errs = append(h.errs, t.errorf(cells[found[1]], "columns %d and %d are both named %s; rename or remove one", found[0]+1, found[1]+1, col.name))
		}
		h.found++
	}
	return h
}

func (h *header) matching(matches func(text string) bool) []int {
	var found []int
	for i, c := range h.cells {
		if matches(c.text) {
			found = append(found, i)
		}
	}
	return found
}

func (h *header) names() string {
	const maxListed = 12
	var names []string
	for _, c := range h.cells[:min(len(h.cells), maxListed)] {
		names = append(names, fmt.Sprintf("%.40q", c.text))
	}
	if len(h.cells) > maxListed {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

// align puts each cell under the one name that it overlaps, or returns nil.
func (h *header) align(cells []cell) []cell {
	row, taken := slices.Repeat([]cell{{line: cells[0].line, column: 1}}, len(h.cells)), -1
	for _, c := range cells {
		overlaps := func(name cell) bool { return c.column < name.end() && name.column < c.end() }
		i := slices.IndexFunc(h.cells, overlaps)
		if i <= taken || slices.ContainsFunc(h.cells[i+1:], overlaps) {
			return nil
		}
		row[i], taken = c, i
	}
	return row
}

// phrases joins the cells that only one space parts, as it does a date and a time.
func phrases(cells []cell) (joined []cell) {
	for _, c := range cells {
		if last := len(joined) - 1; last >= 0 && c.column == joined[last].end()+1 {
			joined[last].text += " " + c.text
		} else {
			joined = append(joined, c)
		}
	}
	return joined
}

func (c cell) end() int { return c.column + utf8.RuneCountInString(c.text) }

// padded reports whether more than one space stands before some cell.
func padded(cells []cell) bool {
	end := 0
	return slices.ContainsFunc(cells, func(c cell) bool {
		gap := c.column - end
		end = c.end()
		return gap > 1
	})
}
