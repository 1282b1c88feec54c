package series

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// clock tells the time of each row, from one column. Nothing is filtered by it, so a cell
// that it cannot read is no error.
type clock struct {
	// column is nil if the data has no time.
	column *column

	calendar calendar
	last     *moment
	elapsed  big.Rat
}

// timeNames are the headers that are taken for the time, the likeliest first.
var timeNames = strings.Fields("time timestamp time_stamp datetime date_time utc t seconds millis micros date year")

// clockOf prefers the time stamps from which the model takes its time step.
func clockOf(m *spec.Model, h *header) clock {
	for _, c := range h.columns {
		if c.Difference && c.index >= 0 && c.kind == input && m.TimeStep != nil &&
			slices.ContainsFunc(spec.InputsOf([]*spec.Expr{m.TimeStep}), func(i int) bool { return m.Inputs[i].Name == c.name }) {
			c.Offset = nil // it belongs to the change
			return clock{column: &c}
		}
	}
	if i := h.timeColumn(); i >= 0 {
		return clock{column: &column{index: i}}
	}
	return clock{}
}

// timeColumn returns one that is named as a time and has no other use, or −1.
func (h *header) timeColumn() int {
	for _, wanted := range timeNames {
		for i, c := range h.cells {
			// T alone is more often a temperature.
			if name, _ := splitUnit(c.text); strings.EqualFold(name, wanted) && name != "T" && !h.takes(i) {
				return i
			}
		}
	}
	return -1
}

func (c *clock) read(cells []cell) float64 {
	if c.column == nil || c.column.index >= len(cells) {
		return math.NaN()
	}
	text := cells[c.column.index].text
	if x, _, ok := readNumber(text); ok && !math.IsInf(x, 0) {
		if c.column.Scale == nil {
			return x
		}
		return c.column.convertExactly(exactly(text, x))
	}
	now, ok := readMoment(text)
	if !ok {
		return math.NaN()
	}
	if c.last != nil {
		change, err := c.calendar.seconds(*c.last, now)
		if err != nil {
			return math.NaN()
		}
		c.elapsed.Add(&c.elapsed, change)
	}
	c.last = &now
	return c.column.convertExactly(&c.elapsed)
}
