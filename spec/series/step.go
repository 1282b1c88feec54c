package series

import (
	"errors"
	"io"
	"math"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/internal/unit"
)

// This file makes steps of rows.

// record is a row, with an entry for each of the reader's columns.
type record struct {
	line    int
	entries []entry
	time    float64
}

type entry struct {
	cell
	present bool
	x       float64
	// One of these is set in a column of differences. A time stamp has more digits than a float.
	exact  *big.Rat
	moment *moment
}

// Read returns the next step, or [io.EOF] after the last.
func (r *Reader) Read() (Step, error) {
	for _, doubt := range r.doubts {
		r.warn(doubt)
	}
	r.doubts = nil
	this, err := r.ahead, r.aheadErr
	if this == nil && err == nil {
		this, err = r.record()
	}
	if r.ahead, r.aheadErr = nil, nil; err != nil {
		if err == io.EOF {
			r.sumUp()
		}
		return Step{}, err
	}
	from, to := r.last, this
	if r.differences && r.model.Order == spec.UpdatePredict {
		r.ahead, r.aheadErr = r.record()
		from, to = this, r.ahead
	}
	step, err := r.step(this, from, to)
	r.last = this
	return step, err
}

func (r *Reader) cellError(c *column, at cell, cause error) error {
	return r.table.errorf(at, "the %s %s, %.40q, %v", c.kind, c.name, at.text, cause)
}

func (r *Reader) record() (*record, error) {
	cells, err := r.row()
	if err != nil {
		return nil, err
	}
	rec := &record{line: cells[0].line, entries: make([]entry, len(r.columns))}
	for i := range r.columns {
		if c := &r.columns[i]; c.index >= 0 {
			if rec.entries[i], err = r.entry(c, cells[c.index]); err == nil && rec.entries[i].moment != nil {
				err = r.completeStamp(c, &rec.entries[i], cells)
			}
			if err != nil {
				return nil, r.cellError(c, cells[c.index], err)
			}
		}
	}
	rec.time = r.clock.read(cells)
	return rec, nil
}

func (r *Reader) entry(c *column, at cell) (e entry, err error) {
	e.cell = at
	if e.x, e.present, err = r.number(at); err == nil {
		if c.Difference && e.present {
			e.exact = exactly(at.text, e.x)
		}
		return e, nil
	}
	m, ok := readMoment(at.text)
	switch {
	case !ok && c.Difference && !isValue(at.text):
		return e, errors.New("is no number and no time stamp; write one such as 1500.25, 2024-03-01 12:00:05.5 or 12:00:05")
	case !ok:
		return e, err
	case !c.Difference:
		return e, errors.New("is a date or a time; to take the seconds between rows, give it difference: true under columns")
	case c.unit != nil && c.Scale == nil && !c.unit.Equals(unit.Second):
		message, _ := c.checkUnit("s")
		return e, errors.New("is a date or a time, so " + message)
	}
	e.present, e.moment = true, &m
	return e, nil
}

// value returns that of a column in a row, whose prediction goes from one row to another.
func (r *Reader) value(i int, this, from, to *record) (x float64, at cell, present bool, err error) {
	c, e := &r.columns[i], &this.entries[i]
	if c.RepeatsMissing && r.last != nil && r.last.entries[i].present && r.last.entries[i].x == e.x {
		return 0, e.cell, false, nil
	} else if !c.Difference {
		return c.convert(e.x), e.cell, e.present, nil
	} else if from == nil || to == nil {
		return 0, e.cell, false, nil
	}
	a, b := &from.entries[i], &to.entries[i]
	var change *big.Rat
	switch {
	case !a.present:
		return 0, a.cell, false, nil
	case !b.present:
		return 0, b.cell, false, nil
	case a.exact != nil && b.exact != nil:
		change = new(big.Rat).Sub(b.exact, a.exact)
		r.checkMinute(c, a, b)
	case a.moment != nil && b.moment != nil:
		change, err = r.calendars[i].seconds(*a.moment, *b.moment)
	default:
		err = errOtherForm
	}
	if err == nil {
		x = c.convertExactly(change)
	}
	if input := i - len(r.columns) + len(r.ranges); err == nil && x < 0 && change.Sign() < 0 && input >= 0 && r.ranges[input].lo >= 0 {
		err = errGoesBack
	}
	if err != nil {
		return 0, b.cell, false, r.cellError(c, b.cell, err)
	}
	return x, e.cell, true, nil
}

func (r *Reader) step(this, from, to *record) (Step, error) {
	m := r.model
	known := len(m.Controls) + len(m.Inputs)
	seen := len(r.columns) - known
	values := make([]float64, len(r.columns))
	step := Step{
		Line: this.line, NoPrediction: r.differences && (from == nil || to == nil),
		Rows: make([]int, 0, seen), Z: values[:0:seen],
	}
	if step.Timed = !math.IsNaN(this.time); step.Timed {
		step.Time = this.time
	}
	for i := range r.columns {
		c := &r.columns[i]
		x, at, present, err := r.value(i, this, from, to)
		switch {
		case err != nil:
			return Step{}, err
		case math.IsInf(x, 0):
			return Step{}, r.cellError(c, at, errors.New("is not finite in float64 once it is scaled; correct it"))
		case i < seen && present:
			step.Rows, step.Z = append(step.Rows, i), append(step.Z, x)
			r.checkAngle(c, at, x)
		case i < seen:
		case present && (c.kind == control || r.ranges[i-seen-len(m.Controls)].holds(x)):
			values[i] = x
		case !r.needs(step)[i-seen]:
			values[i] = r.standIn(i - seen)
		case present:
			values[i] = x
			r.warnOfRange(c, r.ranges[i-seen-len(m.Controls)], at, x)
		case c.Difference && step.NoPrediction:
			r.warnf(at, "this row's measurements are left out, as they need %s, and there is no other row to take its change from", c.name)
			step.Rows, step.Z, values[i] = step.Rows[:0], nil, r.standIn(i-seen)
		default:
			return Step{}, r.table.errorf(at, "the %s %s has no value, and this row needs it; fill it in, or remove the row", c.kind, c.name)
		}
	}
	if len(step.Z) == 0 {
		step.Z = nil
	}
	if len(m.Controls) > 0 {
		step.U = values[seen : seen+len(m.Controls) : seen+len(m.Controls)]
	}
	if len(m.Inputs) > 0 {
		step.Inputs = values[seen+len(m.Controls):]
	}
	r.started = r.started || slices.ContainsFunc(step.Rows, func(row int) bool { return m.SensorOf(row).Start != nil })
	return step, nil
}

// standIn is the value of a control or an input in a row that does not read it.
func (r *Reader) standIn(i int) float64 {
	if i < len(r.model.Controls) {
		return 0
	}
	return r.ranges[i-len(r.model.Controls)].hi
}

type limits struct{ lo, hi float64 }

func (l limits) holds(x float64) bool { return l.lo <= x && x <= l.hi }

// maxRangeWarnings bounds the inputs out of range that get a warning of their own.
const maxRangeWarnings = 20

func (r *Reader) warnOfRange(c *column, l limits, at cell, x float64) {
	if r.outOfRange.add(at.line); r.outOfRange.count <= maxRangeWarnings {
		r.warnf(at, "the input %s is %v in this row, outside its range of %v to %v, where no proof holds and generated code may be far off; widen the range if the row is right", c.name, x, l.lo, l.hi)
	}
}

// checkAngle warns once of an angle beyond a full turn, unless its unit is settled.
func (r *Reader) checkAngle(c *column, at cell, x float64) {
	const turn = 2*math.Pi + 0.5 // with room for noise
	if c.angle && c.Scale == nil && math.Abs(x) > turn {
		c.angle = false
		r.warnf(at, "the angle %s is %v here, which looks like degrees, but the model takes radians; if so, add columns: {%[1]s: {scale: pi/180}}, and give R in rad²", c.name, x)
	}
}
