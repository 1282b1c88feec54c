// Package series reads recorded data for a model, one step at a time.
//
// The data is a table of text, whose header names the columns. Each measurement,
// control and input of the model needs a column, in any order and any case; others
// are ignored. Commas, semicolons, tabs, bars or spaces may separate them. A cell
// that is empty, NA or NaN is a missing measurement. Controls and inputs cannot be
// missing. Lines above the header, blank lines and empty rows at the end are skipped.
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
	// U and Inputs hold every control and input, in the model's order.
	U, Inputs []float64
}

// Reader reads steps in constant memory.
type Reader struct {
	// Warn, if set, is told of data that was read but may not be what was meant.
	Warn func(error)

	model  *spec.Model
	table  *table
	header *header
	cells  []cell // of the row that is being read

	width    int  // of the first row
	ragged   bool // a row did not stand under the names of the header
	mark     byte // the decimal mark, once a number has shown it
	markLine int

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

const (
	measurement = "measurement"
	control     = "control"
	input       = "input"
)

// NewReader reads up to the header, and finds the model's columns in it. The file
// names the data in messages.
func NewReader(m *spec.Model, file string, data io.Reader) (*Reader, error) {
	var wanted []column
	for _, name := range m.Measurements() {
		wanted = append(wanted, column{kind: measurement, name: name})
	}
	for _, name := range m.Controls {
		wanted = append(wanted, column{kind: control, name: name})
	}
	for _, in := range m.Inputs {
		wanted = append(wanted, column{kind: input, name: in.Name})
	}
	t := newTable(file, data)
	h, err := t.findHeader(wanted)
	if err != nil {
		return nil, err
	}
	return &Reader{model: m, table: t, header: h, lastLine: h.cells[0].line}, nil
}

// File returns the name of the data in messages.
func (r *Reader) File() string { return r.table.file }

func (r *Reader) warnf(at cell, format string, args ...any) {
	if r.Warn != nil {
		r.Warn(r.table.errorf(at, format, args...))
	}
}

// Read returns the next step, or [io.EOF] after the last.
func (r *Reader) Read() (Step, error) {
	if r.cells == nil {
		if err := r.advance(); err != nil {
			if err == io.EOF {
				r.sumUp()
			}
			return Step{}, err
		}
	}
	if r.waiting > 0 {
		line := r.waitingLine
		r.waiting, r.waitingLine = r.waiting-1, line+1
		r.empty.add(line)
		return r.step(slices.Repeat([]cell{{line: line, column: 1}}, len(r.header.cells)))
	}
	defer func() { r.cells = nil }()
	cells, err := r.fit(r.cells)
	if err != nil {
		return Step{}, err
	}
	return r.step(cells)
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
		if totalWord.MatchString(cells[0].text) {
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
		aligned := h.align(cells)
		if aligned == nil && padded(cells) {
			aligned = h.align(phrases(cells))
		}
		if r.ragged = r.ragged || aligned == nil; !r.ragged && (padded(h.cells) || padded(cells)) {
			cells = aligned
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

func (r *Reader) step(cells []cell) (Step, error) {
	step := Step{Line: cells[0].line, Rows: []int{}}
	for i, col := range r.header.columns {
		c := cells[col.index]
		x, present, err := r.number(c)
		switch {
		case err != nil:
			return Step{}, r.table.errorf(c, "the %s %s, %.40q, %v", col.kind, col.name, c.text, err)
		case !present && col.kind != measurement:
			return Step{}, r.table.errorf(c, "the %s %s has no value; fill it in or remove the row, as only measurements may be missing", col.kind, col.name)
		case !present:
		case col.kind == measurement:
			step.Rows, step.Z = append(step.Rows, i), append(step.Z, x)
		case col.kind == control:
			step.U = append(step.U, x)
		default:
			r.checkRange(r.model.Inputs[len(step.Inputs)], c, x)
			step.Inputs = append(step.Inputs, x)
		}
	}
	return step, nil
}

// maxRangeWarnings bounds the inputs out of range that get a warning of their own.
const maxRangeWarnings = 20

func (r *Reader) checkRange(in spec.Input, c cell, x float64) {
	if lo, hi := in.Range(); x < lo || x > hi {
		if r.outOfRange.add(c.line); r.outOfRange.count <= maxRangeWarnings {
			r.warnf(c, "the input %s is %v in this row, outside its range of %v to %v, where no proof holds", in.Name, x, lo, hi)
		}
	}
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
