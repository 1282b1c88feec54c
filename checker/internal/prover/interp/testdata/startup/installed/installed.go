// Package installed installs a BLAS of its own, on which gonum's LAPACK then relies.
package installed

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
)

type own struct{ gonum.Implementation }

func (own) Dasum(int, []float64, int) float64 { return 2 }

func init() { blas64.Use(own{}) }

func KnownBLAS() float64 { return blas64.Asum(blas64.Vector{N: 1, Inc: 1, Data: []float64{7}}) }

func UnknownLAPACK() float64 {
	factor, _ := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: 1, Stride: 1, Data: []float64{4}})
	return factor.Data[0]
}
