// Package filter takes time.Time stamps and works out its own time step.
package filter

import (
	"errors"
	"time"
)

var ErrOutOfOrder = errors.New("stamp is before the estimate")

type Track struct {
	At            time.Time
	Pos, Vel      float64
	pp, pv, vv    float64
	drift, jitter float64
}

func Start(at time.Time) *Track { return &Track{At: at, pp: 10, vv: 10, drift: 1e-3, jitter: 1} }

func (t *Track) AdvanceTo(at time.Time) error {
	if at.Before(t.At) {
		return ErrOutOfOrder
	}
	dt := at.Sub(t.At).Seconds()
	t.At = at
	t.Pos += dt * t.Vel
	t.pp += dt * (2*t.pv + dt*t.vv + t.drift)
	t.pv += dt * t.vv
	t.vv += dt * t.drift
	return nil
}

func (t *Track) Observe(pos float64) {
	s, y := t.pp+t.jitter, pos-t.Pos
	t.Pos += t.pp / s * y
	t.Vel += t.pv / s * y
	t.pp, t.pv, t.vv = t.pp*t.jitter/s, t.pv*t.jitter/s, t.vv-t.pv*t.pv/s
}
