package wrapped

type adapter struct {
	Inner *Tracker
	dial
}

//kalcert:filter ../model.yaml
func adapt() adapter {
	t := new(Tracker)
	t.Tune(1, 1)
	return adapter{Inner: t}
}

func (a adapter) Step(z float64)          { a.Inner.Observe(z) }
func (a adapter) State() (x float64)      { x, _ = a.Inner.Estimate(); return x }
func (a adapter) Covariance() (p float64) { _, p = a.Inner.Estimate(); return p }

type dial struct{}

func (dial) Gain(decibels int) {}
