package kernel

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/bound"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// depth is how hard a ranger tries.
type depth uint8

const (
	shallow depth = iota // what is known of the expression itself
	deep                 // and of its parts
	deepest              // and what the theory says of its multiples, and of the pivots of P
)

// ranger bounds expressions on a path, until the path learns more.
type ranger struct {
	*path
	depth depth
	// slack, if it is not zero, widens every bound by what rounding may do to it.
	slack float64
	parts *bound.Ranger
}

func (w *path) newRanger(d depth, slack float64) *ranger {
	r := &ranger{path: w, depth: d, slack: slack}
	r.parts = bound.NewRanger(w.Tester, r.known)
	for n, held := range w.truncated {
		r.parts.Set(n, held.Meet(r.known(n)))
	}
	return r
}

// anywhere returns a ranger whose bounds hold on every path, and where the model is
// undefined.
func (k *Kernel) anywhere() *bound.Ranger { return (&path{Kernel: k}).newRanger(deep, 0).parts }

// Range implements [interp.Oracle].
func (w *path) Range(n term.Node) interval.Interval { return w.newRanger(deep, 0).of(n) }

// Truncated implements [interp.Oracle].
func (w *path) Truncated(n term.Node, r interval.Interval) { w.truncated[n] = r.Hull(w.Range(n)) }

func (r *ranger) of(n term.Node) interval.Interval {
	if r.depth == shallow {
		return r.known(n).Meet(r.known(r.solved(n)))
	}
	bound := r.parts.Of(n).Meet(r.parts.Of(r.solved(n)))
	if r.depth == deepest && r.graph.Varies(n) && r.slack == 0 && r.isPositiveConstant(r.solved(n)) {
		return bound.Meet(interval.Positive)
	}
	if r.depth == deepest && r.theory != nil && r.graph.Varies(n) {
		if t := r.graph.Term(n); t.Op == term.Abs {
			return bound.Meet(r.of(t.A).Abs())
		}
		bound = bound.Meet(r.loosened(r.theory.further(r.Kernel, n).Meet(r.leftOver(n))))
	}
	return bound
}

// isPositiveConstant reports whether n has one positive value, whatever its variables.
func (k *Kernel) isPositiveConstant(n term.Node) bool {
	value := k.Tester.Ratio(n, term.One)
	return value != nil && value.Sign() > 0
}

// loosened lets rounding take a value past its bound, and past zero if it can be zero.
func (r *ranger) loosened(bound interval.Interval) interval.Interval {
	if r.slack == 0 {
		return bound
	}
	if bound = bound.Widened(r.slack); bound.Lo == 0 {
		bound.Lo = -interval.Tiny
	}
	if bound.Hi == 0 {
		bound.Hi = interval.Tiny
	}
	return bound
}

// known returns what the path's facts and the theory say of n itself.
func (r *ranger) known(n term.Node) interval.Interval {
	if !r.graph.Varies(n) {
		return interval.Point(r.graph.Float(n)).Widened(r.slack)
	}
	bound, class := interval.All, r.class(n)
	if v, ok := r.variables[n]; ok {
		bound = v.bound
	}
	if class == r.class(term.Zero) {
		bound = interval.Point(0)
	}
	for _, in := range r.args.Inputs {
		if r.class(in.Node) == class {
			bound = bound.Meet(r.variables[in.Node].bound)
		}
	}
	for _, f := range r.facts {
		if f.class == class {
			bound = bound.Meet(f.bound)
		}
	}
	if b, ok := r.roots.lengths[class]; ok {
		bound = bound.Meet(b)
	}
	if r.theory == nil {
		return r.loosened(bound)
	}
	if b, ok := r.theory.bounds[class]; ok {
		bound = bound.Meet(b)
	}
	// A branch is followed up to the edge of the model's domain, and onto it.
	if bound = r.loosened(bound); r.theory.positive[class] && r.slack > 0 {
		return bound.Meet(interval.NonNegative)
	} else if r.theory.positive[class] {
		return bound.Meet(interval.Positive)
	}
	return bound
}
