// Package filter keeps its state in closures, and computes with math.FMA and math.Pow.
package filter

import "math"

type Filter struct {
	predict func(dt, u float64)
	update  func(z float64)
	read    func() ([]float64, []float64)
	score   func() (y, s float64)
}

//kalcert:filter ../../models/cart.yaml
func New() Filter {
	x, v := 0.0, 1.0
	a, b, c := math.Pow(2, 2), 0.0, math.Pow(3, 2)
	r := math.Pow(0.7, 2)
	var y, s float64
	moment := func(dt float64, n int) float64 { return math.Pow(dt, float64(n)) / float64(n) }
	return Filter{
		predict: func(dt, u float64) {
			x, v = math.FMA(moment(dt, 2), u, math.FMA(dt, v, x)), math.FMA(dt, u, v)
			a = math.FMA(dt, math.FMA(dt, c, 2*b), a)
			b = math.FMA(dt, c, b)
			for i, entry := range []*float64{&c, &b, &a} {
				*entry = math.FMA(0.3, moment(dt, i+1), *entry)
			}
		},
		update: func(z float64) {
			y, s = z-x, a+r
			k0, k1 := a*math.Pow(s, -1), b*math.Pow(s, -1)
			x, v = math.FMA(k0, y, x), math.FMA(k1, y, v)
			a, b, c = math.FMA(-k0, a, a), math.FMA(-k0, b, b), math.FMA(-k1, b, c)
		},
		read:  func() ([]float64, []float64) { return []float64{x, v}, []float64{a, b, b, c} },
		score: func() (float64, float64) { return y, s },
	}
}

func (f Filter) Predict(dt, u float64) { f.predict(dt, u) }
func (f Filter) Update(z float64)      { f.update(z) }
func (f Filter) State() []float64      { x, _ := f.read(); return x }
func (f Filter) Covariance() []float64 { _, p := f.read(); return p }
func (f Filter) NIS() float64          { y, s := f.score(); return math.Pow(y/math.Sqrt(s), 2) }
