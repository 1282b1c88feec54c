package filter

import "time"

type adapter struct{ t *Track }

//kalcert:filter ../../models/particle.yaml
func newAdapter() adapter { return adapter{Start(time.Unix(1700000000, 0))} }

func (a adapter) Predict() error        { return a.t.AdvanceTo(a.t.At.Add(time.Millisecond)) }
func (a adapter) Update(z float64)      { a.t.Observe(z) }
func (a adapter) State() []float64      { return []float64{a.t.Pos, a.t.Vel} }
func (a adapter) Covariance() []float64 { return []float64{a.t.pp, a.t.pv, a.t.pv, a.t.vv} }

var _ = newAdapter // only kalcert calls it
