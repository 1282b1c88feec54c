package montecarlo

import (
	"context"
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// machine is arithmetic that rounds as T does.
type machine[T float32 | float64] struct{ arith.Real[float64] }

func (m machine[T]) Rat(r *big.Rat) float64 { return float64(T(m.Real.Rat(r))) }
func (machine[T]) Add(a, b float64) float64 { return float64(T(a) + T(b)) }
func (machine[T]) Sub(a, b float64) float64 { return float64(T(a) - T(b)) }
func (machine[T]) Mul(a, b float64) float64 { return float64(T(a) * T(b)) }
func (machine[T]) Div(a, b float64) float64 { return float64(T(a) / T(b)) }

// textbook is a source that needs no compiler. It works out the gains once.
type textbook[T float32 | float64] struct {
	x0          []float64
	moves       [][]func(x, z []T) // by stage
	sizes       []int
	covariances [][]float64
}

func newTextbook[T float32 | float64](t testing.TB, f *contract.Filter, p *plan) *textbook[T] {
	system := reference.NewSystem(f.Model, machine[T]{arith.Float64})
	held := system.Prior()
	b := &textbook[T]{x0: held.X.Entries()}
	n := len(b.x0)
	scratch := make([]T, n+len(f.Model.Measurements()))
	for _, s := range p.stages {
		var moves []func(x, z []T)
		m, _ := f.Method(s.call.Method)
		inputs := f.Inputs(s.call)
		predict := func() {
			d := system.Dynamics(held.X, nil, inputs)
			F, shift := d.F.Entries(), d.B.Mul(reference.Vector(system.Field, s.call.U...)).Add(d.Offset).Entries()
			held = system.Predict(held, s.call.U, inputs)
			moves = append(moves, func(x, _ []T) {
				for i := range x {
					scratch[i] = dot(F[i*n:], x) + T(shift[i])
				}
				copy(x, scratch)
			})
		}
		if m.Predicts && f.Model.Order == spec.PredictUpdate {
			predict()
		}
		if m.Updates() {
			c := must(system.Update(held, m.Rows, make([]float64, len(m.Rows)), inputs))(t)
			H, gain := system.Observation(held.X, m.Rows, inputs).H.Entries(), c.Gain.Entries()
			held = c.Estimate
			moves = append(moves, func(x, z []T) {
				for i := range z {
					z[i] -= dot(H[i*n:], x)
				}
				for i := range x {
					x[i] += dot(gain[i*len(z):], z)
				}
			})
		}
		if m.Predicts && f.Model.Order != spec.PredictUpdate {
			predict()
		}
		b.moves, b.sizes, b.covariances = append(b.moves, moves), append(b.sizes, len(m.Rows)), append(b.covariances, held.P.Entries())
	}
	return b
}

func dot[T float32 | float64](row []float64, x []T) (sum T) {
	for i, v := range x {
		sum += T(row[i]) * v
	}
	return sum
}

func convert[To, From float32 | float64](to []To, from []From) []To {
	for _, v := range from {
		to = append(to, To(v))
	}
	return to
}

func (b *textbook[T]) filter(_ context.Context, c *chunk) (*result.Fault, error) {
	var x, z []T
	rest := c.z
	for range c.trials {
		x = convert(x[:0], b.x0)
		for k, moves := range b.moves {
			z, rest = convert(z[:0], rest[:b.sizes[k]]), rest[b.sizes[k]:]
			for _, move := range moves {
				move(x, z)
			}
			c.estimates = convert(c.estimates, x)
		}
	}
	c.covariances = b.covariances
	return nil, nil
}
