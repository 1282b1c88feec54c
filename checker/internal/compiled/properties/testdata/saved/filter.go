// Package saved is right unless VARIANT names one of its faults.
package saved

import (
	"errors"
	"math"
	"os"
)

func variant() string { return os.Getenv("VARIANT") }

type estimate struct{ x, p, turn float64 }

type Filter struct {
	r       float64
	now     *estimate // nil before the start
	history []estimate
}

//kalcert:filter model.yaml
func New(r float64) (*Filter, error) {
	if variant() == "corner" && r >= 0.1 {
		return nil, errors.New("too noisy")
	}
	return &Filter{r: r}, nil
}

func wrap(a float64) float64 { return math.Remainder(a, 2*math.Pi) }

func (f *Filter) Step(z, u float64) {
	next := estimate{z, f.r, u / 8}
	if f.now != nil {
		x, p := f.now.x+next.turn, f.now.p+0.01
		next.x, next.p = wrap(x+p/(p+f.r)*wrap(z-x)), p*f.r/(p+f.r)
	}
	f.now, f.history = &next, append(f.history, next)
	if variant() == "ring" && len(f.history) > 64 {
		f.history = f.history[1:]
	}
}

func (f *Filter) Reset(x, P float64) error {
	if variant() == "hasty" && f.now != nil {
		f.now.x = x
	}
	if P <= 0 || variant() == "picky" && P < 0.005 {
		return errors.New("no variance")
	}
	f.now, f.history = &estimate{x: x, p: P}, nil
	return nil
}

func (f *Filter) Smooth() []float64 {
	rows := make([]float64, len(f.history))
	for k := len(rows) - 1; k >= 0; k-- {
		e := f.history[k]
		if rows[k] = e.x; k+1 == len(rows) {
			continue
		}
		change := rows[k+1] - e.x - f.history[k+1].turn
		if variant() != "unwrapped" {
			change = wrap(change)
		}
		rows[k] += e.p / (e.p + 0.01) * change
	}
	return rows
}

func (f *Filter) State() float64      { return f.now.x }
func (f *Filter) Covariance() float64 { return f.now.p }
