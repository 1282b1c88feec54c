// Package units has types that no other package can name.
package units

type (
	metres  float32
	seconds float64
)

// Echo shows its arguments in its state.
type Echo struct{ last [3]metres }

func (e *Echo) Predict(dt seconds)          { e.last = [3]metres{2: metres(dt)} }
func (e *Echo) Update(z [3]metres)          { e.last = z }
func (e *Echo) UpdateBaro(z ...metres)      { e.last[0] = z[0] }
func (e *Echo) UpdateGPS(z [2]metres) error { e.last[0], e.last[1] = z[0], z[1]; return nil }
func (e Echo) State() [3]metres             { return e.last }
func (e Echo) Covariance() (p [3][3]metres) { p[0][1] = 5; return p }
func (e Echo) Gain() [][]seconds            { return [][]seconds{{1, 2}, {3, 4}, {5, 6}} }
