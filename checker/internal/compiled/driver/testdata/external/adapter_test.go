package external_test

import (
	"testing"

	"example.com/old/external"
)

type filter interface {
	Step(dt float64, z []float64)
	State() []float64
	Covariance() [9]float64
}

type constant struct{}

func (constant) Step(float64, []float64)    {}
func (constant) State() []float64           { return []float64{external.Start, 0, 0} }
func (constant) Covariance() (p [9]float64) { return p }

//kalcert:filter ../model.yaml
func newFilter() filter { return constant{} }

func TestMain(*testing.M) { panic("TestMain ran") }
