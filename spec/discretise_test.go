package spec_test

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// withDynamics returns a model of n states, a control, and an input dt.
func withDynamics(n int, lines ...string) string {
	names := strings.Fields("a b c d e f")[:n]
	return fmt.Sprintf("%s\nstates: [%s]\ncontrols: [push]\nmeasurements: [y]\nH: 0\nR: 1\nx0: 0\nP0: 1\n%s\n", strings.Join(lines, "\n"), strings.Join(names, ", "), dt)
}

// discrete holds F, B, the offset and G Q Gᵀ at one dt.
type discrete struct{ f, b, offset, q *mat.Dense }

func discretised(t *testing.T, step float64, n int, lines ...string) discrete {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte(withDynamics(n, lines...)))
	if err != nil {
		t.Fatal(err)
	}
	p := arith.Precise
	at := spec.Evaluator[*big.Float]{Field: p, Inputs: []*big.Float{p.FromFloat(step)}}
	dense := func(rows int, entries []*spec.Expr) *mat.Dense {
		a := mat.NewDense(rows, len(entries)/rows, nil)
		for i, x := range at.EvalAll(entries) {
			a.RawMatrix().Data[i] = p.Float(x)
		}
		return a
	}
	g, q := dense(n, m.G.Entries()), new(mat.Dense)
	q.Product(g, dense(len(m.Q), m.Q.Entries()), g.T())
	return discrete{dense(n, m.F.Entries()), dense(n, m.B.Entries()), dense(n, m.Offset), q}
}

func wantEntries(t *testing.T, what string, got *mat.Dense, tolerance float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got.RawMatrix().Data, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance*math.Abs(b) }) {
		t.Errorf("%s is %v, want %v", what, got.RawMatrix().Data, want)
	}
}

func TestKinematicNoises(t *testing.T) {
	const h, q = 0.5, 3
	for _, step := range []string{"0.5", "dt"} {
		for _, c := range []struct {
			order int
			noise string
			want  []float64
		}{
			{0, "continuous", []float64{q * h}},
			{1, "continuous", []float64{q * h * h * h / 3, q * h * h / 2, q * h * h / 2, q * h}},
			{2, "continuous", []float64{q * h * h * h * h * h / 20, q * h * h * h * h / 8, q * h * h * h / 6, q * h * h * h * h / 8, q * h * h * h / 3, q * h * h / 2, q * h * h * h / 6, q * h * h / 2, q * h}},
			{0, "piecewise", []float64{q * h * h}},
			{1, "piecewise", []float64{q * h * h * h * h / 4, q * h * h * h / 2, q * h * h * h / 2, q * h * h}},
			{2, "piecewise", []float64{q * h * h * h * h / 4, q * h * h * h / 2, q * h * h / 2, q * h * h * h / 2, q * h * h, q * h, q * h * h / 2, q * h, q}},
			{1, "simple", []float64{0, 0, 0, q}},
		} {
			d := discretised(t, h, c.order+1, "B: 0", fmt.Sprintf("kinematic: {order: %d, dt: %s, noise: %s, q: 3}", c.order, step, c.noise))
			wantEntries(t, fmt.Sprint("Q of ", c.order, c.noise), d.q, 1e-15, c.want...)
		}
	}
	d := discretised(t, h, 4, "B: 0", "kinematic: {axes: 2, order: 1, dt: dt, noise: simple, q: [1, 2]}")
	wantEntries(t, "F", d.f, 0, 1, h, 0, 0, 0, 1, 0, 0, 0, 0, 1, h, 0, 0, 0, 1)
	wantEntries(t, "Q", d.q, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2)
}

func TestContinuousAgainstClosedForms(t *testing.T) {
	const h, w = 0.25, 3.0
	sin, cos := math.Sincos(w * h)
	for _, line := range []string{"A: [[0, 1], [-9, 0]], B: [0, 1/2], G: [0, 1/2]", "ode: [2, 0, 18]"} {
		d := discretised(t, h, 2, "continuous: {dt: 0.25, Q: 4, "+line+"}")
		wantEntries(t, "F", d.f, 1e-15, cos, sin/w, -w*sin, cos)
		wantEntries(t, "B", d.b, 1e-15, (1-cos)/(2*w*w), sin/(2*w))
		wantEntries(t, "Q", d.q, 1e-14, (h-sin*cos/w)/(2*w*w), sin*sin/(2*w*w), sin*sin/(2*w*w), (h+sin*cos/w)/2)
	}
	for _, step := range []string{"0.25", "dt"} {
		for _, rate := range []float64{2, 1e5} { // the second is stiff
			d := discretised(t, h, 1, fmt.Sprintf("continuous: {dt: %s, A: -%v, B: 1, offset: [5], Q: 3}", step, rate))
			wantEntries(t, "F", d.f, 1e-15, math.Exp(-rate*h))
			wantEntries(t, "the offset", d.offset, 1e-15, -5*math.Expm1(-rate*h)/rate)
			wantEntries(t, "Q", d.q, 1e-15, -3*math.Expm1(-2*rate*h)/(2*rate))
		}
	}
}

func TestContinuousAgainstQuadrature(t *testing.T) {
	const h = 0.75
	g, density := mat.NewDense(3, 2, []float64{1, 0, 0.5, 1, 0, 2}), mat.NewDense(2, 2, []float64{2, 0.5, 0.5, 1})
	for _, c := range []struct {
		a     []float64
		steps []string
	}{
		{[]float64{0.3, -2, 1, 4, -0.7, 0.2, -1, 0.5, -3}, []string{"0.75"}},
		{[]float64{0, 1, 0, 0, 0, 1, 0, 0, -0.5}, []string{"0.75", "dt"}},   // Singer's
		{[]float64{-1, 0, 2, 3, -1, 1, 0, 0, 1}, []string{"0.75", "dt"}},    // a repeated and a mirrored rate
		{[]float64{5, -3, 2, 15, -9, 6, 10, -6, 4}, []string{"0.75", "dt"}}, // nilpotent, with no zero
	} {
		a := mat.NewDense(3, 3, c.a)
		phi := func(s float64) *mat.Dense {
			var e mat.Dense
			e.Scale(s, a)
			e.Exp(mat.DenseCopyOf(&e))
			return &e
		}
		var b, q []float64
		for k := range 9 {
			q = append(q, quad.Fixed(func(s float64) float64 {
				var p mat.Dense
				p.Product(phi(s), g, density, g.T(), phi(s).T())
				return p.At(k/3, k%3)
			}, 0, h, 30, nil, 0))
			if k < 3 {
				b = append(b, quad.Fixed(func(s float64) float64 { return phi(s).At(k, 2) }, 0, h, 30, nil, 0))
			}
		}
		rows := strings.ReplaceAll(fmt.Sprint(slices.Collect(slices.Chunk(c.a, 3))), " ", ", ")
		for _, step := range c.steps {
			d := discretised(t, h, 3, fmt.Sprintf("continuous: {dt: %s, A: %s, B: [0, 0, 1], G: [[1, 0], [0.5, 1], [0, 2]], Q: [[2, 0.5], [0.5, 1]]}", step, rows))
			if !mat.EqualApprox(d.f, phi(h), 1e-12) {
				t.Errorf("F of %s is %v", rows, d.f)
			}
			wantEntries(t, "B of "+rows, d.b, 1e-11, b...)
			wantEntries(t, "Q of "+rows, d.q, 1e-11, q...)
		}
	}
}

func TestExactEntriesOfAnExponentialStayExact(t *testing.T) {
	m, err := spec.Parse("m.yaml", []byte(withDynamics(3, "continuous: {dt: 0.1, A: [[0, 1, 0], [0, 0, 1], [0, 0, -2]], B: 0, Q: 1}")))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(m.F[0][:2], m.F[2][0], m.F[0][1].Value, m.F[2][2].Value.Denom().BitLen() > 200); got != "[1 0.1] 0 1/10 true" {
		t.Errorf("got %s", got)
	}
}

func TestDynamicsErrors(t *testing.T) {
	for line, want := range map[string]string{
		"continuous: {dt: dt, A: [[0, 1e9], [-1e9, 0]], B: 0, Q: 1}": "1:13: too much for a series",
		"continuous: {dt: 1, A: 1000, B: 0, Q: 1}":                   "1:13: beyond the range of float64",
		"continuous: {dt: dt - 1, A: 0, B: 0, Q: 1}":                 "1:18: dt is negative at dt = 0",
		"continuous: {dt: 1, ode: [0, 1, 1], Q: 1}":                  "1:26: 1 over the first coefficient is undefined",
		"continuous: {dt: 1, ode: [1, 1], Q: 1}":                     "1:26: has 2 entries, but needs 3",
		"continuous: {dt: 1, ode: [1, 1, 1], A: 1, Q: 1}":            "1:37: ode stands in place of A",
		"kinematic: {order: 2, dt: 1, q: 1}\nB: 0":                   "1:12: take 3 states, but the model has 2",
		"kinematic: {order: 1.5, dt: 1, q: 1}\nB: 0":                 "1:20: order must be a whole number",
		"kinematic: {order: 1, dt: 1, q: -1}\nB: 0":                  "1:33: q is negative",
		"kinematic: {order: 1, dt: 1, q: 1}\nB: 0\nQ: 1":             "3:1: kinematic stands in place of Q",
	} {
		expectErrors(t, withDynamics(2, line), want)
	}
}

func TestSensorErrors(t *testing.T) {
	const rest = "\nstates: [a]\nF: 1\nQ: 1\nx0: 0\nP0: 1"
	for line, want := range map[string]string{
		"sensors: {}":      "1:10: sensors needs an entry",
		"sensors: {gps: }": "1:11: the sensor gps is empty",
		"sensors: {gps: {measurements: [y], H: 1}}":                                         "1:16: the sensor gps has no R",
		"sensors: {gps: {measurements: [y], H: 1, R: 1}}\nR: 1":                             "2:1: sensors stands in place of R",
		"sensors: {p: {measurements: [y], H: 1, R: 1}, q: {measurements: [Y], H: 1, R: 1}}": `1:66: the measurement "Y" clashes`,
	} {
		expectErrors(t, line+rest, want)
	}
}
