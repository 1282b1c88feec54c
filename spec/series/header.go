package series

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kalcert/kalcert/spec"
)

// column is where the data holds one of the model's values.
type column struct {
	kind, name string
	index      int
}

// header finds columns by name, and collects what it cannot find.
type header struct {
	table *table
	cells []cell
	errs  spec.Errors
}

func (h *header) findAll(kind string, names []string) []column {
	columns := make([]column, len(names))
	for i, name := range names {
		columns[i] = column{kind, name, h.find(kind, name)}
	}
	return columns
}

// find ignores case, unless that makes the name ambiguous.
func (h *header) find(kind, name string) int {
	found := h.matching(func(text string) bool { return text == name })
	if found == nil {
		found = h.matching(func(text string) bool { return strings.EqualFold(text, name) })
	}
	switch len(found) {
	case 1:
		return found[0]
	case 0:
		h.errs = append(h.errs, h.table.errorf(h.cells[0], "no column for the %s %s; %s", kind, name, h.advice()))
	default:
		h.errs = append(h.errs, h.table.errorf(h.cells[found[1]], "columns %d and %d are both named %s; rename or remove one", found[0]+1, found[1]+1, name))
	}
	return -1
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

// advice names the likely reason that a column is not there.
func (h *header) advice() string {
	const maxListed = 12
	switch {
	case slices.ContainsFunc(h.cells, func(c cell) bool { return !utf8.ValidString(c.text) || strings.Contains(c.text, "\x00") }):
		return "the file is not UTF-8 text, so save it as CSV in UTF-8"
	case strings.ContainsAny(h.cells[0].text, ";\t"):
		return "separate the columns by commas, not semicolons or tabs"
	}
	var names []string
	for _, c := range h.cells[:min(len(h.cells), maxListed)] {
		names = append(names, fmt.Sprintf("%.40q", c.text))
	}
	if len(h.cells) > maxListed {
		names = append(names, "…")
	}
	return "the first line must name it, but has " + strings.Join(names, ", ")
}
