// Package series reads recorded data for a model, one step at a time.
//
// The data is CSV whose first line names the columns. Each measurement, control
// and input of the model needs a column, in any order and any case; others are
// ignored. A cell that is empty, NA or NaN is a missing measurement. Controls
// and inputs cannot be missing. Blank lines are skipped.
//
// Faults in the data come back as [spec.Error] or [spec.Errors], whose columns
// count bytes.
package series

import (
	"io"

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

	table                          *table
	width                          int
	measurements, controls, inputs []column
	line                           int // of the last record
	warnedOfBlank                  bool
}

// NewReader reads the header, and finds the model's columns in it. The file
// names the data in messages.
func NewReader(m *spec.Model, file string, data io.Reader) (*Reader, error) {
	t := newTable(file, data)
	cells, err := t.next()
	if err == io.EOF {
		return nil, t.errorf(cell{line: 1, column: 1}, "the file is empty; start it with a line that names the columns")
	}
	if err != nil {
		return nil, err
	}
	var inputs []string
	for _, in := range m.Inputs {
		inputs = append(inputs, in.Name)
	}
	h := &header{table: t, cells: cells}
	r := &Reader{
		table: t, width: len(cells), line: cells[0].line,
		measurements: h.findAll("measurement", m.Measurements()),
		controls:     h.findAll("control", m.Controls),
		inputs:       h.findAll("input", inputs),
	}
	if h.errs != nil {
		return nil, h.errs
	}
	return r, nil
}

// File returns the name of the data in messages.
func (r *Reader) File() string { return r.table.file }

// Read returns the next step, or [io.EOF] after the last.
func (r *Reader) Read() (Step, error) {
	cells, err := r.table.next()
	if err != nil {
		return Step{}, err
	}
	r.advanceTo(cells[0].line)
	if len(cells) > r.width {
		return Step{}, r.table.errorf(cells[r.width], "the row has %d cells and the header %d; use decimal points, and quote text that has a comma", len(cells), r.width)
	}
	if len(cells) < r.width {
		return Step{}, r.table.errorf(cells[len(cells)-1], "the row ends after %d of %d cells; keep the commas around a missing value", len(cells), r.width)
	}
	step := Step{Line: r.line, Rows: make([]int, 0, len(r.measurements))}
	for i, col := range r.measurements {
		x, present, err := r.value(cells, col)
		if err != nil {
			return Step{}, err
		}
		if present {
			step.Rows, step.Z = append(step.Rows, i), append(step.Z, x)
		}
	}
	if step.U, err = r.required(cells, r.controls); err != nil {
		return Step{}, err
	}
	if step.Inputs, err = r.required(cells, r.inputs); err != nil {
		return Step{}, err
	}
	return step, nil
}

// advanceTo warns of a blank line in a file of one column, where spreadsheets
// write an empty cell that way.
func (r *Reader) advanceTo(line int) {
	if r.width == 1 && line > r.line+1 && r.Warn != nil && !r.warnedOfBlank {
		r.warnedOfBlank = true
		r.Warn(r.table.errorf(cell{line: r.line + 1, column: 1}, "this and any later blank lines are skipped; write NA for a step with no measurement"))
	}
	r.line = line
}

func (r *Reader) value(cells []cell, col column) (x float64, present bool, err error) {
	c := cells[col.index]
	if x, present, err = r.table.number(c); err != nil {
		return 0, false, r.table.errorf(c, "the %s %s, %.40q, %v", col.kind, col.name, c.text, err)
	}
	return x, present, nil
}

func (r *Reader) required(cells []cell, columns []column) ([]float64, error) {
	var values []float64
	for _, col := range columns {
		x, present, err := r.value(cells, col)
		if err != nil {
			return nil, err
		}
		if !present {
			return nil, r.table.errorf(cells[col.index], "the %s %s has no value; fill it in, as only measurements may be missing", col.kind, col.name)
		}
		values = append(values, x)
	}
	return values, nil
}
