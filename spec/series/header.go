package series

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/kalcert/kalcert/spec"
)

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
		return col.index >= len(cells) || col.index >= 0 && !isValue(cells[col.index].text) && !isMissing(cells[col.index].text)
	})
}

func (t *table) match(cells []cell, separator byte, wanted []column) *header {
	// NumPy and MATLAB write the header as a comment.
	if name := strings.TrimLeft(cells[0].text, "#% "); name != "" {
		cells[0].text = name
	} else if separator == ' ' && len(cells) > 1 {
		cells = cells[1:]
	}
	if separator == ' ' {
		cells = joinUnits(cells)
	}
	h := &header{separator: separator, cells: cells, columns: slices.Clone(wanted)}
	var absent []column
	for i, col := range wanted {
		h.columns[i].index = -1
		switch found := h.find(col.From); {
		case len(found) == 0 && col.unused:
			continue
		case len(found) == 0:
			absent = append(absent, col)
			continue
		case len(found) == 1:
			h.columns[i].index = found[0]
		case cells[found[0]].text == cells[found[1]].text:
			h.errs = append(h.errs, t.errorf(cells[found[1]], "columns %d and %d are both named %s; rename or remove one", found[0]+1, found[1]+1, col.From))
		default:
			h.errs = append(h.errs, t.errorf(cells[found[1]], "columns %d and %d are both named %s; choose one, as in columns: {%s: {from: %q}}", found[0]+1, found[1]+1, col.From, col.name, cells[found[0]].text))
		}
		h.found++
	}
	for _, col := range absent {
		h.errs = append(h.errs, t.errorf(cells[0], "no column for the %s %s; %s", col.kind, col.name, h.adviseOn(col)))
	}
	return h
}

// find returns the columns of a name. A unit, case and the spelling of accents count only where they tell columns apart.
func (h *header) find(name string) []int {
	exact := func(text string) bool { return text == name }
	loose := func(text string) bool { return strings.EqualFold(norm.NFKC.String(text), norm.NFKC.String(name)) }
	for _, matches := range []func(string) bool{exact, loose} {
		if found := h.matching(matches); found != nil {
			return found
		}
	}
	for _, matches := range []func(string) bool{exact, loose} {
		if found := h.matching(func(text string) bool { bare, _ := splitUnit(text); return matches(bare) }); found != nil {
			return found
		}
	}
	return nil
}

func (h *header) adviseOn(absent column) string {
	if absent.From != absent.name {
		return fmt.Sprintf("the model takes it from %q, but this line has %s", absent.From, h.names())
	}
	remedy := fmt.Sprintf("or give its header, as in columns: {%s: {from: ...}}", absent.name)
	if i := h.timeColumn(); i >= 0 && absent.kind == input && strings.EqualFold(absent.name, "dt") {
		scale := map[string]string{"millis": ", scale: 1e-3", "micros": ", scale: 1e-6"}[strings.ToLower(h.cells[i].text)]
		remedy = fmt.Sprintf("or take it from time stamps, with columns: {%s: {from: %q, difference: true%s}}", absent.name, h.cells[i].text, scale)
	}
	return fmt.Sprintf("a header must name it, but this line has %s; add it, %s", h.names(), remedy)
}

// takes reports whether the model reads a column.
func (h *header) takes(index int) bool {
	return slices.ContainsFunc(h.columns, func(c column) bool { return c.index == index })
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
