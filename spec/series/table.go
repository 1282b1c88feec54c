package series

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/kalcert/kalcert/spec"
)

// cell is the text of one field, without the spaces around it, and its place.
type cell struct {
	text         string
	line, column int
}

// table splits a file into records of cells. It alone knows the dialect, which
// is comma-separated UTF-8, or what a byte-order mark declares.
type table struct {
	file  string
	csv   *csv.Reader
	cells []cell
}

func newTable(file string, data io.Reader) *table {
	r := csv.NewReader(transform.NewReader(data, unicode.BOMOverride(transform.Nop)))
	r.FieldsPerRecord, r.TrimLeadingSpace, r.ReuseRecord = -1, true, true
	return &table{file: file, csv: r}
}

// next returns a record of at least one cell, which is valid until the next
// call, or io.EOF. It skips blank lines.
func (t *table) next() ([]cell, error) {
	for {
		fields, err := t.csv.Read()
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, t.syntaxError(syntax)
		}
		if err == io.EOF {
			return nil, err
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", t.file, err)
		}
		t.cells = t.cells[:0]
		for i, field := range fields {
			line, column := t.csv.FieldPos(i)
			c := cell{strings.TrimSpace(field), line, column}
			if strings.Contains(c.text, "\r") { // the whole file would pass for a header
				return nil, t.errorf(c, "a line ends in CR alone; save the file with LF or CRLF")
			}
			t.cells = append(t.cells, c)
		}
		if !t.blank() {
			return t.cells, nil
		}
	}
}

// blank reports whether the record is a line of spaces. Package csv skips only
// empty lines, and "" alone on a line is an empty cell.
func (t *table) blank() bool {
	return len(t.cells) == 1 && t.cells[0].text == "" && t.cells[0].column > 1
}

func (t *table) syntaxError(e *csv.ParseError) error {
	at := cell{line: e.Line, column: e.Column}
	if e.StartLine != e.Line {
		at = cell{line: e.StartLine, column: 1} // an open quote swallowed the lines after it
	}
	return t.errorf(at, `a quote is not closed or stands inside a cell; quote the whole cell, and write "" for a quote within it`)
}

func (t *table) errorf(at cell, format string, args ...any) spec.Error {
	return spec.Error{File: t.file, Line: at.line, Column: at.column, Message: fmt.Sprintf(format, args...)}
}

// number reads a cell. The error says what to write in its place.
func (t *table) number(c cell) (x float64, present bool, err error) {
	if c.text == "" || strings.EqualFold(c.text, "NA") {
		return 0, false, nil
	}
	x, err = strconv.ParseFloat(c.text, 64)
	switch {
	case math.IsNaN(x):
		return 0, false, nil
	case math.IsInf(x, 0):
		return 0, false, errors.New("is not finite in float64; correct it")
	case err != nil && strings.Contains(c.text, ","):
		return 0, false, errors.New("has a comma; use a decimal point, and no separator of thousands")
	case err != nil:
		return 0, false, errors.New("is not a number; write one such as -1.5 or 2e-3")
	}
	return x, true, nil
}
