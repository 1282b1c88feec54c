package filter

type F struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *F { return &F{p: 1} }
func (f *F) Predict() {

}
func (f *F) Update(z float64) {
	if f.p < 1e-6 {
		return
	}
	k := 1 / (1 + 4/f.p)
	f.x += k * (z - f.x)
	f.p *= 1 - k
}

func (f *F) State() [1]float64      { return [1]float64{f.x} }
func (f *F) Covariance() [1]float64 { return [1]float64{f.p} }
