package stdlib

import (
	"go/token"
	"go/types"
	"math"
	"time"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// A time.Time keeps its three cells. The second counts nanoseconds: from 1970 if
// the first is sinceUnix, and otherwise from the zero time.
const sinceUnix interp.Int = 1

// someZone keeps == on times from being decided, as it looks at more than the instant.
var someZone = &interp.Opaque{Why: "the zone of a time"}

func newTime(epoch, nanoseconds interp.Value) interp.Value {
	if epoch == interp.Int(0) {
		return interp.Aggregate{epoch, nanoseconds, interp.Pointer{}}
	}
	return interp.Aggregate{epoch, nanoseconds, someZone}
}

func (m machine) splitTime(v interp.Value) (epoch, nanoseconds interp.Value) {
	cells := m.Unpack(m.Named("time", "Time"), v)
	return cells[0], cells[1]
}

// timeOp adds or subtracts nanoseconds.
func (m machine) timeOp(op token.Token, x, y interp.Value) interp.Value {
	_, xUnknown := x.(interp.Count)
	if _, yUnknown := y.(interp.Count); !xUnknown && !yUnknown || interp.FirstOpaque(x, y) != nil {
		if interp.FirstOpaque(x, y) == nil && overflows(op, x.(interp.Int), y.(interp.Int)) {
			return m.Opaque("a time more than 292 years from 1970")
		}
		return m.IntegerOp(interp.Int64Kind, op, x, y)
	}
	m.Oracle.Assume(interp.TimeFits)
	a, b := m.NodeOfInteger(interp.Int64Kind, x), m.NodeOfInteger(interp.Int64Kind, y)
	if op == token.ADD {
		return interp.Count{Node: m.Graph.Add(a, b)}
	}
	// (t + d) − t is d, whose range is known though that of t is not.
	if sum := m.Graph.Term(a); sum.Op == term.Add && sum.A == b {
		return interp.Count{Node: sum.B}
	} else if sum.Op == term.Add && sum.B == b {
		return interp.Count{Node: sum.A}
	}
	return interp.Count{Node: m.Graph.Sub(a, b)}
}

func overflows(op token.Token, a, b interp.Int) bool {
	return !interp.Int64Kind.Span().Holds(1.001 * interp.KnownFloatOp(op, float64(a), float64(b)))
}

func (m machine) subtractTimes(x, y interp.Value) interp.Value {
	xEpoch, a := m.splitTime(x)
	yEpoch, b := m.splitTime(y)
	if o := interp.FirstOpaque(xEpoch, yEpoch); o != nil {
		return o
	}
	switch xEpoch, yEpoch := interp.As[interp.Int](m.Machine, xEpoch), interp.As[interp.Int](m.Machine, yEpoch); {
	case xEpoch > yEpoch: // the difference saturates
		return interp.Int(1<<63 - 1)
	case xEpoch < yEpoch:
		return interp.Int(-1 << 63)
	}
	return m.timeOp(token.SUB, a, b)
}

// someTime is what the clock shows in a run without an oracle.
const someTime = 1_700_000_000 * time.Second

func (m machine) now() interp.Value {
	switch {
	case m.Initialising:
		return m.Opaque("the time of day")
	case m.Oracle == nil:
		return newTime(sinceUnix, interp.Int(someTime))
	}
	return newTime(sinceUnix, interp.Count{Node: m.Oracle.Fresh(interval.Positive)})
}

func timeModels() table {
	int64Type, float64Type := types.Typ[types.Int64], types.Typ[types.Float64]
	t := table{
		"time.Now": func(m machine, _ *ssa.Function, _ []interp.Value) interp.Value { return m.now() },
		"time.Since": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.subtractTimes(m.now(), args[0])
		},
		"time.Unix": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			if s, ok := args[0].(interp.Int); !ok || overflows(token.MUL, s, interp.Int(time.Second)) {
				return m.Opaque("a time made from seconds that are not known")
			}
			return newTime(sinceUnix, m.timeOp(token.ADD, args[0].(interp.Int)*interp.Int(time.Second), args[1]))
		},
		"time.Date": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			n := func(i int) int { return int(interp.As[interp.Int](m.Machine, args[i])) }
			date := time.Date(n(0), time.Month(n(1)), n(2), n(3), n(4), n(5), n(6), time.UTC)
			if zone := interp.As[*interp.Opaque](m.Machine, args[7]); zone.Why != "the variable time.UTC" || date.Year() < 1700 || date.Year() > 2200 {
				return m.Opaque("a date that is not in UTC, or not between 1700 and 2200")
			}
			return newTime(sinceUnix, interp.Int(date.UnixNano()))
		},
		"(time.Time).Add": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			epoch, nanoseconds := m.splitTime(args[0])
			return newTime(epoch, m.timeOp(token.ADD, nanoseconds, args[1]))
		},
		"(time.Time).Sub": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.subtractTimes(args[0], args[1])
		},
		"(time.Time).IsZero": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.Compare(int64Type, token.EQL, m.subtractTimes(args[0], newTime(interp.Int(0), interp.Int(0))), interp.Int(0))
		},
		"(time.Time).UnixNano": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			if epoch, nanoseconds := m.splitTime(args[0]); epoch == sinceUnix {
				return nanoseconds
			}
			return unknowable(m, fn, args)
		},
		"(time.Time).UTC":             func(_ machine, _ *ssa.Function, args []interp.Value) interp.Value { return args[0] },
		"(time.Duration).Nanoseconds": func(_ machine, _ *ssa.Function, args []interp.Value) interp.Value { return args[0] },
	}
	t.add("(time.Time).", []string{"Unix", "UnixMilli", "Year", "Month", "Day", "Weekday", "Hour", "Minute", "Second", "Nanosecond", "String", "Format"}, unknowable)
	t.add("(time.Duration).", []string{"String", "Round", "Truncate"}, unknowable)
	t["time.Sleep"] = unknowable
	t["time.Until"] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
		return m.subtractTimes(args[0], m.now())
	}
	t["(time.Time).Compare"] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
		gap := m.subtractTimes(args[0], args[1])
		if m.Greater(gap, interp.Int(0)) {
			return interp.Int(1)
		} else if m.Greater(interp.Int(0), gap) {
			return interp.Int(-1)
		}
		return interp.Int(0)
	}
	t["(time.Duration).Abs"] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
		if args[0] == interp.Int(math.MinInt64) {
			return interp.Int(math.MaxInt64)
		} else if m.Greater(interp.Int(0), args[0]) {
			return m.timeOp(token.SUB, interp.Int(0), args[0])
		}
		return args[0]
	}
	for name, unit := range map[string]time.Duration{"UnixMilli": time.Millisecond, "UnixMicro": time.Microsecond} {
		t["time."+name] = func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			if n, ok := args[0].(interp.Int); ok && !overflows(token.MUL, n, interp.Int(unit)) {
				return newTime(sinceUnix, n*interp.Int(unit))
			}
			return unknowable(m, fn, args)
		}
	}
	for name, op := range map[string]token.Token{"Before": token.LSS, "After": token.GTR, "Equal": token.EQL} {
		t["(time.Time)."+name] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.Compare(int64Type, op, m.subtractTimes(args[0], args[1]), interp.Int(0))
		}
	}
	for name, unit := range map[string]time.Duration{"Seconds": time.Second, "Minutes": time.Minute, "Hours": time.Hour} {
		t["(time.Duration)."+name] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			v := m.FloatOp(token.QUO, m.Convert(int64Type, float64Type, args[0]), m.Exactly(float64(unit)), false)
			if d, known := args[0].(interp.Int); known { // package time rounds twice
				f := v.(interp.Float)
				f.Machine = float64(d/interp.Int(unit)) + float64(d%interp.Int(unit))/float64(unit)
				return f
			}
			return v
		}
	}
	for name, unit := range map[string]time.Duration{"Milliseconds": time.Millisecond, "Microseconds": time.Microsecond} {
		t["(time.Duration)."+name] = func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.IntegerOp(interp.Int64Kind, token.QUO, args[0], interp.Int(unit))
		}
	}
	return t
}
