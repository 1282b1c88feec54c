package montecarlo

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec/arith"
)

// ideal is what the reference does in one call. Its matrices go row by row, and
// are nil for a half that the call lacks.
type ideal struct {
	predictsFirst bool
	f, shift      []float64
	h, gain       []float64
	feedthrough   []float64 // D u, or nil
	p             []float64 // afterwards
}

func floats64(a matrix) []float64 {
	values := make([]float64, a.Rows()*a.Cols())
	for i, x := range a.Entries() {
		values[i] = arith.Precise.Float(x)
	}
	return values
}

// addProduct adds sign × a x to y.
func addProduct(y []float64, sign float64, a, x []float64) {
	for i := range y {
		sum := 0.0
		for j, entry := range a[i*len(x):][:len(x)] {
			sum += entry * x[j]
		}
		y[i] += sign * sum
	}
}

// predict moves x on. The scratch has its length.
func (d *ideal) predict(x, scratch []float64) {
	copy(scratch, x)
	copy(x, d.shift)
	addProduct(x, 1, d.f, scratch)
}

// residual turns z into the residual of the estimate x.
func (d *ideal) residual(z, x []float64) {
	addProduct(z, -1, d.h, x)
	for i, shift := range d.feedthrough {
		z[i] -= shift
	}
}

// idealFilter is the source that runs the reference's gains in float64.
type idealFilter struct {
	*plan
	x0 []float64
}

func (f idealFilter) filter(ctx context.Context, c *chunk) (*result.Fault, error) {
	x, scratch, z := slices.Clone(f.x0), slices.Clone(f.x0), c.z
	var y []float64
	for range c.trials {
		copy(x, f.x0)
		for k := range f.stages {
			s := &f.stages[k]
			if s.motion != nil {
				s.ideal.predict(x, scratch)
			} else if s.sensing != nil {
				y, z = append(y[:0], z[:s.measurements]...), z[s.measurements:]
				s.ideal.residual(y, x)
				addProduct(x, 1, s.ideal.gain, y)
			}
			c.estimates = append(c.estimates, x...)
		}
	}
	for _, s := range f.stages {
		c.covariances = append(c.covariances, s.ideal.p)
	}
	return nil, ctx.Err()
}
