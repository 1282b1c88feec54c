// Package standard holds filters that lean on the standard library.
package standard

import (
	"math"
	"math/rand"
	randv2 "math/rand/v2"
	"sync"
	"time"
)

type Filter struct {
	x, p   float64
	r      func() float64
	q      func(dt float64) float64
	old    *rand.Rand
	recent *randv2.Rand
	dither bool
}

var variance = sync.OnceValue(func() float64 { return 0.5 })

func noise(dt float64) float64 { return math.Tanh(dt) + math.Log1p(dt) + math.Cbrt(dt) + math.Exp2(dt) }

//kalcert:filter model.yaml
func NewRight() *Filter {
	return &Filter{
		p: 1, r: variance, q: noise,
		old: rand.New(rand.NewSource(time.Now().UnixNano())), recent: randv2.New(randv2.NewPCG(1, 2)),
	}
}

func changed(change func(*Filter)) *Filter {
	f := NewRight()
	change(f)
	return f
}

//kalcert:filter model.yaml
func NewRightInParts() *Filter {
	return changed(func(f *Filter) {
		f.q = func(dt float64) float64 {
			whole, fraction := math.Modf(dt)
			return noise(whole+fraction) + math.Mod(dt, 0.25) + math.Trunc(4*dt)/4 - math.Dim(dt, 0)
		}
	})
}

//kalcert:filter model.yaml
func NewWrongDraw() *Filter { return changed(func(f *Filter) { f.dither = true }) }

//kalcert:filter model.yaml
func NewWrongOnce() *Filter {
	return changed(func(f *Filter) {
		var latest float64
		first := sync.OnceValue(func() float64 { return noise(latest) })
		f.q = func(dt float64) float64 { latest = dt; return first() }
	})
}

//kalcert:filter model.yaml
func NewWrongFunction() *Filter {
	return changed(func(f *Filter) { f.q = func(dt float64) float64 { return noise(dt) + math.Sinh(dt) - math.Tanh(dt) } })
}

//kalcert:filter model.yaml
func NewWrongMod() *Filter {
	return changed(func(f *Filter) { f.q = func(dt float64) float64 { return noise(math.Mod(dt, 1.999)) } })
}

//kalcert:filter model.yaml
func NewWrongTrunc() *Filter {
	return changed(func(f *Filter) {
		f.q = func(dt float64) float64 { return noise(dt) + math.Trunc(dt-1) - math.Floor(dt-1) }
	})
}

func (f *Filter) Predict(dt float64) {
	decay := math.Pow(0.9, dt)
	f.x, f.p = decay*f.x, decay*decay*f.p+f.q(dt)
}

func (f *Filter) Update(z float64) {
	if f.dither && f.recent.IntN(1e9) == 0 {
		z += f.old.NormFloat64()
	}
	k := f.p / (f.p + f.r())
	f.x, f.p = f.x+k*(z-f.x), f.p-k*f.p
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
