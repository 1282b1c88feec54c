package series

import (
	"regexp"
	"slices"
	"unicode/utf8"
)

// This file fits rows to the header where spaces part the columns. A space may then also
// stand within a cell or a name, and one of each would shift the columns between them unseen.

// fitSpaced takes the cells by their places if they are aligned, and otherwise in order.
func (r *Reader) fitSpaced(cells []cell) ([]cell, error) {
	h := r.header
	aligned := h.align(cells)
	if aligned == nil && padded(cells) {
		aligned = h.align(phrases(cells))
	}
	if r.ragged = r.ragged || aligned == nil; !r.ragged && (padded(h.cells) || padded(cells)) {
		return aligned, nil
	}
	joined := h.joinMoments(cells)
	if len(joined) < len(cells) && len(joined) < len(h.cells) {
		return nil, r.table.errorf(cells[0], "with its date and time as one, the row has %d cells and the header %d; spaces part the columns, so put a name that holds a space in quotes, or name the date and the time each", len(joined), len(h.cells))
	}
	if !r.shiftSeen && len(joined) == len(h.cells) {
		r.checkShift(joined)
	}
	return joined, nil
}

var (
	clockName    = regexp.MustCompile(`(?i)time|clock|hour|utc|gmt|hms|hh:|zeit|heure|hora`)
	halfOfDay    = regexp.MustCompile(`^(?:[AaPp][Mm]|UTC|GMT)$`)
	onlyBrackets = regexp.MustCompile(`^(?:\(.*\)|\[.*\])$`)
)

// joinMoments makes one cell of a date and its time, unless the header names each.
func (h *header) joinMoments(cells []cell) (joined []cell) {
	for _, c := range cells {
		if i := len(joined); i > 0 && len(joined[i-1].text) >= len("0:00") {
			both := joined[i-1].text + " " + c.text
			named := i < len(h.cells) && (clockName.MatchString(h.cells[i].text) && !halfOfDay.MatchString(c.text) || h.takes(i) && h.takes(i-1))
			if _, ok := readMoment(both); ok && !named {
				joined[i-1].text = both
				continue
			}
		}
		joined = append(joined, c)
	}
	return joined
}

// joinUnits makes one cell of a name and the unit behind it.
func joinUnits(cells []cell) (joined []cell) {
	for _, c := range cells {
		if i := len(joined) - 1; i >= 0 && onlyBrackets.MatchString(c.text) && c.column == joined[i].end()+1 {
			joined[i].text += " " + c.text
		} else {
			joined = append(joined, c)
		}
	}
	return joined
}

// checkShift warns of a column that has two words in a row on one side, and two names
// that may be one on the other.
func (r *Reader) checkShift(cells []cell) {
	h := r.header
	pairIn := func(from, to int, is func(i int) bool) bool {
		for i := from; i+1 < to; i++ {
			if is(i) && is(i+1) {
				return true
			}
		}
		return false
	}
	word := func(i int) bool { return !isValue(cells[i].text) && !isMissing(cells[i].text) }
	spare := func(i int) bool { return !h.takes(i) }
	for _, c := range r.columns {
		if i, n := c.index, len(cells); i >= 0 && (pairIn(i+1, n, spare) && pairIn(0, i, word) || pairIn(0, i, spare) && pairIn(i+1, n, word)) {
			r.shiftSeen = true
			r.warnf(cells[i], "the %s %s is read as %.40q; spaces part the columns, so that is its neighbour's value if a name and a text each hold a space, and they then need quotes", c.kind, c.name, cells[i].text)
			return
		}
	}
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
