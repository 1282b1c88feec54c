package checktest_test

import (
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/checktest"
)

// A filter in a test file shares its package with kalcert's own imports.
func TestFilterBesideTheTest(t *testing.T) { checktest.RunWith(t, checker.Options{Trials: 500}, ".") }

var drift = 1469.1

type nile struct{ x, p float64 }

//kalcert:filter ../../corpus/models/nile.yaml
func newNile() *nile { return &nile{p: 1e7} }

func (f *nile) Step(z float64) {
	gain := f.p / (f.p + 15099)
	f.x, f.p = f.x+gain*(z-f.x), (1-gain)*f.p+drift
}

func (f *nile) State() float64      { return f.x }
func (f *nile) Covariance() float64 { return f.p }

var _ = newNile // only kalcert calls it
