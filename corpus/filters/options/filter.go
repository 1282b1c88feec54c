// Package filter is a gonum library for any dimension, with option functions and reused scratch matrices.
package filter

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

type KF struct {
	x, p       *mat.Dense
	dynamics   func(dt float64) (f, q mat.Matrix)
	joseph     bool
	a, b, s, k mat.Dense // scratch
}

type Option func(*KF)

func WithPrior(x, variances []float64) Option {
	return func(k *KF) {
		k.x = mat.DenseCopyOf(mat.NewVecDense(len(x), x))
		k.p = mat.DenseCopyOf(mat.NewDiagDense(len(variances), variances))
	}
}

func WithDynamics(d func(float64) (f, q mat.Matrix)) Option { return func(k *KF) { k.dynamics = d } }
func WithJoseph() Option                                    { return func(k *KF) { k.joseph = true } }

func New(options ...Option) (*KF, error) {
	k := new(KF)
	for _, o := range options {
		o(k)
	}
	if k.x == nil || k.dynamics == nil {
		return nil, errors.New("kf: a prior and dynamics are required")
	}
	return k, nil
}

func sized(m *mat.Dense, r, c int) *mat.Dense {
	m.Reset()
	m.ReuseAs(r, c)
	return m
}

func (k *KF) Predict(dt float64) {
	f, q := k.dynamics(dt)
	n, _ := f.Dims()
	sized(&k.a, n, 1).Mul(f, k.x)
	k.x.Copy(&k.a)
	sized(&k.a, n, n).Mul(f, k.p)
	k.p.Mul(&k.a, f.T())
	k.p.Add(k.p, q)
}

func (k *KF) Correct(z, h, r mat.Matrix) error {
	m, n := h.Dims()
	if got, _ := z.Dims(); got != m {
		return fmt.Errorf("kf: %d values for %d rows of H", got, m)
	}
	sized(&k.a, m, n).Mul(h, k.p)
	sized(&k.s, m, m).Mul(&k.a, h.T())
	k.s.Add(&k.s, r)
	if err := sized(&k.k, m, n).Solve(&k.s, &k.a); err != nil {
		return fmt.Errorf("kf: %w", err)
	}
	gain := k.k.T()
	sized(&k.a, m, 1).Mul(h, k.x)
	k.a.Sub(z, &k.a)
	sized(&k.b, n, 1).Mul(gain, &k.a)
	k.x.Add(k.x, &k.b)

	sized(&k.a, n, n).Mul(gain, h)
	k.a.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return 1 - v
		}
		return -v
	}, &k.a)
	sized(&k.b, n, n).Mul(&k.a, k.p)
	if !k.joseph {
		k.p.Copy(&k.b)
		return nil
	}
	k.p.Mul(&k.b, k.a.T())
	k.b.Product(gain, r, gain.T())
	k.p.Add(k.p, &k.b)
	return nil
}
