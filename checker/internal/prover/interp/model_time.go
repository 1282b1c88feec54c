package interp

import (
	"go/token"
	"go/types"
	"math"
	"time"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// A time.Time keeps its three cells. The second counts nanoseconds: from 1970 if
// the first is sinceUnix, and otherwise from the zero time.
const sinceUnix Int = 1

// someZone keeps == on times from being decided, as it looks at more than the instant.
var someZone = &Opaque{Why: "the zone of a time"}

func newTime(epoch, nanoseconds Value) Value {
	if epoch == Int(0) {
		return Aggregate{epoch, nanoseconds, Pointer{}}
	}
	return Aggregate{epoch, nanoseconds, someZone}
}

func (m *Machine) splitTime(v Value) (epoch, nanoseconds Value) {
	cells := m.unpack(m.named("time", "Time"), v)
	return cells[0], cells[1]
}

// timeOp adds or subtracts nanoseconds.
func (m *Machine) timeOp(op token.Token, x, y Value) Value {
	_, xUnknown := x.(Count)
	if _, yUnknown := y.(Count); !xUnknown && !yUnknown || firstOpaque(x, y) != nil {
		if firstOpaque(x, y) == nil && overflows(op, x.(Int), y.(Int)) {
			return m.opaque("a time more than 292 years from 1970")
		}
		return m.integerOp(int64Kind, op, x, y)
	}
	m.Oracle.Assume(TimeFits)
	a, b := m.integerNode(int64Kind, x), m.integerNode(int64Kind, y)
	if op == token.ADD {
		return Count{m.Graph.Add(a, b)}
	}
	// (t + d) − t is d, whose range is known though that of t is not.
	if sum := m.Graph.Term(a); sum.Op == term.Add && sum.A == b {
		return Count{sum.B}
	} else if sum.Op == term.Add && sum.B == b {
		return Count{sum.A}
	}
	return Count{m.Graph.Sub(a, b)}
}

func overflows(op token.Token, a, b Int) bool {
	return !int64Kind.span().Holds(1.001 * knownFloatOp(op, float64(a), float64(b)))
}

func (m *Machine) subtractTimes(x, y Value) Value {
	xEpoch, a := m.splitTime(x)
	yEpoch, b := m.splitTime(y)
	if o := firstOpaque(xEpoch, yEpoch); o != nil {
		return o
	}
	switch xEpoch, yEpoch := as[Int](m, xEpoch), as[Int](m, yEpoch); {
	case xEpoch > yEpoch: // the difference saturates
		return Int(1<<63 - 1)
	case xEpoch < yEpoch:
		return Int(-1 << 63)
	}
	return m.timeOp(token.SUB, a, b)
}

// someTime is what the clock shows in a run without an oracle.
const someTime = 1_700_000_000 * time.Second

func (m *Machine) now() Value {
	switch {
	case m.initialising:
		return m.opaque("the time of day")
	case m.Oracle == nil:
		return newTime(sinceUnix, Int(someTime))
	}
	return newTime(sinceUnix, Count{m.Oracle.Fresh(interval.Positive)})
}

func timeModels() table {
	int64Type, float64Type := types.Typ[types.Int64], types.Typ[types.Float64]
	t := table{
		"time.Now":   func(m *Machine, _ *ssa.Function, _ []Value) Value { return m.now() },
		"time.Since": func(m *Machine, _ *ssa.Function, args []Value) Value { return m.subtractTimes(m.now(), args[0]) },
		"time.Unix": func(m *Machine, _ *ssa.Function, args []Value) Value {
			if s, ok := args[0].(Int); !ok || overflows(token.MUL, s, Int(time.Second)) {
				return m.opaque("a time made from seconds that are not known")
			}
			return newTime(sinceUnix, m.timeOp(token.ADD, args[0].(Int)*Int(time.Second), args[1]))
		},
		"time.Date": func(m *Machine, _ *ssa.Function, args []Value) Value {
			n := func(i int) int { return int(as[Int](m, args[i])) }
			date := time.Date(n(0), time.Month(n(1)), n(2), n(3), n(4), n(5), n(6), time.UTC)
			if zone := as[*Opaque](m, args[7]); zone.Why != "the variable time.UTC" || date.Year() < 1700 || date.Year() > 2200 {
				return m.opaque("a date that is not in UTC, or not between 1700 and 2200")
			}
			return newTime(sinceUnix, Int(date.UnixNano()))
		},
		"(time.Time).Add": func(m *Machine, _ *ssa.Function, args []Value) Value {
			epoch, nanoseconds := m.splitTime(args[0])
			return newTime(epoch, m.timeOp(token.ADD, nanoseconds, args[1]))
		},
		"(time.Time).Sub": func(m *Machine, _ *ssa.Function, args []Value) Value { return m.subtractTimes(args[0], args[1]) },
		"(time.Time).IsZero": func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.compare(int64Type, token.EQL, m.subtractTimes(args[0], newTime(Int(0), Int(0))), Int(0))
		},
		"(time.Time).UnixNano": func(m *Machine, fn *ssa.Function, args []Value) Value {
			if epoch, nanoseconds := m.splitTime(args[0]); epoch == sinceUnix {
				return nanoseconds
			}
			return unknowable(m, fn, args)
		},
		"(time.Time).UTC":             func(_ *Machine, _ *ssa.Function, args []Value) Value { return args[0] },
		"(time.Duration).Nanoseconds": func(_ *Machine, _ *ssa.Function, args []Value) Value { return args[0] },
	}
	t.add("(time.Time).", []string{"Unix", "UnixMilli", "Year", "Month", "Day", "Weekday", "Hour", "Minute", "Second", "Nanosecond", "String", "Format"}, unknowable)
	t.add("(time.Duration).", []string{"String", "Round", "Truncate"}, unknowable)
	t["time.Sleep"] = unknowable
	t["time.Until"] = func(m *Machine, _ *ssa.Function, args []Value) Value { return m.subtractTimes(args[0], m.now()) }
	t["(time.Time).Compare"] = func(m *Machine, _ *ssa.Function, args []Value) Value {
		gap := m.subtractTimes(args[0], args[1])
		if m.greater(gap, Int(0)) {
			return Int(1)
		} else if m.greater(Int(0), gap) {
			return Int(-1)
		}
		return Int(0)
	}
	t["(time.Duration).Abs"] = func(m *Machine, _ *ssa.Function, args []Value) Value {
		if args[0] == Int(math.MinInt64) {
			return Int(math.MaxInt64)
		} else if m.greater(Int(0), args[0]) {
			return m.timeOp(token.SUB, Int(0), args[0])
		}
		return args[0]
	}
	for name, unit := range map[string]time.Duration{"UnixMilli": time.Millisecond, "UnixMicro": time.Microsecond} {
		t["time."+name] = func(m *Machine, fn *ssa.Function, args []Value) Value {
			if n, ok := args[0].(Int); ok && !overflows(token.MUL, n, Int(unit)) {
				return newTime(sinceUnix, n*Int(unit))
			}
			return unknowable(m, fn, args)
		}
	}
	for name, op := range map[string]token.Token{"Before": token.LSS, "After": token.GTR, "Equal": token.EQL} {
		t["(time.Time)."+name] = func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.compare(int64Type, op, m.subtractTimes(args[0], args[1]), Int(0))
		}
	}
	for name, unit := range map[string]time.Duration{"Seconds": time.Second, "Minutes": time.Minute, "Hours": time.Hour} {
		t["(time.Duration)."+name] = func(m *Machine, _ *ssa.Function, args []Value) Value {
			v := m.floatOp(token.QUO, m.convert(int64Type, float64Type, args[0]), m.Exactly(float64(unit)), false)
			if d, known := args[0].(Int); known { // package time rounds twice
				f := v.(Float)
				f.Machine = float64(d/Int(unit)) + float64(d%Int(unit))/float64(unit)
				return f
			}
			return v
		}
	}
	for name, unit := range map[string]time.Duration{"Milliseconds": time.Millisecond, "Microseconds": time.Microsecond} {
		t["(time.Duration)."+name] = func(m *Machine, _ *ssa.Function, args []Value) Value {
			return m.integerOp(int64Kind, token.QUO, args[0], Int(unit))
		}
	}
	return t
}
