// Package holders has right filters whose variables are easy to mistake.
package holders

const q, r = 0.25, 2

type level struct {
	x, p, last float64
	steps      int
}

func (f *level) State() float64      { return f.x }
func (f *level) Covariance() float64 { return f.p }

func (f *level) Predict() {
	f.p += q
}

func (f *level) correct(z, noise float64) {
	k := f.p / (f.p + noise)
	f.x += k * (z - f.x)
	f.p -= k * f.p
	f.last = k
}

// nested computes in a callee, and copies the gain afterwards.
type nested struct{ level }

//kalcert:filter model.yaml
func newNested() *nested { return &nested{level{p: 4}} }

func (f *nested) Update(z float64) { f.correct(z, r) }

func (f *nested) Step(z float64) {
	f.Predict()
	f.Update(z)
}

// branching forms the gain only for the usual measurements.
type branching struct{ level }

//kalcert:filter model.yaml
func newBranching() *branching { return &branching{level{p: 4}} }

func (f *branching) Update(z float64) {
	x := (r*f.x + f.p*z) / (f.p + r)
	if z < 1e9 {
		f.last = f.p / (f.p + r)
	}
	f.x, f.p = x, f.p*r/(f.p+r)
}

// early has a variable that holds the gain only in the first thousand steps.
type early struct{ level }

//kalcert:filter model.yaml
func newEarly() *early { return &early{level{p: 4}} }

func (f *early) Update(z float64) {
	weight := f.p
	if f.steps++; f.steps > 1000 {
		weight *= 2
	}
	f.last = weight / (f.p + r)
	f.x = (r*f.x + f.p*z) / (f.p + r)
	f.p *= r / (f.p + r)
}

// exact has a gain of 1 and a pplus of 0, beside other ones and zeros.
type exact struct{ level }

//kalcert:filter exact.yaml
func newExact() *exact { return &exact{level{p: 4}} }

func (f *exact) Update(z float64) {
	one, zero := 1.0, 0.0
	f.correct(z*one, zero)
}
