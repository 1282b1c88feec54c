// Package filter tracks an aircraft through a coordinated turn, on plain arrays.
package filter

import "math"

const (
	px = iota
	vx
	py
	vy
	omega
	n
)

const (
	accelNoise, turnNoise = 0.5, 1e-6
	rangeVar, bearingVar  = 25, 1e-5
)

type Tracker struct {
	x [n]float64
	p [n][n]float64
}

//kalcert:filter ../../models/turn.yaml
func New() *Tracker {
	return &Tracker{
		x: [n]float64{-5000, 0, 200, -80, 0.1},
		p: [n][n]float64{{px: 100}, {vx: 4}, {py: 100}, {vy: 4}, {omega: 1e-4}},
	}
}

func advance(x [n]float64, dt float64) [n]float64 {
	s, c := math.Sin(x[omega]*dt), math.Cos(x[omega]*dt)
	along, across := s/x[omega], (1-c)/x[omega]
	return [n]float64{
		x[px] + along*x[vx] - across*x[vy],
		c*x[vx] - s*x[vy],
		x[py] + across*x[vx] + along*x[vy],
		s*x[vx] + c*x[vy],
		x[omega],
	}
}

func jacobian(x [n]float64, dt float64) [n][n]float64 {
	s, c := math.Sin(x[omega]*dt), math.Cos(x[omega]*dt)
	along, across := s/x[omega], (1-c)/x[omega]
	dAlong, dAcross := (dt*c-along)/x[omega], (dt*s-across)/x[omega]
	return [n][n]float64{
		{1, along, 0, -across, dAlong*x[vx] - dAcross*x[vy]},
		{0, c, 0, -s, -dt * (s*x[vx] + c*x[vy])},
		{0, across, 1, along, dAcross*x[vx] - dAlong*x[vy]},
		{0, s, 0, c, dt * (c*x[vx] - s*x[vy])},
		{0, 0, 0, 0, 1},
	}
}

func dot(a, b [n]float64) (sum float64) {
	for i := range n {
		sum += a[i] * b[i]
	}
	return sum
}

// timesP returns P v.
func (t *Tracker) timesP(v [n]float64) (pv [n]float64) {
	for i := range n {
		pv[i] = dot(t.p[i], v)
	}
	return pv
}

func (t *Tracker) Predict(dt float64) {
	f := jacobian(t.x, dt)
	t.x = advance(t.x, dt)
	var p [n][n]float64
	for j := range n {
		pf := t.timesP(f[j])
		for i := range j + 1 {
			p[i][j] = dot(f[i], pf)
			p[j][i] = p[i][j]
		}
	}
	for _, i := range [...]int{px, py} {
		p[i][i] += accelNoise * dt * dt * dt / 3
		p[i][i+1] += accelNoise * dt * dt / 2
		p[i+1][i] = p[i][i+1]
		p[i+1][i+1] += accelNoise * dt
	}
	p[omega][omega] += turnNoise * dt
	t.p = p
}

func (t *Tracker) Update(z [2]float64) {
	r := math.Hypot(t.x[px], t.x[py])
	yr := z[0] - r
	yb := math.Remainder(z[1]-math.Atan2(t.x[py], t.x[px]), 2*math.Pi)
	hr := [n]float64{px: t.x[px] / r, py: t.x[py] / r}
	hb := [n]float64{px: -t.x[py] / (r * r), py: t.x[px] / (r * r)}
	pr, pb := t.timesP(hr), t.timesP(hb)
	srr, srb, sbb := dot(hr, pr)+rangeVar, dot(hr, pb), dot(hb, pb)+bearingVar
	det := srr*sbb - srb*srb
	for i := range n {
		kr, kb := (pr[i]*sbb-pb[i]*srb)/det, (pb[i]*srr-pr[i]*srb)/det
		t.x[i] += kr*yr + kb*yb
		for j := range i + 1 {
			t.p[i][j] -= kr*pr[j] + kb*pb[j]
			t.p[j][i] = t.p[i][j]
		}
	}
}

func (t *Tracker) State() [n]float64         { return t.x }
func (t *Tracker) Covariance() [n][n]float64 { return t.p }
