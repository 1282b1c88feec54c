package series

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// This file keeps a column of time stamps from being taken for what it is not.

var (
	errGoesBack = errors.New("is earlier than the row before; sort the rows, or part the log where its clock starts again")
	errMinutes  = errors.New("would be read as hours and minutes, but its header says minutes and seconds; put 00: before each")

	// stampForm matches what a header may say of time stamps, in the place of a unit.
	stampForm = regexp.MustCompile(`(?i)^(utc|gmt|local|iso ?8601|[ymd/. t-]*hh:mm[:s.]*z?)$`)
	// lastSeconds and firstSeconds match NMEA's hhmmss on each side of a full minute.
	lastSeconds, firstSeconds = regexp.MustCompile(`^\d{3,4}5\d(\.\d*)?$`), regexp.MustCompile(`^\d{3,4}0\d(\.\d*)?$`)
)

// completeStamp gives a time of day the date in its row, if that has a column, and checks what is said of the stamp.
func (r *Reader) completeStamp(c *column, e *entry, cells []cell) error {
	if _, written := splitUnit(r.header.cells[c.index].text); strings.HasPrefix(strings.ToLower(written), "mm:ss") {
		return errMinutes
	}
	if i := slices.IndexFunc(r.header.cells, isDateHeader); i >= 0 && i < len(cells) && !e.moment.dated {
		if whole, ok := readMoment(cells[i].text + " " + e.text); ok {
			e.moment = &whole
		}
	}
	if c.Scale == nil || c.doubted {
		return nil
	}
	c.doubted = true
	if message, _ := c.checkUnit("s"); message != "" {
		r.warnf(e.cell, "this is a date or a time, so %s", message)
	} else if c.unit == nil {
		r.warnf(e.cell, "the change of a date or a time is in seconds, and the %s %s is that times its scale", c.kind, c.name)
	}
	return nil
}

func isDateHeader(c cell) bool {
	name, _ := splitUnit(c.text)
	return strings.EqualFold(name, "date")
}

// checkMinute warns once of numbers that jump as hhmmss does.
func (r *Reader) checkMinute(c *column, from, to *entry) {
	if jump := to.x - from.x; 40 < jump && jump < 50 && c.Scale == nil && !c.doubted && lastSeconds.MatchString(from.text) && firstSeconds.MatchString(to.text) {
		c.doubted = true
		r.warnf(to.cell, "%s after %s looks like hhmmss, but is read as a plain number; if so, write it as hh:mm:ss", to.text, from.text)
	}
}
