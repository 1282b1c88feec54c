package reference_test

import (
	"math/big"
	"testing"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

func modelOf(t *testing.T, text string) *spec.Model {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// In 256 bits, a difference quotient over 1e-30 is right to about 30 digits.
func TestJacobiansAreTheSlopesOfTheModel(t *testing.T) {
	m := modelOf(t, `{states: [a, b], controls: [c], measurements: [m, n], inputs: {dt: {min: 0, max: 1}}, Q: 1, R: 1, x0: [0.7, 1.3], P0: 1,
  continuous: {dt: dt, method: rk4, derivative: [c*sin(a*b) - tan(b/3), exp(-a)/cos(b/4) + a^-2]},
  observation: ["atan2(a - 2, b*a)*sqrt(a + b^3)", log(a/b) - atan(pi*a) + b^a]}`)
	p := arith.Precise
	s := reference.NewSystem(m, p)
	u, dt, h := []*big.Float{p.FromFloat(0.4)}, []*big.Float{p.FromFloat(0.25)}, p.FromFloat(1e-30)
	type matrix = reference.Matrix[*big.Float]
	for name, at := range map[string]func(x matrix) (value, jacobian matrix){
		"F": func(x matrix) (matrix, matrix) { d := s.Dynamics(x, u, dt); return *d.Next, d.F },
		"H": func(x matrix) (matrix, matrix) { o := s.Observation(x, nil, dt); return o.Of(x), o.H },
	} {
		x := s.Prior().X
		value, jacobian := at(x)
		for j := range 2 {
			nudged := x.Entries()
			nudged[j] = p.Add(nudged[j], h)
			moved, _ := at(reference.Vector(p, nudged...))
			for i, change := range moved.Sub(value).Entries() {
				if off := p.Float(p.Sub(p.Div(change, h), jacobian.At(i, j))); !(-1e-25 < off && off < 1e-25) {
					t.Errorf("%s[%d, %d] is off by %g", name, i, j, off)
				}
			}
		}
	}
}

// The states of all steps, stacked, are one Gaussian. Conditioning it on all the
// data at once must give what the smoother gives step by step.
func TestSmootherEqualsBatchConditioning(t *testing.T) {
	const rest = `states: [a, b, c], controls: [push], measurements: [m, n], inputs: {dt: {min: 0, max: 1}}, B: [0, dt, 0], offset: [1, 0, 0],
  H: [[1, 0, 1], [0, 2, 0]], R: [[2, 0.5], [0.5, 1]], x0: [1, 2, 3], `
	for name, text := range map[string]string{
		"definite":        `F: [[1, dt, 0], [0, 1, dt], [0.5, 0, 1]], Q: dt, P0: 4`,
		"singular pminus": `F: [[1, dt, 0], [2, 2*dt, 0], [0, 0, 1]], G: [1, 2, 0], Q: dt, P0: {diag: [1, 3, 0]}`,
	} {
		type (
			matrix   = reference.Matrix[*big.Rat]
			estimate = reference.Estimate[*big.Rat]
		)
		const n = 3
		e := arith.Exact
		s := reference.NewSystem(modelOf(t, "{"+rest+text+"}"), e)
		seen := [][]int{{0, 1}, {}, {1}, {0, 1}, {}}
		all := reference.Identity(e, n*len(seen))
		slot := func(k int) matrix { return all.Select([]int{n * k, n*k + 1, n*k + 2}, nil) }

		held := s.Prior()
		joint := estimate{X: slot(0).T().Mul(held.X), P: slot(0).T().Mul(held.P).Mul(slot(0))}
		var passes []reference.Pass[*big.Rat]
		var transitions []matrix
		for k, rows := range seen {
			z := []*big.Rat{big.NewRat(int64(3*k), 2), big.NewRat(-1, int64(k+1))}[:len(rows)]
			u, dt := []*big.Rat{big.NewRat(int64(k-2), 1)}, []*big.Rat{big.NewRat(1, int64(k+2))}
			pass, err := s.Step(held, rows, z, u, dt)
			o, d := s.Observation(held.X, rows, dt), s.Dynamics(held.X, u, dt)
			held, passes, transitions = pass.Next, append(passes, pass), append(transitions, d.F)

			o.H = o.H.Mul(slot(k))
			conditioned, jointErr := reference.Update(joint, o, reference.Vector(e, z...))
			if joint = conditioned.Estimate; err != nil || jointErr != nil {
				t.Fatal(err, jointErr)
			}
			if k+1 < len(seen) {
				into := slot(k + 1).T()
				d.F, d.B, d.Offset, d.G = all.Add(into.Mul(d.F).Mul(slot(k))), into.Mul(d.B), into.Mul(d.Offset), into.Mul(d.G)
				joint = reference.Predict(joint, d, reference.Vector(e, u...))
			}
		}

		smoothed := passes[len(seen)-1].Correction.Estimate
		for k := len(seen) - 2; k >= 0; k-- {
			smoothed = reference.Smooth(passes[k].Correction.Estimate, transitions[k], passes[k+1].Prior, smoothed)
			want := append(slot(k).Mul(joint.X).Entries(), slot(k).Mul(joint.P).Mul(slot(k).T()).Entries()...)
			for i, got := range append(smoothed.X.Entries(), smoothed.P.Entries()...) {
				if got.Cmp(want[i]) != 0 {
					t.Fatalf("%s, step %d, value %d: %v, want %v", name, k, i, got, want[i])
				}
			}
		}
		if singular := !passes[1].Prior.P.Factor().Definite(); singular != (name != "definite") {
			t.Errorf("%s: is pminus singular? %v", name, singular)
		}
	}
}
