// Package wrapped has an API of its own.
package wrapped

type Tracker struct{ x, p, r float64 }

func (t *Tracker) Tune(p, r float64)        { t.p, t.r = p, r }
func (t *Tracker) Estimate() (x, p float64) { return t.x, t.p }

func (t *Tracker) Observe(z float64) {
	k := t.p / (t.p + t.r)
	t.x, t.p = t.x+k*(z-t.x), t.p-k*t.p
}
