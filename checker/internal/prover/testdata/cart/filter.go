// Package cart is a right filter. The tests put code in place of its comments.
package cart

import (
	"errors"
	"math"
	"os"
	"time"
)

var (
	errRefused = errors.New("refused")
	_, _, _    = math.Abs, os.Getenv, time.Now
)

type Filter struct {
	x, v, a, b, c, r float64 // P is [a b; b c]
	//fields
}

//kalcert:filter cart.yaml
func New() *Filter { return start(4, 0.49) }

//kalcert:filter exact.yaml
func NewExact() *Filter { return start(4, 0) }

//kalcert:filter fine.yaml
func NewFine() *Filter { return start(4, 1e-8) }

//kalcert:filter known.yaml
func NewKnown() *Filter { return start(0, 0.49) }

func start(a, r float64) *Filter {
	f := &Filter{v: 1, a: a, c: 9, r: r}
	//start
	return f
}

func (f *Filter) Predict(dt float64) error {
	q := 0.3 * dt
	//predict
	f.x += dt * f.v
	f.a, f.b, f.c = f.a+dt*(2*f.b+dt*f.c), f.b+dt*f.c, f.c+q
	//moved
	return nil
}

func (f *Filter) Update(z float64) error {
	y, s := z-f.x, f.a+f.r
	//residual
	k, l := f.a/s, f.b/s
	//gain
	f.x, f.v = f.x+k*y, f.v+l*y
	f.a, f.b, f.c = f.r*k, f.r*l, f.c-l*f.b
	//updated
	return nil
}

func (f *Filter) State() [2]float64 {
	//state
	return [2]float64{f.x, f.v}
}

func (f *Filter) Covariance() [4]float64 {
	//covariance
	return [4]float64{f.a, f.b, f.b, f.c}
}

//declarations
