package filter

import "gonum.org/v1/gonum/mat"

type adapter struct{ *KF }

//kalcert:filter ../../models/fusion.yaml
func newAdapter() (adapter, error) {
	k, err := New(
		WithPrior([]float64{0, 0, 0}, []float64{100, 4, 25}),
		WithJoseph(),
		WithDynamics(func(dt float64) (f, q mat.Matrix) {
			return mat.NewDense(3, 3, []float64{1, dt, 0, 0, 1, 0, 0, 0, 1}),
				mat.NewDense(3, 3, []float64{dt * dt * dt / 3, dt * dt / 2, 0, dt * dt / 2, dt, 0, 0, 0, 0.01 * dt})
		}),
	)
	return adapter{k}, err
}

func (a adapter) UpdateBaro(z []float64) error {
	return a.Correct(mat.NewVecDense(1, z), mat.NewDense(1, 3, []float64{1, 0, 1}), mat.NewDense(1, 1, []float64{0.25}))
}

func (a adapter) UpdateGPS(z []float64) error {
	h := mat.NewDense(2, 3, []float64{1, 0, 0, 0, 1, 0})
	return a.Correct(mat.NewVecDense(2, z), h, mat.NewSymDense(2, []float64{9, 0.3, 0.3, 0.16}))
}

func (a adapter) State() []float64      { return a.x.RawMatrix().Data }
func (a adapter) Covariance() []float64 { return a.p.RawMatrix().Data }

var _ = newAdapter // only kalcert calls it
