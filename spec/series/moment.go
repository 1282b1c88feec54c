package series

import (
	"errors"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// moment is a date, a time of day, or both.
type moment struct {
	// readings has it with the day before the month, and with the month before the day. One that
	// is no date is zero. They are equal where the text leaves no doubt.
	readings [2]time.Time
	dated    bool
	timed    bool
}

const (
	dateSyntax  = `(\d{4}|\d\d?)([-/. ])(\d\d?|[A-Za-z]{3})[-/. ](\d{4}|\d\d?)`
	clockSyntax = `(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d{1,9})\d*)?)? ?([AaPp][Mm])? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?`
)

var (
	momentSyntax = regexp.MustCompile(`^(?:` + dateSyntax + `(?:$|[T_]|,? +))?(?:` + clockSyntax + `)?$`)
	months       = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
)

func readMoment(text string) (m moment, ok bool) {
	if len(text) < 4 || text[0] < '0' || text[0] > '9' {
		return m, false
	}
	parts := momentSyntax.FindStringSubmatch(text)
	if parts == nil {
		return m, false
	}
	m.dated, m.timed = parts[1] != "", parts[5] != ""
	whole := func(i int) int {
		n, _ := strconv.Atoi(parts[i])
		return n
	}
	hour := whole(5)
	if parts[9] != "" && (hour > 12 || hour == 0) || hour > 24 || whole(6) > 59 || whole(7) > 60 {
		return m, false
	} else if parts[9] != "" {
		hour = hour%12 + 12*strings.Count(strings.ToLower(parts[9]), "p")
	}
	nanoseconds, _ := strconv.Atoi((parts[8] + "000000000")[:9])
	zone := time.Duration(whole(11))*time.Hour + time.Duration(whole(12))*time.Minute
	if parts[10] == "-" {
		zone = -zone
	}
	sinceMidnight := time.Duration(hour*3600+whole(6)*60+whole(7))*time.Second + time.Duration(nanoseconds) - zone
	on := func(year, month, day int) time.Time {
		if year < 100 {
			year += 1900 + 100*((169-year)/101) // as POSIX has it: 69 is 1969, and 68 is 2068
		}
		if date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC); int(date.Month()) == month && date.Day() == day {
			return date.Add(sinceMidnight)
		}
		return time.Time{}
	}
	middle, named := whole(3), false
	for i, name := range months {
		if strings.EqualFold(parts[3], name) {
			middle, named = i+1, true
		}
	}
	sure := func(t time.Time) [2]time.Time { return [2]time.Time{t, t} }
	switch {
	case parts[2] == " " && !named:
	case !m.dated:
		m.readings = sure(on(2000, 1, 1))
	case len(parts[1]) == 4:
		m.readings = sure(on(whole(1), middle, whole(4)))
	case named || parts[2] == ".":
		m.readings = sure(on(whole(4), middle, whole(1)))
	default:
		m.readings = [2]time.Time{on(whole(4), middle, whole(1)), on(whole(4), whole(1), middle)}
	}
	return m, !m.readings[0].IsZero() || !m.readings[1].IsZero()
}

// calendar remembers which orders of day and month a column has ruled out.
type calendar struct{ ruledOut [2]bool }

var (
	errDayOrMonth = errors.New("may have the day first or the month first; save the dates as year-month-day")
	errOtherForm  = errors.New("is not written as the row before has it; keep to one form of number, date or time")
)

// seconds returns the time from one moment to another. A time of day that falls by more than
// half a day has passed midnight.
func (c *calendar) seconds(from, to moment) (*big.Rat, error) {
	const day = 24 * 3600
	if from.dated != to.dated {
		return nil, errOtherForm
	}
	var changes []*big.Rat
	for order := range c.ruledOut {
		a, b := from.readings[order], to.readings[order]
		if c.ruledOut[order] = c.ruledOut[order] || a.IsZero() || b.IsZero(); c.ruledOut[order] {
			continue
		}
		whole := b.Unix() - a.Unix()
		if !to.dated && whole < -day/2 {
			whole += day
		}
		change := big.NewRat(int64(b.Nanosecond()-a.Nanosecond()), 1e9)
		changes = append(changes, change.Add(change, big.NewRat(whole, 1)))
	}
	if len(changes) == 0 {
		return nil, errOtherForm
	} else if len(changes) == 1 || changes[0].Cmp(changes[1]) == 0 {
		return changes[0], nil
	}
	// A log that runs through midnight settles it.
	for order, change := range changes {
		if to.timed && change.Sign() > 0 && change.Cmp(big.NewRat(day/2, 1)) < 0 {
			c.ruledOut[1-order] = true
			return change, nil
		}
	}
	return nil, errDayOrMonth
}
