package interp

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
)

// Rounded is what is known of the bits that the compiled code holds for a float.
// Two floats can be equal over the reals and differ here, and it is the bits that
// decide a branch.
type Rounded struct {
	// Lineage is a hash of the operations that made the float, so floats of one
	// lineage have the same bits. Its lowest bit says that a float32 took part.
	Lineage uint64
	// Range holds the float. Rounding is monotonic, so interval arithmetic in the
	// code's own order and precision gives it exactly.
	Range interval.Interval
}

// Single reports whether a float32 took part in making the float.
func (r Rounded) Single() bool { return r.Lineage&1 != 0 }

// NewRounded returns the description of a float that has a name of its own, such
// as an argument or a cell of the heap.
func NewRounded(name uint64, r interval.Interval, single bool) Rounded {
	return Rounded{lineage(name, single), roundRange(r, single)}
}

// Bits returns what is known of the bits of f.
func (f Float) Bits() Rounded {
	switch {
	case f.Known:
		return NewRounded(math.Float64bits(f.Machine), interval.Point(f.Machine), false)
	case f.Rounded.Lineage == 0:
		return NewRounded(^uint64(f.Node), interval.All, false)
	}
	return f.Rounded
}

// Narrowed returns f as a float32 holds it.
func (f Float) Narrowed() Float {
	if f.Machine = round(f.Machine, true); !f.Known {
		f.Rounded = Rounded{lineage(0, true, f), roundRange(f.Bits().Range, true)}
	}
	return f
}

// lineage hashes an operation and its operands, by the finaliser of SplitMix64.
func lineage(operation uint64, single bool, operands ...Float) uint64 {
	mix := func(h uint64) uint64 {
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		return h ^ h>>31
	}
	h := mix(operation + 0x9e3779b97f4a7c15)
	for _, x := range operands {
		bits := x.Bits()
		h, single = mix(h+bits.Lineage), single || bits.Single()
	}
	if h = h&^1 | 2; single {
		h |= 1
	}
	return h
}

func roundRange(r interval.Interval, single bool) interval.Interval {
	if !single {
		return r
	}
	return r.Rising(func(x float64) float64 { return round(x, true) })
}

// Ranging gives a range to a result that is not known.
func Ranging(v Value, r interval.Interval, single bool) Value {
	f, ok := v.(Float)
	if !ok || f.Known {
		return v
	}
	f.Rounded.Range = roundRange(r, single)
	return f
}
