package series

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/internal/unit"
)

const (
	measurement = "measurement"
	control     = "control"
	input       = "input"
)

// column is where the data holds one of the model's values, and how.
type column struct {
	kind, name string
	spec.Column
	// unit is the one that the model expects, or nil.
	unit  unit.Unit
	angle bool
	// unused says that the model never reads it, so the data need not have it. Its index is then −1.
	unused bool
	index  int
	// doubted says that its time stamps have had their one warning, if any.
	doubted bool

	// The scale is kept as a quotient, so that 3 tenths are 0.3.
	times, over, offset float64
}

// columnsOf returns those of the measurements, then of the controls, then of the inputs.
func columnsOf(m *spec.Model) (columns []column) {
	add := func(kind, name string) *column {
		c := column{kind: kind, name: name, Column: m.Columns[name], times: 1, over: 1}
		c.From = cmp.Or(c.From, name)
		c.unit, _ = unit.Parse(m.Units[name])
		if c.Scale != nil && c.Scale.Num().BitLen() <= 53 && c.Scale.Denom().BitLen() <= 53 {
			c.times, c.over = float64(c.Scale.Num().Int64()), float64(c.Scale.Denom().Int64())
		} else if c.Scale != nil {
			c.times, _ = c.Scale.Float64()
		}
		if c.Offset != nil {
			c.offset, _ = c.Offset.Float64()
		}
		columns = append(columns, c)
		return &columns[len(columns)-1]
	}
	angles := m.Angles()
	for i, name := range m.Measurements() {
		if c := add(measurement, name); angles[i] {
			c.angle, c.unit = true, unit.Radian
		}
	}
	ever := everUsed(m)
	for i, name := range m.Controls {
		add(control, name).unused = !ever[i]
	}
	for i, in := range m.Inputs {
		add(input, in.Name).unused = !ever[len(m.Controls)+i]
	}
	return columns
}

func (c *column) isConverted() bool { return c.Scale != nil || c.Offset != nil }

func (c *column) convert(x float64) float64 {
	if !c.isConverted() {
		return x
	}
	return x*c.times/c.over + c.offset
}

// convertExactly rounds only once, since a change may lie just at the end of its range.
func (c *column) convertExactly(x *big.Rat) float64 {
	if c.Scale != nil {
		x = new(big.Rat).Mul(x, c.Scale)
	}
	if c.Offset != nil {
		x = new(big.Rat).Add(x, c.Offset)
	}
	value, _ := x.Float64()
	return value
}

var unitInBrackets = regexp.MustCompile(`^(.*?)[ _]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)\]|\{([^{}]*)\})$`)

// splitUnit parts a header such as "range [m]". The unit is empty if it has none.
func splitUnit(header string) (name, written string) {
	if parts := unitInBrackets.FindStringSubmatch(width.Fold.String(header)); parts != nil {
		return parts[1], strings.TrimSpace(parts[2] + parts[3] + parts[4])
	}
	return header, ""
}

// checkUnit compares the unit that the data states with the model's. It reports whether they are known to
// differ, or else returns a doubt, or "".
func (c *column) checkUnit(written string) (message string, differs bool) {
	if c.unit == nil || written == "" || c.Difference && stampForm.MatchString(written) {
		return "", false
	}
	have, err := unit.Parse(written)
	if _, temperature := c.unit.In(unit.Unit{"K": 1}); temperature && (written == "C" || written == "F") {
		have = unit.Unit{"deg" + written: 1} // and no coulomb or farad
	}
	if err != nil || !have.Known() && !have.Equals(c.unit) {
		if c.isConverted() {
			return "", false
		}
		return fmt.Sprintf("%q is no unit that kalcert knows, so the %s %s is taken to be in %v", written, c.kind, c.name, c.unit), false
	}
	factor, alike := have.In(c.unit)
	offset := have.Offset(c.unit)
	if c.Difference {
		offset = 0
	}
	stated := fmt.Sprintf("the data of the %s %s is in %s, and the model has it in %v", c.kind, c.name, written, c.unit)
	switch scale := c.times / c.over; {
	case c.Scale != nil && alike && math.Abs(math.Abs(scale)/factor-1) > 0.01:
		return fmt.Sprintf("%s, which is a scale of %s, not %.6g", stated, unit.FormatFactor(factor), scale), false
	case c.Scale != nil, have.Equals(c.unit) && (offset == 0 || c.Offset != nil):
		return "", false
	case !alike:
		return stated + ", which measures something else; choose another column, or give it a scale under columns", true
	}
	var keys []string
	if !have.Equals(c.unit) {
		keys = append(keys, "scale: "+unit.FormatFactor(factor))
	}
	if offset != 0 {
		keys = append(keys, "offset: "+unit.FormatFactor(offset))
	}
	return fmt.Sprintf("%s; nothing is converted unasked, so add columns: {%s: {%s}}", stated, c.name, strings.Join(keys, ", ")), true
}

// checkUnits takes the units from the header and from a row of them, which may be nil.
func (r *Reader) checkUnits(row []cell) error {
	var errs spec.Errors
	for i := range r.columns {
		c := &r.columns[i]
		if c.index < 0 {
			continue
		}
		at := r.header.cells[c.index]
		_, written := splitUnit(at.text)
		if row != nil {
			at = row[c.index]
			written = unitOfCell(at)
		}
		switch message, differs := c.checkUnit(written); {
		case differs:
			errs = append(errs, r.table.errorf(at, "%s", message))
		case message != "":
			r.doubts = append(r.doubts, r.table.errorf(at, "%s", message))
		case written != "" && written != "-":
			c.angle = false // its unit is settled
		}
	}
	if errs != nil {
		return errs
	}
	return nil
}

func unitOfCell(c cell) string {
	if name, written := splitUnit(c.text); name == "" {
		return written
	} else if c.text == "-" || isMissing(c.text) {
		return ""
	}
	return c.text
}

// isRowOfUnits reports whether a row has no number and no date, and some unit.
func isRowOfUnits(cells []cell) bool {
	return !slices.ContainsFunc(cells, func(c cell) bool { return isValue(c.text) && c.text != "1" }) && slices.ContainsFunc(cells, func(c cell) bool {
		written := unitOfCell(c)
		u, err := unit.Parse(written)
		return written != "" && (written != c.text || err == nil && len(u) > 0 && u.Known() && strings.IndexAny(written, "0123456789") != 0)
	})
}

func isValue(text string) bool {
	_, _, numeric := readNumber(text)
	_, dated := readMoment(text)
	return numeric || dated
}
