package reference_test

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// matrix returns a matrix of the given width from fractions, row by row.
func matrix[T any](f arith.Field[T], cols int, entries ...string) reference.Matrix[T] {
	return reference.NewMatrix(f, len(entries)/cols, cols, func(i, j int) T {
		r, _ := new(big.Rat).SetString(entries[i*cols+j])
		return f.Rat(r)
	})
}

func wantExactly(t *testing.T, name string, got, want reference.Matrix[*big.Rat]) {
	t.Helper()
	if got.Cols() != want.Cols() || !slices.EqualFunc(got.Entries(), want.Entries(), func(a, b *big.Rat) bool { return a.Cmp(b) == 0 }) {
		t.Errorf("%s = %v, want %v", name, got.Entries(), want.Entries())
	}
}

func system[T any](t *testing.T, f arith.Field[T], source string) *reference.System[T] {
	t.Helper()
	m, err := spec.Parse("model.yaml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return reference.NewSystem(m, f)
}

const pair = `
name: pair
states: [a, b]
measurements: [m1, m2]
controls: [push]
F: [[1, 1], [0, 1]]
B: [[0], [2]]
offset: [10, 0]
G: [[1], [2]]
Q: 3
H: [[1, 0], [1, 1]]
R: [[1, 1/2], [1/2, 2]]
x0: [1, 2]
P0: [[2, 1], [1, 3]]
`

func TestFiveQuantitiesByHand(t *testing.T) {
	f := arith.Exact
	s := system(t, f, pair)
	pass, err := s.Step(s.Prior(), []int{1}, []*big.Rat{big.NewRat(6, 1)}, []*big.Rat{big.NewRat(1, 2)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	c := pass.Correction
	wantExactly(t, "S", c.S, matrix(f, 1, "9"))
	wantExactly(t, "gain", c.Gain, matrix(f, 1, "1/3", "4/9"))
	wantExactly(t, "xhat", c.X, matrix(f, 1, "2", "10/3"))
	wantExactly(t, "pplus", c.P, matrix(f, 2, "1", "-1/3", "-1/3", "11/9"))
	wantExactly(t, "xhatmin", pass.Next.X, matrix(f, 1, "46/3", "13/3"))
	wantExactly(t, "pminus", pass.Next.P, matrix(f, 2, "41/9", "62/9", "62/9", "119/9"))
	wantExactly(t, "NIS", reference.Vector(f, c.NIS()), matrix(f, 1, "1"))
}

func TestNoMeasurementsChangeNothing(t *testing.T) {
	s := system(t, arith.Exact, pair)
	prior := s.Prior()
	c, err := s.Update(prior, []int{}, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	wantExactly(t, "xhat", c.X, prior.X)
	wantExactly(t, "pplus", c.P, prior.P)
	if c.Gain.Rows() != 2 || c.Gain.Cols() != 0 || c.NIS().Sign() != 0 || c.LogLikelihood().Sign() != 0 {
		t.Errorf("gain is %d×%d, NIS %v, log-likelihood %v; want 2×0, 0 and 0", c.Gain.Rows(), c.Gain.Cols(), c.NIS(), c.LogLikelihood())
	}
}

func TestNISAndLogLikelihoodAgreeWithGonum(t *testing.T) {
	s, z := system(t, arith.Float64, pair), []float64{-2, 7}
	c, err := s.Update(s.Prior(), nil, z, nil)
	if err != nil {
		t.Fatal(err)
	}
	expected := []float64{1, 3}
	density, _ := distmv.NewNormal(expected, mat.NewSymDense(2, []float64{3, 3.5, 3.5, 9}), nil)
	if got, want := c.LogLikelihood(), density.LogProb(z); math.Abs(got-want) > 1e-13 {
		t.Errorf("log-likelihood = %v, want %v", got, want)
	}
	if got, want := c.NIS(), 2*(density.LogProb(expected)-density.LogProb(z)); math.Abs(got-want) > 1e-13 {
		t.Errorf("NIS = %v, want %v", got, want)
	}
}

func TestSingularS(t *testing.T) {
	t.Run("Float64", func(t *testing.T) { testSingularS(t, arith.Float64) })
	t.Run("Precise", func(t *testing.T) { testSingularS(t, arith.Precise) })
	t.Run("Exact", func(t *testing.T) { testSingularS(t, arith.Exact) })
}

// The second perfect measurement is a multiple of the first, by a factor that
// binary numbers round.
func testSingularS[T any](t *testing.T, f arith.Real[T]) {
	for _, order := range []string{"update-predict", "predict-update"} {
		s := system(t, f, `
name: twice
order: `+order+`
states: [a, b]
measurements: [m1, m2]
F: 1
Q: 0
H: [[0.1, 0.7], [0.3, 2.1]]
R: 0
x0: [0, 0]
P0: [[1.1, 0.3], [0.3, 0.9]]
`)
		z := []T{f.FromFloat(1), f.FromFloat(3)}
		if _, err := s.Step(s.Prior(), nil, z, nil, nil); !errors.Is(err, reference.ErrSingular) {
			t.Errorf("%s, both measurements: error %v, want ErrSingular", order, err)
		}
		if _, err := s.Step(s.Prior(), []int{0}, z[:1], nil, nil); err != nil {
			t.Errorf("%s, one measurement: %v", order, err)
		}
	}
}

func TestFactorsOfASingularMatrix(t *testing.T) {
	f := arith.Exact
	a := matrix(f, 3, "4", "2", "6", "2", "1", "3", "6", "3", "10")
	factors := a.Factor()
	wantExactly(t, "L", factors.L, matrix(f, 3, "1", "0", "0", "1/2", "1", "0", "3/2", "0", "1"))
	wantExactly(t, "D", reference.Vector(f, factors.D...), matrix(f, 1, "4", "0", "1"))
	wantExactly(t, "a g a", a.Mul(factors.Inverse()).Mul(a), a)
	if factors.Definite() || factors.Det().Sign() != 0 {
		t.Errorf("definite = %v with determinant %v", factors.Definite(), factors.Det())
	}
}

func TestInverse(t *testing.T) {
	f := arith.Exact
	hilbert := reference.NewMatrix(f, 4, 4, func(i, j int) *big.Rat { return big.NewRat(1, int64(i+j+1)) })
	inverse, err := hilbert.Inverse()
	if err != nil {
		t.Fatal(err)
	}
	wantExactly(t, "a a⁻¹", hilbert.Mul(inverse), reference.Identity(f, 4))
	wantExactly(t, "det", reference.Vector(f, hilbert.Factor().Det()), matrix(f, 1, "1/6048000"))
	if _, err := matrix(f, 2, "1", "2", "2", "1").Inverse(); !errors.Is(err, reference.ErrSingular) {
		t.Errorf("an indefinite matrix gave the error %v, want ErrSingular", err)
	}
}
