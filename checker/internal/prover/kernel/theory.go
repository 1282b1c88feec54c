package kernel

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/bound"
	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/model/definite"
	"github.com/kalcert/kalcert/checker/internal/model/domain"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// callTheory is what the reference does in one call, and what follows from P being
// positive semidefinite, as the reference's always is.
type callTheory struct {
	caller.Expected
	// limits holds the model's own conditions, on which the rest depends.
	limits []Entry
	// excluded is set if the call breaks one of them, whatever its arguments.
	excluded *Entry
	// undecided says that the test of identity gave up on S.
	undecided bool
	assumesS  bool

	bounds map[identity.Class]interval.Interval
	// subjects holds an expression of each class of which something is noted.
	subjects []term.Node
	// ofS holds the diagonal, the pivots and the leading minors of S, and the pivots of a P from which points are drawn.
	ofS []term.Node
	// pivots holds those of each P and its inverse, once they are asked for.
	pivots map[identity.Class]bool
	// semidefinite holds each P, once it is asked for.
	semidefinite []*bound.Covariance
	nonlinear
}

// condition is one of the model's, with the value of its expression.
type condition struct {
	domain.Condition
	value term.Node
}

// derive works out what follows from the outcome of the call.
func (t *callTheory) derive(k *Kernel, system *caller.System, free map[string]caller.Matrix, conditions []condition) {
	for _, a := range k.Filter.Model.Free {
		if a.Definiteness != spec.General {
			t.boundFree(k, free[a.Name], a.Definiteness)
		}
	}
	if k.draws {
		t.boundPoints(k, system)
	}
	t.noteNonlinear(k, conditions)
	for _, h := range t.Halves {
		if h.Correction != nil && t.excluded == nil && !t.undecided {
			t.boundS(k, h.Correction.S, k.floorOfS(system, h.Observation))
		}
	}
	if t.acts() && k.mayLoseP() {
		t.limits = append(t.limits, Entry{Premise: ModelKeepsP})
	}
	for _, p := range t.covariances() {
		for i := range p.Rows() {
			t.bound(k, p.At(i, i), interval.NonNegative)
		}
	}
}

// acts reports whether the call predicts or corrects.
func (t *callTheory) acts() bool {
	return slices.ContainsFunc(t.Halves, func(h reference.Half[term.Node]) bool {
		return h.Effect == reference.Predicted || h.Effect == reference.Corrected
	})
}

// mayLoseP reports whether the reader of the model could not show that P stays a covariance.
func (k *Kernel) mayLoseP() bool {
	m := k.Filter.Model
	noise := m.Q.Entries()
	for _, s := range m.Sensors {
		if noise = append(noise, s.R.Entries()...); s.Start != nil {
			noise = append(noise, s.Start.P.Entries()...)
		}
	}
	return k.Filter.Properties().RulesSetCovariance || spec.Mentions(noise, spec.OpState, spec.OpControl, spec.OpMeasurement, spec.OpMemory)
}

func (t *callTheory) covariances() []caller.Matrix {
	all := []caller.Matrix{t.Before.P, t.After.P}
	for _, h := range t.Halves {
		for _, p := range []caller.Matrix{h.From.P, h.To.P, h.After.P} {
			if !slices.ContainsFunc(all, func(other caller.Matrix) bool { return slices.Equal(p.Entries(), other.Entries()) }) {
				all = append(all, p)
			}
		}
	}
	return all
}

// boundFree gives their sign to the pivots and the leading minors of a Q, R or P0 that is any.
func (t *callTheory) boundFree(k *Kernel, a caller.Matrix, is spec.Definiteness) {
	minor, sign := term.One, interval.NonNegative
	if is == spec.Definite {
		sign = interval.Positive
	}
	for _, pivot := range a.Factor().D {
		minor = k.graph.Mul(minor, pivot)
		t.bound(k, pivot, sign)
		t.bound(k, minor, sign)
	}
}

func (t *callTheory) bound(k *Kernel, n term.Node, b interval.Interval) {
	if old, ok := t.bounds[k.class(n)]; ok {
		b = b.Meet(old)
	}
	t.bounds[k.class(n)], t.subjects = b, append(t.subjects, n)
}

// boundS uses that S − R is positive semidefinite: no diagonal entry, pivot or
// minor of S is less than that of R.
func (t *callTheory) boundS(k *Kernel, s, noise caller.Matrix) {
	g, r := k.graph, k.anywhere()
	minor, noiseMinor, noisePivots := term.One, term.One, noise.Factor().D
	for i, pivot := range s.Factor().D {
		switch k.Tester.Evaluate(pivot) {
		case identity.Zero:
			t.excluded = &Entry{Premise: InvertibleS, Value: pivot}
		case identity.Undefined: // the earlier pivots are not zero, so a divisor of the model is
			t.excluded = &Entry{Premise: ModelDomain, Value: pivot}
		case identity.GaveUp:
			t.undecided = true
		}
		if t.excluded != nil || t.undecided {
			return
		}
		minor, noiseMinor = g.Mul(minor, pivot), g.Mul(noiseMinor, noisePivots[i])
		for _, pair := range [][2]term.Node{{s.At(i, i), noise.At(i, i)}, {pivot, noisePivots[i]}, {minor, noiseMinor}} {
			least := r.Of(pair[1]).Lo
			if known, ok := t.bounds[k.class(pair[1])]; ok {
				least = max(least, known.Lo)
			}
			if least <= 0 {
				t.needInverse(k, pivot)
			}
			t.bound(k, pair[0], interval.AtLeast(max(least, interval.Tiny)))
			t.ofS = append(t.ofS, pair[0])
		}
	}
}

// needInverse takes S to be positive definite, where the bounds of R do not show it.
func (t *callTheory) needInverse(k *Kernel, pivot term.Node) {
	inTurn := k.Filter.Model.Alternate || !slices.ContainsFunc(k.Filter.Methods, func(m contract.Method) bool { return !m.Predicts || !m.Updates() })
	e := Entry{Premise: DefiniteS, Value: pivot}
	if inverse := k.inverse(); inverse != definite.Always && (inverse != definite.InTurn || !inTurn || k.Filter.Restore != nil || k.Deviations != nil) {
		e.Premise, t.assumesS = InvertibleS, true
	}
	t.limits = append(t.limits, e)
}

// InverseOfS says when S is sure to have an inverse.
func (k *Kernel) InverseOfS() definite.Inverse { return k.inverse() }

// scaledS bounds n if it is a multiple of one of the quantities of S, as it is in
// a filter that whitens its measurements. If it is none, the scale is zero.
func (t *callTheory) scaledS(k *Kernel, n term.Node) (bound interval.Interval, scale float64) {
	for _, known := range t.ofS {
		if k.Tester.Equal(n, known) {
			return t.bounds[k.class(known)], 1
		}
	}
	for _, known := range t.ofS {
		if ratio := k.Tester.Ratio(n, known); ratio != nil && ratio.Sign() != 0 {
			scale, _ = ratio.Float64()
			return t.bounds[k.class(known)].Mul(interval.Point(scale)), scale
		}
	}
	return interval.All, 0
}

// maxFactoredStates bounds the size of a P whose pivots are worked out.
const maxFactoredStates = 16

// further bounds n by the costlier parts of the theory.
func (t *callTheory) further(k *Kernel, n term.Node) interval.Interval {
	if kinds := k.kinds(n); !k.draws && (kinds&(covariance|input) == 0 || kinds&data != 0 && len(t.jacobians) == 0) {
		return interval.All
	}
	if bound, scale := t.scaledS(k, n); scale != 0 {
		return bound
	}
	if t.pivots == nil && !k.draws && t.After.P.Rows() <= maxFactoredStates {
		t.pivots = map[identity.Class]bool{}
		for _, cov := range t.covariances() {
			k.notePivots(t.pivots, cov, cov.Factor().Inverse())
		}
	}
	if t.pivots[k.class(n)] {
		return interval.NonNegative
	}
	return interval.All
}

// notePivots marks the pivots and the leading minors of some matrices.
func (k *Kernel) notePivots(classes map[identity.Class]bool, matrices ...caller.Matrix) {
	for _, a := range matrices {
		minor := term.One
		for _, pivot := range a.Factor().D {
			minor = k.graph.Mul(minor, pivot)
			classes[k.class(pivot)], classes[k.class(minor)] = true, true
		}
	}
}
