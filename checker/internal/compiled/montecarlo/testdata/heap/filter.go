// Package heap is a right filter that allocates.
package heap

import "filters/cart"

type Filter struct{ *cart.Filter[float64] }

//kalcert:filter ../cart/cart.yaml
func New() Filter { return Filter{cart.New()} }

func (f Filter) State() []float64 {
	x := f.Filter.State()
	return append([]float64(nil), x[:]...)
}
