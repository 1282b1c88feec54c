package montecarlo

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// whitening returns the rows of D^-½ L⁻¹ for a covariance L D Lᵀ, less those of
// its zero pivots. They turn an error into uncorrelated parts of variance 1.
func whitening[T any](field arith.Real[T], covariance reference.Matrix[T]) (rows [][]float64) {
	factors, n := covariance.Factor(), covariance.Rows()
	inverse := make([][]T, n) // of L
	for i, pivot := range factors.D {
		inverse[i] = slices.Repeat([]T{arith.Int(field, 0)}, n)
		inverse[i][i] = arith.Int(field, 1)
		for k := range i {
			for j := 0; j <= k && !field.IsZero(factors.L.At(i, k)); j++ {
				inverse[i][j] = field.Sub(inverse[i][j], field.Mul(factors.L.At(i, k), inverse[k][j]))
			}
		}
		if d := field.Float(pivot); d > 0 {
			row := make([]float64, n)
			for j := range row {
				row[j] = field.Float(inverse[i][j]) / math.Sqrt(d)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// combined returns the rounding of a weighted sum.
func combined(weights []float64, parts []rounding) (sum rounding) {
	for i, w := range weights {
		sum = rounding{sum.x + math.Abs(w)*parts[i].x, sum.p + math.Abs(w)*parts[i].p}
	}
	return sum
}

// sharp reports whether rounding is small beside a variance of 1.
func (r rounding) sharp() bool { return r.x < 0.1 && r.p < 0.1 }

// pool returns the rounding of the mean square of several whitened values.
func pool(parts []rounding) (all rounding) {
	for _, r := range parts {
		all = rounding{max(all.x, r.x), math.Hypot(all.p, r.p)}
	}
	return all
}

// whitener gives the residual of one update the covariance I.
type whitener struct {
	matrix   []float64
	rounding rounding
}

// newWhitener returns nil if the rounding of the estimate blurs the residual.
func newWhitener(s, h matrix, ofEstimate []rounding) *whitener {
	var ofResidual, ofWhite []rounding
	for row := range slices.Chunk(floats64(h), h.Cols()) {
		ofResidual = append(ofResidual, combined(row, ofEstimate))
	}
	rows := whitening(arith.Precise, s)
	for _, row := range rows {
		ofWhite = append(ofWhite, combined(row, ofResidual))
	}
	if w := (&whitener{slices.Concat(rows...), pool(ofWhite)}); w.rounding.sharp() && len(rows) == s.Rows() {
		return w
	}
	return nil
}

// lags is the number of earlier updates with which a residual is compared.
const lags = 3

// residualBand returns, for each entry of the list of whitened residuals, the
// first with which it is compared.
func (p *plan) residualBand() (first []int) {
	var starts []int
	for _, s := range p.stages {
		if s.whitener != nil {
			starts = append(starts, len(first))
			first = append(first, slices.Repeat([]int{starts[max(0, len(starts)-1-lags)]}, s.measurements)...)
		}
	}
	return first
}

// tallyResiduals takes each residual from the filter's estimate before the call.
func (p *plan) tallyResiduals(c *chunk) *moments {
	m, n := newMoments(p.residualBand()), len(p.model.States)
	x, scratch, white := make([]float64, n), make([]float64, n), make([]float64, len(m.first))
	var y []float64
	z := c.z
	for estimates := range slices.Chunk(c.estimates, n*len(p.stages)) {
		clear(white)
		rest := white
		for k := range p.stages {
			s := &p.stages[k]
			y, z = append(y[:0], z[:s.measurements]...), z[s.measurements:]
			if s.whitener == nil {
				continue
			}
			if copy(x, estimates[(k-1)*n:]); s.ideal.predictsFirst {
				s.ideal.predict(x, scratch)
			}
			s.ideal.residual(y, x)
			addProduct(rest[:len(y)], 1, s.whitener.matrix, y)
			rest = rest[len(y):]
		}
		m.add(white)
	}
	return m
}
