package series

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec/internal/plaintext"
)

func isMissing(text string) bool {
	return text == "" || len(text) <= len("#N/A") && slices.ContainsFunc([]string{"NA", "NaN", "-NaN", "N/A", "#N/A"}, func(word string) bool { return strings.EqualFold(text, word) })
}

// spelling is what a number shows of the file's decimal mark.
type spelling struct {
	mark byte // a point or a comma, or 0 if it shows none
	// doubtful says that the mark could as well separate thousands, as in 1,120.
	doubtful bool
}

var (
	plainNumber   = regexp.MustCompile(`^[+-]?(?:\d+([.,]?)\d*|([.,])\d+)(?:[eE][+-]?\d+)?$`)
	doubtfulForm  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	groupedNumber = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:((?:,\d{3})+)(?:\.\d*)?|((?:\.\d{3})+)(?:,\d*)?|(?:[ '’]\d{3})+(?:([.,])\d*)?)$`)
)

func readNumber(text string) (x float64, s spelling, ok bool) {
	if point, plain := isPlain(text); plain {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			if point >= 0 {
				s = spelling{'.', len(text)-point == len(".000") && doubtfulForm.MatchString(text)}
			}
			return x, s, true
		}
	}
	text = strings.Map(func(r rune) rune {
		if r > '~' && strings.ContainsRune(plaintext.Minuses, r) {
			return '-'
		}
		return r
	}, text)
	var marks string
	if parts := plainNumber.FindStringSubmatch(text); parts != nil {
		marks, s.doubtful = parts[1]+parts[2], doubtfulForm.MatchString(text)
	} else if parts = groupedNumber.FindStringSubmatch(text); parts == nil {
		return 0, s, false
	} else if marks = parts[3]; parts[1] != "" {
		marks, text = ".", strings.ReplaceAll(text, ",", "")
	} else if parts[2] != "" {
		marks, text = ",", strings.ReplaceAll(text, ".", "")
	}
	if marks != "" {
		s.mark = marks[0]
	}
	x, _ = strconv.ParseFloat(toPlain.Replace(text), 64) // too large a number is infinite
	return x, s, true
}

// isPlain reports whether a text has only the signs of a number with a decimal point, and where
// that is. It spares most cells the patterns.
func isPlain(text string) (point int, plain bool) {
	point = -1
	for i := range len(text) {
		switch c := text[i]; {
		case c == '.':
			point = i
		case (c < '0' || c > '9') && c != '-' && c != '+' && c != 'e' && c != 'E':
			return point, false
		}
	}
	return point, true
}

// exactly returns the number that a text stands for, of which x is the rounding.
func exactly(text string, x float64) *big.Rat {
	if !strings.Contains(text, ".") {
		text = strings.Replace(text, ",", ".", 1)
	}
	if _, plain := isPlain(text); plain && x != 0 {
		if r, ok := new(big.Rat).SetString(text); ok {
			if rounded, _ := r.Float64(); rounded == x {
				return r
			}
		}
	}
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	return r
}

var toPlain = strings.NewReplacer(",", ".", " ", "", "'", "", "’", "")

var markNames = map[byte]string{'.': "point", ',': "comma"}

// number reads a cell. One file has one decimal mark. The error says what to write.
func (r *Reader) number(c cell) (x float64, present bool, err error) {
	if isMissing(c.text) {
		return 0, false, nil
	}
	x, s, ok := readNumber(c.text)
	switch {
	case math.IsInf(x, 0) || !ok && strings.HasPrefix(strings.ToLower(strings.TrimLeft(c.text, "+-")), "inf"):
		return 0, false, errors.New("is not finite in float64; correct it")
	case !ok:
		return 0, false, errors.New("is not a number; write one such as -1.5 or 2e-3, or NA for a missing measurement")
	case s.mark == 0 || s.mark == r.mark:
		return x, true, nil
	case r.mark != 0:
		return 0, false, fmt.Errorf("does not fit the decimal %s on line %d; use one decimal mark, and no separator of thousands", markNames[r.mark], r.markLine)
	}
	usual := (s.mark == ',') == (r.table.separator == ';')
	if s.doubtful && !usual && !r.confirms(s.mark) {
		return 0, false, fmt.Errorf("has a %s that may be the decimal mark or may separate thousands; save the numbers with no such separator, and with commas between the columns", markNames[s.mark])
	}
	r.mark, r.markLine = s.mark, c.line
	return x, true, nil
}

// maxLookahead bounds the rows that are searched for a number that settles the mark.
const maxLookahead = 100

func (r *Reader) confirms(mark byte) bool {
	cells := r.current
	for ahead := 0; ahead < maxLookahead; {
		for _, col := range r.columns {
			if 0 <= col.index && col.index < len(cells) {
				if _, s, _ := readNumber(cells[col.index].text); s.mark != 0 && !s.doubtful {
					return s.mark == mark
				}
			}
		}
		more, lines, err := r.table.row(ahead, r.table.separator)
		if err != nil {
			break // Read reports it in its turn
		}
		cells, ahead = more, ahead+lines
	}
	return false
}
