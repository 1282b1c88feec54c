// Package filter gives its models to a gonum library in a second package, behind interfaces.
package filter

import (
	"gonum.org/v1/gonum/mat"

	"example.com/filters/layered/kalman"
)

type motion struct{ dt, density float64 }

func (m motion) Transition() (f, b, q mat.Matrix) {
	t := m.dt
	noise := mat.NewDense(2, 2, []float64{t * t * t / 3, t * t / 2, t * t / 2, t})
	noise.Scale(m.density, noise)
	return mat.NewDense(2, 2, []float64{1, t, 0, 1}), mat.NewVecDense(2, []float64{t * t / 2, t}), noise
}

type sonar float64

func (s sonar) Observation() (h, r mat.Matrix) {
	return mat.NewVecDense(2, []float64{1, 0}).T(), mat.NewDiagDense(1, []float64{float64(s * s)})
}

type Cart struct {
	kf     kalman.Estimator
	sensor kalman.Sensor
}

//kalcert:filter ../../models/cart.yaml
func New() Cart {
	return Cart{kalman.New(mat.NewVecDense(2, []float64{0, 1}), mat.NewDiagDense(2, []float64{4, 9})), sonar(0.7)}
}

func (c Cart) Predict(dt float64, u []float64) {
	c.kf.Propagate(motion{dt, 0.3}, mat.NewVecDense(1, u))
}

func (c Cart) Update(z []float64) error { return c.kf.Observe(c.sensor, mat.NewVecDense(1, z)) }

func (c Cart) State() []float64 {
	x, _ := c.kf.Estimate()
	return mat.Col(nil, 0, x)
}

func (c Cart) Covariance() [][]float64 {
	_, p := c.kf.Estimate()
	return [][]float64{mat.Row(nil, 0, p), mat.Row(nil, 1, p)}
}
