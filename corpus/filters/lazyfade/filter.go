package filter

// Filter fades by a weight, and never rescales its information.
type Filter struct{ x, information, weight float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{information: 1, weight: 1} }

func (f *Filter) Predict() { f.weight *= 0.98 }

func (f *Filter) Update(z float64) {
	f.information += 1 / f.weight
	f.x += (z - f.x) * f.Covariance()
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return 1 / (f.information * f.weight) }
