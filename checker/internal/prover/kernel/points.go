package kernel

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// This file has the theory of a filter that draws sigma points.

// boundPoints takes each P of a call to be positive definite. That is a limit of the model, as it is of S.
func (t *callTheory) boundPoints(k *Kernel, system *caller.System) {
	g, scale := k.graph, system.Evaluator(t.Before, reference.Call[term.Node]{}).Eval(k.Filter.Model.Unscented.Scale)
	positiveScale := k.anywhere().Of(scale).Lo > 0
	if positiveScale {
		k.Tester.Scale(scale)
		k.Tester.Scale(g.Int(2)) // for the root of a weight
	}
	for _, h := range t.Halves {
		if h.Effect != reference.Predicted && h.Correction == nil {
			continue
		}
		t.limits = append(t.limits, Entry{Premise: DefiniteP})
		minor := term.One
		for i, pivot := range h.From.P.Factor().D {
			switch k.Tester.Evaluate(pivot) {
			case identity.Zero:
				t.excluded = &Entry{Premise: DefiniteP, Value: pivot}
				return
			case identity.GaveUp:
				t.undecided = true
				return
			}
			minor = g.Mul(minor, pivot)
			for _, n := range []term.Node{pivot, minor, h.From.P.At(i, i)} {
				t.bound(k, n, interval.Positive)
			}
			// The root is met here first, in a form that the tester can give a value.
			if t.ofS = append(t.ofS, pivot); positiveScale {
				t.bound(k, g.Mul(scale, pivot), interval.Positive)
				t.bound(k, g.Apply(arith.Sqrt, pivot), interval.Positive)
			}
		}
	}
}

// floorOfS returns a matrix that S cannot fall below. That is R, unless a sigma point has a negative weight.
func (k *Kernel) floorOfS(system *caller.System, o reference.Observation[term.Node]) caller.Matrix {
	if o.Sigma != nil {
		if _, weights := system.Weights(); k.anywhere().Of(weights[0]).Lo < 0 || k.anywhere().Of(weights[1]).Lo < 0 {
			return o.R.Sub(o.R)
		}
	}
	return o.R
}
