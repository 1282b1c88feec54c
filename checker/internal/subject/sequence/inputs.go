package sequence

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// Inputs returns a value for each of the model's inputs.
func (d *Drawer) Inputs() []float64 {
	values := make([]float64, len(d.filter.Model.Inputs))
	for i, in := range d.filter.Model.Inputs {
		values[i] = d.input(d.rangeOf(in))
	}
	return values
}

// Narrowed returns a drawer that keeps each input within a factor of 30 of its moderate
// size. Without that, nearly every value from a wide range is an extreme one.
func (d *Drawer) Narrowed() *Drawer { return &Drawer{d.filter, d.random, true} }

// HasWideRange reports whether some range reaches far beyond what a narrowed drawer draws.
func HasWideRange(model *spec.Model) bool {
	return slices.ContainsFunc(model.Inputs, func(in spec.Input) bool {
		lo, hi := in.Range()
		return max(-lo, hi) > narrowFactor*narrowFactor*math.Abs(moderate(in))
	})
}

const narrowFactor = 30

func (d *Drawer) rangeOf(in spec.Input) (lo, hi float64) {
	if lo, hi = in.Range(); !d.narrowed {
		return lo, hi
	}
	size := math.Abs(moderate(in))
	if lo > 0 {
		lo = max(lo, size/narrowFactor)
	}
	return max(lo, -narrowFactor*size), min(hi, narrowFactor*size)
}

// input draws an end of the range, or a value inside it. Half of those are short
// decimals such as 0.02, which float32 rounds.
func (d *Drawer) input(lo, hi float64) float64 {
	x, share := 0.0, d.random.Float64()
	switch choice := d.random.IntN(10); {
	case choice == 0:
		return lo
	case choice == 1:
		return hi
	case choice < 5 && lo > 0:
		x = math.Exp(math.Log(lo)*(1-share) + math.Log(hi)*share)
	default:
		x = lo*(1-share) + hi*share
	}
	if short := Shorten(x, 1); d.random.IntN(2) == 0 && lo < short && short < hi {
		x = short
	}
	return min(max(x, lo), hi) + 0 // never −0
}

// Corners returns every combination of the ends of the inputs' ranges. If there are
// more than 16, it returns the least, the greatest, and random others.
func (d *Drawer) Corners() [][]float64 { return d.cornersOf(d.filter.Model.Inputs) }

func (d *Drawer) cornersOf(inputs []spec.Input) (corners [][]float64) {
	const allUpTo = 4
	if len(inputs) == 0 {
		return nil
	}
	count := 1 << min(len(inputs), allUpTo)
	for k := range count {
		corner := make([]float64, len(inputs))
		for i, in := range inputs {
			high := k>>(i%allUpTo)&1 == 1
			if i >= allUpTo && 0 < k && k < count-1 {
				high = d.random.IntN(2) == 1
			}
			lo, hi := in.Range()
			if corner[i] = lo; high {
				corner[i] = hi
			}
		}
		corners = append(corners, corner)
	}
	return corners
}

// Rung is a value of one input, with moderate values of the others.
type Rung struct {
	Input  int // the one that is varied
	Inputs []float64
}

// Ladder returns, for each input, its ends, and zero and each power of ten of either
// sign that lies between them. A wider range so has all the inner rungs of a
// narrower one. Beyond 1e±20 only every tenth power is taken, and a range that holds
// zero is followed down to 1e-12 of the lesser of 1 and its size.
func Ladder(model *spec.Model) (rungs []Rung) {
	for i, in := range model.Inputs {
		lo, hi := in.Range()
		least := 0.0
		if lo <= 0 && 0 <= hi {
			least = 1e-12 * min(1, max(-lo, hi))
		}
		values := []float64{lo, hi, 0}
		for power := -300; power <= 300; power++ {
			if x := math.Pow10(power); x >= least && (-20 <= power && power <= 20 || power%10 == 0) {
				values = append(values, x, -x)
			}
		}
		slices.Sort(values)
		for _, x := range slices.Compact(values) {
			if lo <= x && x <= hi {
				inputs := Moderate(model)
				inputs[i] = x
				rungs = append(rungs, Rung{i, inputs})
			}
		}
	}
	return rungs
}

// Moderate returns the value of each input that is nearest to 0.3 in size, which
// stays the same when a range around it is widened.
func Moderate(model *spec.Model) []float64 {
	values := make([]float64, len(model.Inputs))
	for i, in := range model.Inputs {
		values[i] = moderate(in)
	}
	return values
}

func moderate(in spec.Input) float64 {
	lo, hi := in.Range()
	if hi <= 0 {
		return min(max(-0.3, lo), hi)
	}
	return min(max(0.3, lo), hi)
}
