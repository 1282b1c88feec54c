// Package symupper reads Q from the upper triangle of gonum's own storage.
package symupper

import "gonum.org/v1/gonum/mat"

type Filter struct{ x, y, xx, xy, yy float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{xx: 1, yy: 1} }

func (f *Filter) Predict(F mat.Matrix, Q *mat.SymDense) {
	a, b, c, d, raw := F.At(0, 0), F.At(0, 1), F.At(1, 0), F.At(1, 1), Q.RawSymmetric()
	f.x, f.y = a*f.x+b*f.y, c*f.x+d*f.y
	f.xx, f.xy, f.yy = a*a*f.xx+2*a*b*f.xy+b*b*f.yy+raw.Data[0],
		a*c*f.xx+(a*d+b*c)*f.xy+b*d*f.yy+raw.Data[1],
		c*c*f.xx+2*c*d*f.xy+d*d*f.yy+raw.Data[raw.Stride+1]
}

func (f *Filter) Update(z float64) {
	s, residual := f.xx+1, z-f.x
	f.x, f.y = f.x+f.xx/s*residual, f.y+f.xy/s*residual
	f.xx, f.xy, f.yy = f.xx/s, f.xy/s, f.yy-f.xy*f.xy/s
}

func (f *Filter) State() [2]float64      { return [2]float64{f.x, f.y} }
func (f *Filter) Covariance() [4]float64 { return [4]float64{f.xx, f.xy, f.xy, f.yy} }
