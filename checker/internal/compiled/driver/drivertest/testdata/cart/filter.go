// Package cart is right unless VARIANT names one of its faults.
package cart

import (
	"errors"
	"fmt"
	"math"
	"os"
)

const q, r = 0.3, 0.49

var variant = os.Getenv("VARIANT")

// firstDT outlives the filter.
var firstDT float64

var buffer [4]float64

type Filter struct {
	x, gain    [2]float64
	pp, pv, vv float64
	y, s       float64
	updates    int
	kept       []float64
}

func init() {
	if variant == "init" {
		panic("no configuration")
	}
}

//kalcert:filter cart.yaml
func New() (*Filter, error) {
	f := &Filter{x: [2]float64{0, 1}, pp: 4, vv: 9}
	switch variant {
	case "prior":
		f.vv = 3
	case "unborn":
		return nil, errors.New("no sensor")
	case "shared":
		f.x[0] = firstDT
	}
	return f, nil
}

func (f *Filter) Predict(dt, u float64) {
	if firstDT == 0 {
		firstDT = dt
	}
	if variant == "keeps" && f.kept != nil {
		f.x[0] += 0 * f.kept[0]
	}
	if variant == "scribbles" && f.kept != nil {
		f.kept[0] *= dt
	}
	f.x[0] += dt*f.x[1] + dt*dt/2*u
	f.x[1] += dt * u
	f.pp += dt*(2*f.pv+dt*f.vv) + q*dt*dt*dt/3
	f.pv += dt*f.vv + q*dt*dt/2
	f.vv += q * dt
	if variant == "noise" {
		f.vv += 0.01
	}
}

func (f *Filter) Update(z []float64) error {
	if z[0] > 150 {
		if variant != "overwrites" && variant != "appends" {
			z = []float64{z[0]}
		}
		if err := f.outlier(z); err != nil {
			return err
		}
	}
	if variant == "unread" && f.kept != nil {
		f.x[1] = 0
	}
	f.y, f.s, f.kept = z[0]-f.x[0], f.pp+r, z
	f.gain = [2]float64{f.pp / f.s, f.pv / f.s}
	if variant == "faint" {
		f.gain[0] *= 1 + 1e-12
	}
	f.x[0] += f.gain[0] * f.y
	f.x[1] += f.gain[1] * f.y
	f.vv -= f.gain[1] * f.pv
	f.pv -= f.gain[0] * f.pv
	f.pp -= f.gain[0] * f.pp
	if f.updates++; variant == "late" && f.updates == 1<<16 || variant == "byte" && f.updates == 256 {
		f.x[1] += 1
	}
	if variant == "tires" && f.updates == 20 {
		return errors.New("log is full")
	}
	return nil
}

func (f *Filter) outlier(z []float64) error {
	switch variant {
	case "appends":
		_ = append(z, 1)
	case "clamp", "overwrites":
		z[0] = 150
	case "nan":
		z[0] = math.NaN()
	case "refusal":
		return errors.New("outlier")
	case "panic":
		z[1] = 0
	case "exit":
		os.Exit(7)
	case "hang":
		for z[0] > 0 {
			z[0] = math.Sqrt(z[0])
		}
	case "recursion":
		return fmt.Errorf("%w", f.outlier(z))
	case "chatty":
		fmt.Println("outlier", z)
		fmt.Fprintln(os.Stderr, "panic: not really")
	}
	return nil
}

func (f *Filter) State() []float64 {
	switch {
	case variant == "shape" && f.updates > 0:
		return f.x[:1]
	case variant == "reading" && f.updates > 0:
		defer func() { f.x[1] *= 2 }()
	case variant == "unread":
		f.kept = nil
	case variant == "buffer" || variant == "pooled":
		return append(buffer[:0], f.x[:]...)
	case variant == "scratch":
		buffer[0] = -1
	case variant == "live":
		return f.x[:]
	}
	return []float64{f.x[0], f.x[1]}
}

func (f *Filter) Covariance() [][]float64 {
	switch variant {
	case "ragged":
		return [][]float64{{f.pp}, {f.pv, f.pv, f.vv}}
	case "buffer", "scratch":
		buffer = [4]float64{f.pp, f.pv, f.pv, f.vv}
		return [][]float64{buffer[:2], buffer[2:]}
	case "skew":
		by := 0.8e-4 * math.Sqrt(f.pp*f.vv)
		return [][]float64{{f.pp, f.pv + by}, {f.pv - by, f.vv}}
	}
	return [][]float64{{f.pp, f.pv}, {f.pv, f.vv}}
}

func (f *Filter) Gain() [2]float64 { return f.gain }

func (f *Filter) NIS() float64 {
	if variant == "nis" {
		return f.y * f.y / r
	}
	return f.y * f.y / f.s
}

func (f *Filter) LogLikelihood() float64 {
	if variant == "loglik" {
		return -(math.Log(f.s) + f.NIS()) / 2
	}
	return -(math.Log(2*math.Pi*f.s) + f.NIS()) / 2
}
