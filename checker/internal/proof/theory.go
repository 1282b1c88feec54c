package proof

import (
	"fmt"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/identity"
	"github.com/kalcert/kalcert/checker/internal/instance"
	"github.com/kalcert/kalcert/checker/internal/interval"
	"github.com/kalcert/kalcert/checker/internal/term"
)

// SingularS is assumed of a model whose R does not rule it out.
const SingularS = "S = H pminus Hᵀ + R is positive definite at every update."

// theory is what the reference does in one call, and what follows from P being
// positive semidefinite, as the reference's always is.
type theory struct {
	instance.Expected
	// singular says that S has no inverse here, whatever the arguments.
	singular bool
	bounds   map[identity.Class]interval.Interval
	// ofS holds the diagonal, the pivots and the leading minors of S.
	ofS []term.Node
	// pivots holds those of each P and its inverse, once they are asked for.
	pivots map[identity.Class]bool
	curvature
}

// theoryOf returns the theory of a call, or of no change for the zero method.
func (w *path) theoryOf(before meaning, method contract.Method, args instance.Args) *theory {
	key := fmt.Sprint(method.Name, before[:2])
	t := w.theories[key]
	if t != nil {
		return t
	}
	t = &theory{bounds: map[identity.Class]interval.Interval{}}
	w.theories[key] = t
	start := instance.NewEstimate(w.graph, before[0], before[1])
	t.Expected = instance.Expected{Before: start, Prior: start, After: start}
	if method.Func != nil {
		var err error
		t.Expected, err = instance.Expect(w.system, start, method, args)
		if t.singular = err != nil; !t.singular && w.target.Model.Extended() {
			t.bend(w.prover, method, args)
		}
	}
	if t.Correction != nil && !t.singular {
		t.boundS(w.prover, w.system.Observation(t.Prior.X, method.Rows, instance.Nodes(args.Inputs)).R)
	}
	if t.singular {
		w.Assume(SingularS)
		return t
	}
	for _, p := range t.covariances() {
		for i := range p.Rows() {
			t.bound(w.prover, p.At(i, i), interval.NonNegative)
		}
	}
	return t
}

func (t *theory) covariances() []instance.Matrix {
	all := []instance.Matrix{t.Before.P, t.After.P}
	if t.Correction != nil {
		all = append(all, t.Prior.P, t.Correction.P)
	}
	return all
}

func (t *theory) bound(p *prover, n term.Node, b interval.Interval) {
	if old, ok := t.bounds[p.class(n)]; ok {
		b = b.Meet(old)
	}
	t.bounds[p.class(n)] = b
}

// boundS uses that S − R is positive semidefinite: no diagonal entry, pivot or
// minor of S is less than that of R.
func (t *theory) boundS(p *prover, noise instance.Matrix) {
	g, s := p.graph, t.Correction.S
	ofAnyPath := (&path{prover: p}).newRanger(deep)
	atLeast := func(n, least term.Node) {
		lo := ofAnyPath.of(least).Lo
		if lo <= 0 {
			p.assumptions[SingularS] = true
		}
		t.singular = t.singular || !p.tester.Defined(n) || p.tester.Equal(n, term.Zero)
		t.bound(p, n, interval.AtLeast(max(lo, interval.Tiny)))
		t.ofS = append(t.ofS, n)
	}
	minor, noiseMinor, noisePivots := term.One, term.One, noise.Factor().D
	for i, pivot := range s.Factor().D {
		minor, noiseMinor = g.Mul(minor, pivot), g.Mul(noiseMinor, noisePivots[i])
		atLeast(s.At(i, i), noise.At(i, i))
		atLeast(pivot, noisePivots[i])
		atLeast(minor, noiseMinor)
	}
}

// scaledS bounds n if it is a multiple of one of the quantities of S, as it is in
// a filter that whitens its measurements. If it is none, the scale is zero.
func (t *theory) scaledS(p *prover, n term.Node) (bound interval.Interval, scale float64) {
	for _, known := range t.ofS {
		if p.tester.Equal(n, known) {
			return t.bounds[p.class(known)], 1
		}
	}
	for _, known := range t.ofS {
		if ratio := p.tester.Ratio(n, known); ratio != nil && ratio.Sign() != 0 {
			scale, _ = ratio.Float64()
			return t.bounds[p.class(known)].Mul(interval.Point(scale)), scale
		}
	}
	return interval.All, 0
}

// maxFactoredStates bounds the size of a P whose pivots are worked out.
const maxFactoredStates = 16

// further bounds n by the costlier parts of the theory.
func (t *theory) further(p *prover, n term.Node) interval.Interval {
	if kinds := p.kinds(n); kinds&(covariance|input) == 0 || kinds&data != 0 && !p.target.Model.Extended() {
		return interval.All
	}
	if bound, scale := t.scaledS(p, n); scale != 0 {
		return bound
	}
	if t.pivots == nil && t.After.P.Rows() <= maxFactoredStates {
		t.pivots = map[identity.Class]bool{}
		for _, cov := range t.covariances() {
			for _, a := range []instance.Matrix{cov, cov.Factor().Inverse()} {
				minor := term.One
				for _, pivot := range a.Factor().D {
					minor = p.graph.Mul(minor, pivot)
					t.pivots[p.class(pivot)], t.pivots[p.class(minor)] = true, true
				}
			}
		}
	}
	if t.pivots[p.class(n)] {
		return interval.NonNegative
	}
	return interval.All
}
