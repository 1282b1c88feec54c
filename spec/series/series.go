// Package series reads recorded data for a model, one step at a time.
//
// The data is a table of text, whose header names the columns. Each measurement,
// control and input of the model needs a column, in any order and any case; others
// are ignored. The model's Columns may name another header, and scale it. Commas,
// semicolons, tabs, bars or spaces may separate the columns. A cell that is empty, NA or NaN
// is a missing measurement. A control or an input may be missing from a row that does not
// read it. Lines above the header, blank lines and empty rows at the end are skipped.
//
// A unit, in brackets behind a name or in a row below the header, must be that of the model.
//
// Faults in the data come back as [spec.Error] or [spec.Errors].
package series

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// Step is one row of data. Its values are finite.
type Step struct {
	Line int // where the row starts, counted from 1
	// Rows lists the measurements that are present, as indices into the model's
	// Measurements, and Z holds their values. Rows is never nil.
	Rows []int
	Z    []float64
	// U and Inputs hold every control and input, in the model's order. One that the row does
	// not read is within its range, whatever the data says.
	U, Inputs []float64
	// NoPrediction marks the one row that has no change in a column of differences.
	NoPrediction bool
	// Timed says that the row has a time stamp. Time is that, scaled as the time step
	// is. For dates and times of day it is the seconds since the first.
	Timed bool
	Time  float64
}

// Reader reads steps in constant memory.
type Reader struct {
	// Warn, if set, is told of data that was read but may not be what was meant.
	Warn func(error)

	model  *spec.Model
	table  *table
	header *header
	// cells are those of the next row that is not empty, and current those of the row that is being read.
	cells, current []cell

	columns []column
	ranges  []limits
	clock   clock
	// differences says that some column is one of them. Each column has a calendar.
	differences bool
	calendars   []calendar
	// last is the row before, and ahead the next one, if a difference has needed it.
	last, ahead *record
	aheadErr    error
	started     bool
	known       map[string]needs
	// doubts wait for the first Read, as Warn cannot be set before.
	doubts []error

	width     int  // of the first row
	ragged    bool // a row did not stand under the names of the header
	shiftSeen bool
	mark      byte // the decimal mark, once a number has shown it
	markLine  int

	// waiting counts the empty rows that come before cells.
	waiting, waitingLine, lastLine int
	empty, outOfRange, skipped     tally
}

// tally counts rows that get one warning, at the end.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.first = line
	}
}

// NewReader reads up to the header, and finds the model's columns in it. The file
// names the data in messages.
func NewReader(m *spec.Model, file string, data io.Reader) (*Reader, error) {
	t := newTable(file, data)
	h, err := t.findHeader(columnsOf(m))
	if err != nil {
		return nil, err
	}
	r := &Reader{
		model: m, table: t, header: h, lastLine: h.cells[0].line, started: !m.HasStart(),
		columns: h.columns, clock: clockOf(m, h), calendars: make([]calendar, len(h.columns)),
		differences: slices.ContainsFunc(h.columns, func(c column) bool { return c.Difference && c.index >= 0 }),
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		r.ranges = append(r.ranges, limits{lo, hi})
	}
	if err := r.checkUnits(nil); err != nil {
		return nil, err
	}
	return r, nil
}

// File returns the name of the data in messages.
func (r *Reader) File() string { return r.table.file }

// Timed reports whether the data has a column of times.
func (r *Reader) Timed() bool { return r.clock.column != nil }

func (r *Reader) warn(err error) {
	if r.Warn != nil {
		r.Warn(err)
	}
}

func (r *Reader) warnf(at cell, format string, args ...any) {
	r.warn(r.table.errorf(at, format, args...))
}

// row returns a cell for each column of the next row of data.
func (r *Reader) row() ([]cell, error) {
	if r.cells == nil {
		if err := r.advance(); err != nil {
			return nil, err
		}
	}
	if r.waiting > 0 {
		line := r.waitingLine
		r.waiting, r.waitingLine = r.waiting-1, line+1
		r.empty.add(line)
		return slices.Repeat([]cell{{line: line, column: 1}}, len(r.header.cells)), nil
	}
	cells, err := r.fit(r.cells)
	r.cells, r.current = nil, cells
	return cells, err
}

// takeUnits checks a row of units. If spaces part the columns and some have no unit, only their places can tell.
func (r *Reader) takeUnits(cells []cell) error {
	h := r.header
	if h.separator == ' ' && len(cells) != len(h.cells) {
		if cells = h.align(cells); cells == nil {
			r.warnf(cell{line: r.lastLine, column: 1}, "this row of units is skipped unchecked, as it has no cell for each column")
			return nil
		}
	}
	err := r.checkUnits(append(cells, make([]cell, len(h.cells))...))
	for _, doubt := range r.doubts {
		r.warn(doubt)
	}
	r.doubts = nil
	return err
}

// advance finds the next row that is not empty. Only then is it known that the
// empty ones before it do not end the file.
func (r *Reader) advance() error {
	for {
		cells, err := r.table.next()
		if err != nil {
			return err
		}
		if len(cells) == 0 || r.isDecoration(cells) {
			continue
		}
		if r.width == 0 && r.waiting == 0 && isRowOfUnits(cells) {
			r.lastLine = cells[0].line
			if err := r.takeUnits(cells); err != nil {
				return err
			}
			continue
		}
		if first := cells[0].text; first != "" && first[0] >= 'A' && totalWord.MatchString(first) {
			r.warnf(cells[0], "this row is skipped, as %q marks a summary and not a step", cells[0].text)
			continue
		}
		if len(r.header.cells) == 1 && cells[0].line > r.lastLine+1 {
			r.skipped.add(r.lastLine + 1)
		}
		if r.lastLine = cells[0].line; slices.ContainsFunc(cells, cell.filled) {
			r.cells = cells
			return nil
		}
		if r.waiting++; r.waiting == 1 {
			r.waitingLine = r.lastLine
		}
	}
}

var totalWord = regexp.MustCompile(`^(?i:(?:grand )?totals?|sum|mean|average):?$`)

// isDecoration reports whether a line is white space, a comment, or a rule of dashes.
func (r *Reader) isDecoration(cells []cell) bool {
	if len(cells) == 1 && !cells[0].filled() && cells[0].column > 1 || cells[0].text == "```" {
		return true
	}
	if first := cells[0].text; first == "#" && r.table.separator == ' ' || len(cells) == 1 && strings.HasPrefix(first, "# ") {
		return true
	}
	return r.width == 0 && slices.ContainsFunc(cells, func(c cell) bool { return len(c.text) > 2 }) &&
		!slices.ContainsFunc(cells, func(c cell) bool { return strings.Trim(c.text, "-=:+") != "" })
}

// fit returns a cell for each column.
func (r *Reader) fit(cells []cell) ([]cell, error) {
	h, last := r.header, cells[len(cells)-1]
	if h.separator == ' ' {
		var err error
		if cells, err = r.fitSpaced(cells); err != nil {
			return nil, err
		}
	}
	// Each row may end in separators, or the header alone may.
	if r.width == 0 {
		r.width = len(h.cells)
		if n := min(len(cells), len(h.cells)); !slices.ContainsFunc(slices.Concat(cells[n:], h.cells[n:]), cell.filled) {
			r.width = len(cells)
		}
	}
	switch {
	case len(cells) == r.width && len(cells) > len(h.cells) && slices.ContainsFunc(cells[len(h.cells):], cell.filled), len(cells) > r.width:
		advice := "give every column a name, an index too, and quote text that holds the separator"
		if h.separator == ',' {
			advice += "; for decimal commas, separate the columns by semicolons, or end a lone header in one"
		}
		return nil, r.table.errorf(last, "the row has %d cells and the header %d; %s", len(cells), len(h.cells), advice)
	case len(cells) < min(r.width, len(h.cells)):
		return nil, r.table.errorf(last, "the row ends after %d of %d cells; write NA for a missing value", len(cells), r.width)
	}
	return cells, nil
}

func (r *Reader) sumUp() {
	first := func(t tally) cell { return cell{line: t.first, column: 1} }
	if r.empty.count == 1 {
		r.warnf(first(r.empty), "1 row of empty cells was taken as a step with no measurement")
	} else if r.empty.count > 1 {
		r.warnf(first(r.empty), "%d rows of empty cells, from this one on, were taken as steps with no measurement", r.empty.count)
	}
	if r.outOfRange.count > maxRangeWarnings {
		r.warnf(first(r.outOfRange), "%d inputs in all, from this row on, are outside their ranges", r.outOfRange.count)
	}
	// With one column, that is how a spreadsheet writes an empty cell.
	if r.skipped.count > 0 {
		r.warnf(first(r.skipped), "this and any later blank lines are skipped; write NA for a step with no measurement")
	}
	r.empty, r.outOfRange, r.skipped = tally{}, tally{}, tally{}
}
