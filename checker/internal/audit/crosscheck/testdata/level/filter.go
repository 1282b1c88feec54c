// Package level is a right filter with rare branches. Its tests show the
// interpreter one variant, and run another.
package level

import (
	"errors"
	"fmt"
	"math"
	"os"
)

var variant = os.Getenv("VARIANT")

var predictions uint32

const debug = false

type statistics struct{ updates, outliers, notes int }

type Filter struct {
	x, p  float64
	stats []*statistics
	tick  func() bool
}

//kalcert:filter model.yaml
func New() *Filter {
	ticks := 0
	return &Filter{p: 4, stats: []*statistics{{}}, tick: func() bool { ticks++; return ticks == 50 }}
}

// one is 1 in the named variant, and takes the same blocks in all.
func one(name string) float64 { return map[string]float64{name: 1}[variant] }

func (f *Filter) Predict() {
	if debug {
		f.stats[0].notes++
	}
	f.p += 0.25 + one("last bit")*0x1p-50
	if predictions++; predictions%1_000_000 == 0 {
		f.p += one("package counter")
	}
	if f.tick() {
		f.p += one("closure counter")
	}
	if variant == "blocks" {
		f.stats[0].notes--
	}
	if variant == "environment" && os.Getenv("VARIANT") != "" {
		f.stats[0].notes += 2
	}
	if variant == "formats" {
		_ = fmt.Sprintf("%d", unit(1))
	}
	if variant == "recovers" {
		stumble(nil)
	}
	if variant == "goroutine" {
		go func() {}()
	}
}

func (f *Filter) Update(z float64) error {
	s := f.stats[0]
	if s.updates++; s.updates > 5_000_000_000 {
		if s.outliers == 77_777 {
			f.x += one("two counters") + one("library, counted")
			_ = []int{0}[int(one("counted panic"))]
		}
	}
	if 1234.5 < z && z < 1234.501 {
		f.x += one("window")
	}
	if z != z {
		s.notes = 0
	}
	if variant == "refuses" {
		return errors.New("no")
	}
	k := f.p / (f.p + 2)
	if len(variant) >= 7 && variant[:7] == "library" {
		k = math.Abs(k) * (1 + one("library, rounded")*1e-15 + one("library, wrong")*1e-6)
	}
	if variant == "library, tied" || variant == "library, tied, rounded" {
		if math.Abs(k)*(1+one("library, tied, rounded")*1e-15) != k {
			s.notes += 3
		}
	}
	f.x += k * (z - f.x)
	f.p -= k * f.p
	return nil
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }

type unit int

func (unit) String() string { return "m" }

func stumble(xs []int) (n int) {
	defer func() { _ = recover() }()
	n = xs[0]
	{
		return n + 1
	}
}
