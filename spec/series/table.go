package series

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/internal/plaintext"
)

// maxRowBytes bounds a row, so that memory stays constant whatever the file holds.
const maxRowBytes = 1 << 20

// cell is the text of one field, without the spaces around it, and its place.
type cell struct {
	text         string
	line, column int
}

func (c cell) filled() bool { return c.text != "" }

// line is one that is not blank.
type line struct {
	text   string
	number int
}

// table splits a file into rows of cells. Package csv would not do: the separator
// is known only once the header is found, and may be a run of spaces.
type table struct {
	file      string
	reader    *bufio.Reader
	lines     int    // that have been read
	ahead     []line // read, but not yet taken
	separator byte   // a space stands for any run of spaces and tabs
}

func newTable(file string, data io.Reader) *table {
	return &table{file: file, reader: bufio.NewReaderSize(plaintext.NewReader(data), maxRowBytes)}
}

func (t *table) errorf(at cell, format string, args ...any) spec.Error {
	return spec.Error{File: t.file, Line: at.line, Column: at.column, Message: fmt.Sprintf(format, args...)}
}

// peek returns a line that has not been taken, counted from 0, or io.EOF.
func (t *table) peek(i int) (line, error) {
	for len(t.ahead) <= i {
		bytes, err := t.reader.ReadSlice('\n')
		text := string(bytes)
		t.lines++
		at := cell{line: t.lines, column: 1}
		if format := plaintext.Binary(text); format != "" {
			return line{}, t.errorf(at, "the file is %s, not text; export the data as CSV", format)
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			return line{}, t.errorf(at, "the line is longer than the limit of %d bytes", maxRowBytes)
		case err != nil && err != io.EOF:
			return line{}, fmt.Errorf("cannot read %s: %w", t.file, err)
		case strings.Trim(text, " \n") != "":
			t.ahead = append(t.ahead, line{strings.TrimSuffix(text, "\n"), t.lines})
		case err == io.EOF:
			return line{}, err
		}
	}
	return t.ahead[i], nil
}

// row returns the cells that start on a line, and how many lines they take.
func (t *table) row(i int, separator byte) (cells []cell, lines int, err error) {
	first, err := t.peek(i)
	for text := first.text; err == nil; {
		lines++
		cells, closed := split(text, first.number, separator)
		if closed {
			return cells, lines, nil
		}
		var more line
		if more, err = t.peek(i + lines); err == io.EOF || len(text) > maxRowBytes || lines > maxCellLines {
			return nil, 0, t.errorf(cells[len(cells)-1], `this quote is not closed; close it, and write "" for a quote within a cell`)
		}
		text += "\n" + more.text
	}
	return nil, 0, err
}

// maxCellLines bounds the lines of quoted text in one row.
const maxCellLines = 100

// next takes a row, or returns io.EOF.
func (t *table) next() ([]cell, error) {
	cells, lines, err := t.row(0, t.separator)
	t.ahead = slices.Delete(t.ahead, 0, lines)
	return cells, err
}

// split also reports whether every quote is closed. A quote counts only at the
// start of a cell.
func split(text string, number int, separator byte) (cells []cell, closed bool) {
	separators, padding := string(separator), " \t"
	switch separator {
	case ' ':
		separators = padding
	case '\t':
		padding = " "
	}
	cells = make([]cell, 0, 1+strings.Count(text, separators[:1]))
	for rest, column, counted := text, 1, 0; ; rest = rest[1:] {
		if rest = strings.TrimLeft(rest, padding); rest == "" && separator == ' ' {
			return cells, true
		}
		start := len(text) - len(rest)
		column, counted = column+utf8.RuneCountInString(text[counted:start]), start
		c := cell{line: number, column: column}
		for strings.HasPrefix(rest, `"`) {
			quoted, after, ok := strings.Cut(rest[1:], `"`)
			if !ok {
				return append(cells, c), false
			}
			if rest = after; strings.HasPrefix(rest, `"`) {
				quoted += `"`
			}
			c.text += quoted
		}
		end := strings.IndexAny(rest, separators)
		if end < 0 {
			end = len(rest)
		}
		c.text, rest = strings.TrimSpace(c.text+rest[:end]), rest[end:]
		if cells = append(cells, c); rest == "" {
			return cells, true
		}
	}
}
