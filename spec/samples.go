package spec

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// What varies with the inputs and parameters is checked at sample points of their ranges:
// the ends, the middle, zero, and seeded points between. Parameters add their defaults, and
// the corners of the ranges that an expression mentions.
const (
	seededSamples = 24
	// mostCorners are all those of 6 ranges. Of more, they are a seeded choice.
	mostCorners = 64
	// mostKept bounds the sets of corners that are kept, with all that was evaluated at them.
	mostKept = 100
)

type sample = *Evaluator[*big.Float]

// unbounded lists the leaves that have no range.
var unbounded = []Op{OpState, OpControl, OpMemory, OpEntry, OpMeasurement, OpResidual, OpResidualCovariance, OpNIS, OpCovariance, OpError}

// ranges returns those of the inputs, and then those of the parameters.
func (r *reader) ranges() []Input {
	all := slices.Clone(r.model.Inputs)
	for _, p := range r.model.Parameters {
		all = append(all, Input{p.Name, p.Min, p.Max})
	}
	return all
}

// rangesOf returns the indices of the ranges that exprs mention.
func (r *reader) rangesOf(exprs []*Expr) []int {
	used := InputsOf(exprs)
	for _, i := range IndicesOf(exprs, OpParameter) {
		used = append(used, len(r.model.Inputs)+i)
	}
	return used
}

// sampleAt returns the point at which each range has the chosen value.
func (r *reader) sampleAt(choose func(i int, in Input) *big.Rat) sample {
	var values []*big.Float
	for i, in := range r.ranges() {
		values = append(values, arith.Precise.Rat(choose(i, in)))
	}
	return &Evaluator[*big.Float]{Field: arith.Precise, Inputs: values[:len(r.model.Inputs)], Parameters: values[len(r.model.Inputs):]}
}

// samples returns the points at which exprs are checked.
func (r *reader) samples(exprs []*Expr) []sample {
	used := r.rangesOf(exprs)
	if used == nil {
		return []sample{{Field: arith.Precise}}
	}
	if r.points[""] == nil {
		r.points[""] = r.spread()
	}
	if slices.Max(used) < len(r.model.Inputs) {
		return r.points[""]
	}
	key := fmt.Sprint(used)
	points := r.points[key]
	if points == nil {
		points = slices.Concat(r.corners(used), r.points[""])
	}
	if len(r.points) < mostKept {
		r.points[key] = points
	}
	return points
}

func (r *reader) spread() (points []sample) {
	random := rand.New(rand.NewPCG(1, 1))
	between := func(in Input, part float64) *big.Rat {
		e := arith.Exact
		return e.Add(in.Min, e.Mul(e.FromFloat(part), e.Sub(in.Max, in.Min)))
	}
	points = []sample{
		r.sampleAt(func(_ int, in Input) *big.Rat { return in.Min }),
		r.sampleAt(func(_ int, in Input) *big.Rat { return in.Max }),
		r.sampleAt(func(_ int, in Input) *big.Rat { return between(in, 0.5) }),
		r.sampleAt(func(_ int, in Input) *big.Rat {
			return slices.SortedFunc(slices.Values([]*big.Rat{in.Min, zero.Value, in.Max}), (*big.Rat).Cmp)[1]
		}),
	}
	for range seededSamples {
		points = append(points, r.sampleAt(func(_ int, in Input) *big.Rat { return between(in, min(1, max(0, 1.4*random.Float64()-0.2))) }))
	}
	return points
}

// corners begins with the point at which the parameters have their defaults.
func (r *reader) corners(used []int) []sample {
	points := []sample{r.sampleAt(func(i int, in Input) *big.Rat {
		if i < len(r.model.Inputs) {
			return in.Max
		}
		return r.model.Parameters[i-len(r.model.Inputs)].Default
	})}
	random, all := rand.New(rand.NewPCG(2, 2)), 1<<min(len(used), 30)
	for corner := range min(all, mostCorners) {
		points = append(points, r.sampleAt(func(i int, in Input) *big.Rat {
			if k := slices.Index(used, i); k >= 0 && (all <= mostCorners && corner>>k&1 == 1 || all > mostCorners && random.IntN(2) == 1) {
				return in.Max
			}
			return in.Min
		}))
	}
	return points
}

// withData returns the sample points, with seeded values for the leaves that have no range.
// They are between 0 and 1, where most functions are defined.
func (r *reader) withData(points []sample) (all []sample) {
	random := rand.New(rand.NewPCG(3, 3))
	draw := func(n int) (values []*big.Float) {
		for range n {
			values = append(values, big.NewFloat(random.Float64()))
		}
		return values
	}
	for k := range max(len(points), seededSamples) {
		m, at, z := r.model, points[k%len(points)], draw(len(r.model.Measurements()))
		all = append(all, &Evaluator[*big.Float]{
			Field: at.Field, Inputs: at.Inputs, Parameters: at.Parameters,
			States: draw(len(m.States)), Controls: draw(len(m.Controls)), Memory: draw(len(r.namesOf(memoryName))),
			Leaf: func(e *Expr) *big.Float { return z[e.Index] },
		})
	}
	return all
}

// where names the sample point in a message.
func (r *reader) where(at sample, exprs []*Expr) string {
	var parts []string
	ranges, values := r.ranges(), slices.Concat(at.Inputs, at.Parameters)
	for _, i := range r.rangesOf(exprs) {
		parts = append(parts, fmt.Sprintf("%s = %.6g", ranges[i].Name, values[i]))
	}
	if parts == nil {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}

// somewhere looks for a sample point at which a stands in the relation to b. It finds
// none if they depend on what has no range.
func (r *reader) somewhere(relation arith.Relation, a, b *Expr) (where string, found bool) {
	exprs := []*Expr{a, b}
	if Mentions(exprs, unbounded...) {
		return "", false
	}
	for _, at := range r.samples(exprs) {
		if arith.Compare(arith.Precise, arith.Test[*big.Float]{Relation: relation, A: at.Eval(a), B: at.Eval(b)}) {
			return r.where(at, exprs), true
		}
	}
	return "", false
}

// changesSign reports whether e is positive at one sample point and negative at another.
func (r *reader) changesSign(e *Expr) bool {
	_, below := r.somewhere(arith.Less, e, zero)
	_, above := r.somewhere(arith.Greater, e, zero)
	return below && above
}
