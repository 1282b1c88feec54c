package montecarlo

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// rounding is what rounding may do to one state in a right filter. The true
// error is off by at most x in root mean square, and the covariance of states a
// and b by at most a.p × b.p.
type rounding struct{ x, p float64 }

// precision describes a floating-point type.
type precision struct{ unit, smallest, largest float64 }

var (
	single = precision{0x1p-24, 0x1p-126, math.MaxFloat32}
	double = precision{0x1p-53, 0x1p-1022, math.MaxFloat64}
)

// headroom keeps outliers, intermediates and sums over trials from overflow.
const headroom = 1e12

// roundingModel follows, to first order, the rounding error of a right filter.
// It is made from the model alone, so that code cannot widen its own bounds.
//
// An error in x is carried on by F or by I − gain H, and one in P by the same
// matrix on both sides. Each operation adds an error in proportion to the terms
// that it sums, however much they cancel.
type roundingModel struct {
	precision
	relative float64 // the error of one operation
	// The true state, whose size sets the rounding of x.
	mean, spread *mat.Dense
	// The second moment of the error in x, and a bound ±p on the error in P.
	x, p *mat.Dense
}

func newRoundingModel(kind precision, measurements int, prior estimate) *roundingModel {
	n := prior.X.Rows()
	r := &roundingModel{
		precision: kind,
		// A sum of k terms errs by k units, and an operation nests a few sums.
		relative: 4 * float64(n+measurements) * kind.unit,
		mean:     dense(prior.X),
		spread:   dense(prior.P),
		x:        mat.NewDense(n, n, nil),
		p:        mat.NewDense(n, n, nil),
	}
	r.add(r.size(), deviations(r.spread))
	return r
}

func (r roundingModel) clone() *roundingModel {
	for _, a := range []**mat.Dense{&r.mean, &r.spread, &r.x, &r.p} {
		*a = mat.DenseCopyOf(*a)
	}
	return &r
}

// predict follows a prediction from the estimate held.
func (r *roundingModel) predict(held estimate, d dynamics, u matrix) {
	f, noise, shift := dense(d.F), carry(dense(d.G), dense(d.Q)), dense(d.B.Mul(u).Add(d.Offset))
	noiseTerms := apply(dense(d.G), deviations(dense(d.Q)))
	xTerms := sum(apply(f, r.size()), noiseTerms, magnitudes(dense(d.Offset)))
	if u.Rows() > 0 {
		xTerms = sum(xTerms, apply(dense(d.B), magnitudes(dense(u))))
	}
	pTerms := sum(apply(f, deviations(dense(held.P))), noiseTerms)

	r.mean.Mul(f, r.mean)
	r.mean.Add(r.mean, shift)
	r.spread = carry(f, r.spread)
	r.spread.Add(r.spread, noise)
	r.x, r.p = carry(f, r.x), carry(f, r.p)
	r.add(xTerms, pTerms)
}

// update follows an update of the estimate held.
func (r *roundingModel) update(held estimate, o observation, gain matrix) {
	h, k, noise := dense(o.H), dense(gain), deviations(dense(o.R))
	terms := func(sizes []float64) []float64 { return sum(sizes, apply(k, sum(apply(h, sizes), noise))) }
	l := dense(reference.Identity(arith.Precise, gain.Rows()).Sub(gain.Mul(o.H)))
	r.x, r.p = carry(l, r.x), carry(l, r.p)
	r.add(terms(r.size()), terms(deviations(dense(held.P))))
}

// add adds the errors of an operation whose terms have the given sizes.
func (r *roundingModel) add(xTerms, pTerms []float64) {
	for i := range xTerms {
		x := r.relative * xTerms[i]
		r.x.Set(i, i, r.x.At(i, i)+x*x)
		r.p.Set(i, i, r.p.At(i, i)+r.relative*pTerms[i]*pTerms[i]+r.smallest)
	}
}

// size returns the size of each entry of the true state.
func (r *roundingModel) size() []float64 { return sum(magnitudes(r.mean), deviations(r.spread)) }

// allowance returns the rounding of each state, and whether the filter's
// numbers are safe from overflow.
func (r *roundingModel) allowance() ([]rounding, bool) {
	x, p := deviations(r.x), deviations(r.p)
	states, inRange := make([]rounding, len(x)), true
	for i, size := range r.size() {
		states[i] = rounding{x[i], p[i]}
		inRange = inRange && max(size, p[i]*p[i]/r.relative) < r.largest/headroom && x[i] < math.Sqrt(math.MaxFloat64/headroom)
	}
	return states, inRange
}

func dense(a matrix) *mat.Dense {
	d := mat.NewDense(a.Rows(), a.Cols(), nil)
	d.Apply(func(i, j int, _ float64) float64 { return arith.Precise.Float(a.At(i, j)) }, d)
	return d
}

// carry returns a p aᵀ.
func carry(a, p *mat.Dense) *mat.Dense {
	var product mat.Dense
	product.Product(a, p, a.T())
	return &product
}

// deviations returns the roots of the diagonal of a covariance.
func deviations(p *mat.Dense) []float64 {
	roots := make([]float64, p.RawMatrix().Rows)
	for i := range roots {
		roots[i] = math.Sqrt(math.Abs(p.At(i, i)))
	}
	return roots
}

// magnitudes returns |v| for a column v.
func magnitudes(v *mat.Dense) []float64 { return apply(v, []float64{1}) }

// apply returns |a| sizes.
func apply(a *mat.Dense, sizes []float64) []float64 {
	product := make([]float64, a.RawMatrix().Rows)
	for i := range product {
		for j, size := range sizes {
			product[i] += math.Abs(a.At(i, j)) * size
		}
	}
	return product
}

func sum(vectors ...[]float64) []float64 {
	total := make([]float64, len(vectors[0]))
	for _, v := range vectors {
		floats.Add(total, v)
	}
	return total
}
