// Package hidden may install a BLAS, in code that cannot be followed.
package hidden

import (
	"os"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
)

type own struct{ gonum.Implementation }

var _ = choose()

func choose() bool {
	if os.Getenv("PLAIN") == "" {
		blas64.Use(own{})
	}
	return true
}

func UnknownBLAS() float64 { return blas64.Asum(blas64.Vector{N: 1, Inc: 1, Data: []float64{2}}) }
