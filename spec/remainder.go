package spec

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// This file bounds the remainders of the series of a step. With the greatest magnitudes of the entries
// in place of A, B and W, each term bounds that of the true series, for any values within the ranges.
// The share of the remainder grows with the step, so the longest step bounds it for all.

// seriesTolerance is far below the rounding of float64, so no run can tell a series from its sum.
const seriesTolerance = 1e-26

// majorant is a matrix of magnitudes.
type majorant struct{ *mat.Dense }

func (a majorant) with(set func(result *mat.Dense)) majorant {
	result := new(mat.Dense)
	set(result)
	return majorant{result}
}

func (a majorant) plus(b majorant) majorant { return a.with(func(c *mat.Dense) { c.Add(a, b.Dense) }) }
func (a majorant) times(b majorant) majorant {
	return a.with(func(c *mat.Dense) { c.Mul(a.Dense, b.Dense) })
}
func (a majorant) transposed() majorant { return majorant{mat.DenseCopyOf(a.T())} }
func (a majorant) scaled(x float64) majorant {
	return a.with(func(c *mat.Dense) { c.Scale(x, a.Dense) })
}
func (a majorant) over(k int) majorant { return a.scaled(1 / float64(k)) }

// spectralRadius only guides the choice of the short step, so it need not be exact.
func spectralRadius(a majorant) (radius float64) {
	var eigen mat.Eigen
	if norm := mat.Norm(a, math.Inf(1)); !(norm < math.Inf(1)) || !eigen.Factorize(a.Dense, mat.EigenNone) {
		return norm
	}
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// truncation says where the series of each entry of F − I, B and Q ends.
type truncation struct {
	kept [3][][]int
	// sizes bounds each term.
	sizes                [3][]majorant
	longest              int
	remainder, tolerance float64
}

// smallest is about where a float64 begins to lose digits. An entry below it counts as zero.
const smallest = 1e-290

// truncate keeps as few terms as the tolerance allows, for a step of at most h.
func truncate(a, b, w majorant, h, tolerance float64) (cut truncation, ok bool) {
	// Each entry has its first term by 2n, and 60 more make the rest negligible.
	n, _ := a.Dims()
	count := 2*n + 60
	cut.tolerance, cut.sizes = tolerance, taylorTerms(a.scaled(h), b.scaled(h), w.scaled(h), count+1)
	for matrix, terms := range cut.sizes {
		rows, cols := terms[0].Dims()
		sum, next := terms[0], terms[1].scaled(2)
		for k := 1; k < count; k++ {
			sum, next = sum.plus(terms[k]), next.plus(terms[k+1].scaled(float64(k+2)))
		}
		// The map from one term to the next takes the sum to at most growth times itself, and the last term
		// is at most a share of the sum. So those beyond are below a geometric series.
		growth, share := greatestRatio(next, sum), greatestRatio(terms[count-1], sum)
		beyond := share * growth / (float64(count+1) - growth)
		if !(beyond >= 0 && beyond < tolerance) {
			return cut, false
		}
		cut.kept[matrix] = make([][]int, rows)
		for i := range rows {
			for j := range cols {
				kept, all := 0, sum.At(i, j)
				if all > smallest {
					left := beyond * all
					for kept = count; kept > 1 && left+terms[kept-1].At(i, j) <= tolerance*all; kept-- {
						left += terms[kept-1].At(i, j)
					}
					cut.remainder = max(cut.remainder, left/(all-left))
				}
				cut.kept[matrix][i], cut.longest = append(cut.kept[matrix][i], kept), max(cut.longest, kept)
			}
		}
	}
	return cut, true
}

func greatestRatio(a, b majorant) (greatest float64) {
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			if !(b.At(i, j) <= smallest) {
				greatest = max(greatest, a.At(i, j)/b.At(i, j))
			}
		}
	}
	return greatest
}
