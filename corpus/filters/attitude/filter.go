// Package filter estimates a quaternion and three gyro biases from gravity and the magnetic field.
package filter

import "math"

const (
	n                = 7
	dt               = 0.01
	quatVar, biasVar = 1e-8, 1e-10
	accelVar, magVar = 0.04, 1e-4
)

// What the sensors read when the body is level and faces north.
var (
	specificForce = [3]float64{0, 0, -9.81}
	magneticField = [3]float64{0.2, 0, 0.45}
)

type Filter struct {
	x [n]float64
	p [n][n]float64
}

//kalcert:filter ../../models/attitude.yaml
func New() *Filter {
	f := &Filter{x: [n]float64{1}}
	for i := range n {
		f.p[i][i] = 1e-4
	}
	return f
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// timesP returns P v.
func (f *Filter) timesP(v [n]float64) (pv [n]float64) {
	for i := range n {
		pv[i] = dot(f.p[i][:], v[:])
	}
	return pv
}

func (f *Filter) Predict(u [3]float64) {
	const h = dt / 2
	w, x, y, z := f.x[0], f.x[1], f.x[2], f.x[3]
	a, b, c := h*(u[0]-f.x[4]), h*(u[1]-f.x[5]), h*(u[2]-f.x[6])
	// The Jacobian of the product q (1, a, b, c). Its first four columns also form the product.
	d := [4][n]float64{
		{1, -a, -b, -c, h * x, h * y, h * z},
		{a, 1, c, -b, -h * w, h * z, -h * y},
		{b, -c, 1, a, -h * z, -h * w, h * x},
		{c, b, -a, 1, h * y, -h * x, -h * w},
	}
	var q [4]float64
	for i := range q {
		q[i] = dot(d[i][:4], f.x[:4])
	}
	norm := math.Sqrt(dot(q[:], q[:]))
	for i := range q {
		f.x[i] = q[i] / norm
	}
	// Normalising takes out the part of each column that lies along the new quaternion.
	phi := [n][n]float64{4: {4: 1}, 5: {5: 1}, 6: {6: 1}}
	for j := range n {
		radial := dot(f.x[:4], []float64{d[0][j], d[1][j], d[2][j], d[3][j]})
		for i := range q {
			phi[i][j] = (d[i][j] - radial*f.x[i]) / norm
		}
	}
	p := [n][n]float64{{0: quatVar}, {1: quatVar}, {2: quatVar}, {3: quatVar}, {4: biasVar}, {5: biasVar}, {6: biasVar}}
	for j := range n {
		column := f.timesP(phi[j])
		for i := range j + 1 {
			p[i][j] += dot(phi[i][:], column[:])
			p[j][i] = p[i][j]
		}
	}
	f.p = p
}

// toBody rotates v from north-east-down into the body frame.
func toBody(w, x, y, z float64, v [3]float64) [3]float64 {
	return [3]float64{
		(w*w+x*x-y*y-z*z)*v[0] + 2*(x*y+w*z)*v[1] + 2*(x*z-w*y)*v[2],
		2*(x*y-w*z)*v[0] + (w*w-x*x+y*y-z*z)*v[1] + 2*(y*z+w*x)*v[2],
		2*(x*z+w*y)*v[0] + 2*(y*z-w*x)*v[1] + (w*w-x*x-y*y+z*z)*v[2],
	}
}

func toBodyJacobian(w, x, y, z float64, v [3]float64) [3][n]float64 {
	a := 2 * (w*v[0] + z*v[1] - y*v[2])
	b := 2 * (w*v[1] + x*v[2] - z*v[0])
	c := 2 * (w*v[2] + y*v[0] - x*v[1])
	d := 2 * (x*v[0] + y*v[1] + z*v[2])
	return [3][n]float64{{a, d, -c, b}, {b, c, d, -a}, {c, -b, a, d}}
}

// fuse takes one axis at a time, but linearises only once, so each residual allows for the correction so far.
func (f *Filter) fuse(z, reference [3]float64, variance float64) {
	expected := toBody(f.x[0], f.x[1], f.x[2], f.x[3], reference)
	var dx [n]float64
	for axis, h := range toBodyJacobian(f.x[0], f.x[1], f.x[2], f.x[3], reference) {
		ph := f.timesP(h)
		s := dot(h[:], ph[:]) + variance
		residual := z[axis] - expected[axis] - dot(h[:], dx[:])
		for i := range n {
			dx[i] += ph[i] * residual / s
			for j := range n {
				f.p[i][j] -= ph[i] * ph[j] / s
			}
		}
	}
	for i := range n {
		f.x[i] += dx[i]
	}
}

func (f *Filter) UpdateAccelerometer(z [3]float64) { f.fuse(z, specificForce, accelVar) }
func (f *Filter) UpdateMagnetometer(z [3]float64)  { f.fuse(z, magneticField, magVar) }
func (f *Filter) State() [n]float64                { return f.x }
func (f *Filter) Covariance() [n][n]float64        { return f.p }
