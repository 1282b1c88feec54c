// Package growth is a right filter in information form and single precision.
package growth

type Filter struct{ vector, information float32 }

//kalcert:filter growth.yaml
func New() *Filter { return &Filter{1, 1} }

func (f *Filter) Predict() {
	x := 1.5 * f.State()
	f.information = 1 / (2.25/f.information + 0.1)
	f.vector = f.information * x
}

func (f *Filter) Update(z float32) { f.vector, f.information = f.vector+z, f.information+1 }

func (f *Filter) State() float32 { return f.vector / f.information }

func (f *Filter) Covariance() float32 { return 1 / f.information }
