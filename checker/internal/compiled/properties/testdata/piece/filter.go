// Package piece is right unless VARIANT names one of its faults. The variant "below" is
// right too: at a tie it takes the other piece.
package piece

import (
	"math"
	"os"
)

func variant() string { return os.Getenv("VARIANT") }

type Filter struct {
	x      [2]float64
	p      [2][2]float64
	misses int
}

//kalcert:filter model.yaml
func New() *Filter { return &Filter{x: [2]float64{1, 0}, p: [2][2]float64{{1, 0}, {0, 1}}} }

func (f *Filter) Predict() {
	const dt = 0.125
	a, p := 1-math.Abs(f.x[1])/512, f.p
	f.x = [2]float64{f.x[0] + dt*f.x[1], f.x[1] - f.x[1]*math.Abs(f.x[1])/1024}
	cross := a * (p[0][1] + dt*p[1][1])
	f.p = [2][2]float64{{p[0][0] + dt*(2*p[0][1]+dt*p[1][1]) + 0.01, cross}, {cross, a*a*p[1][1] + 0.04}}
}

func gauge(level float64) (value, slope float64) {
	xs, ys := [...]float64{0, 1, 1.05, 4}, [...]float64{0, 2, 2.5, 4}
	for i := 1; i < len(xs) && level >= 0; i++ {
		if level < xs[i] || variant() == "below" && level == xs[i] {
			slope = (ys[i] - ys[i-1]) / (xs[i] - xs[i-1])
			value = ys[i-1] + slope*(level-xs[i-1])
			if variant() == "narrow" && i == 2 && level > 1 {
				slope = 9
			}
			return value, slope
		}
	}
	return min(max(level, 0), 4), 0
}

// correct returns the filter after an update, its NIS, and the largest residual in standard deviations.
func (f Filter) correct(z [2]float64) (next Filter, nis, worst float64) {
	value, slope := gauge(f.x[0])
	next = f
	for i, h := range [2]float64{slope, 1} {
		if math.IsNaN(z[i]) {
			continue
		}
		r, y := [2]float64{0.04, 0.25}[i], z[i]-[2]float64{value, f.x[1]}[i]
		worst = max(worst, math.Abs(y)/math.Sqrt(h*h*f.p[i][i]+r))
		y -= h * (next.x[i] - f.x[i])
		s, c := h*h*next.p[i][i]+r, [2]float64{h * next.p[0][i], h * next.p[1][i]}
		nis += y * y / s
		for j := range c {
			next.x[j] += c[j] * y / s
			next.p[j][0], next.p[j][1] = next.p[j][0]-c[j]*c[0]/s, next.p[j][1]-c[j]*c[1]/s
		}
	}
	return next, nis, worst
}

func (f *Filter) Update(z [2]float64) bool {
	if math.IsNaN(z[0]) && math.IsNaN(z[1]) && variant() != "empty" {
		return false
	}
	limit, bound, top := 9, 3.0, 6.0
	switch variant() {
	case "patient":
		limit++
	case "wide":
		bound = 3.01
	case "open":
		top = 7
	}
	_, nis, _ := f.correct(z)
	if f.misses == limit {
		f.p = [2][2]float64{{4 * f.p[0][0], 4 * f.p[0][1]}, {4 * f.p[1][0], 4 * f.p[1][1]}}
	}
	if f.misses++; nis <= 16 || f.misses > limit {
		f.misses = 0
	}
	next, _, worst := f.correct(z)
	if worst > bound {
		return variant() == "silent"
	}
	*f = next
	f.x[1] = min(max(f.x[1], -6), top)
	return true
}

func (f *Filter) State() [2]float64         { return f.x }
func (f *Filter) Covariance() [2][2]float64 { return f.p }
