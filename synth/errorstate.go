package synth

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// An error-state filter is a linear filter of δ, whose estimate is zero between calls. So every
// form serves, and this file adds the Jacobians, the injection and the reset.

// tangent returns J, the Jacobian of inject at the state x and no error.
func (b *body) tangent(x vector, name string) (J matrix) {
	n := len(b.axes)
	b.at(x, b.zeros(n), func() {
		J = b.slopes(b.model.Error.Inject, spec.OpError, newMatrix(n, n, b.identity), name, b.model.States)
	})
	return J
}

// errorTransition returns F = (JᵀJ)⁻¹ Jᵀ (∂f/∂x) J(xhat), with the first three J at the next state.
// Reducing each entry finds that the columns of J are orthogonal, as they are for a rotation.
func (b *body) errorTransition(next vector) matrix {
	axes := b.axes
	moved, columns := b.jacobian(b.model.Transition, "fj", b.model.States).transposed(), b.tangent(next, "next_j").transposed()
	gram := newTriangle(len(axes), func(i, j int) *ir.Node {
		return b.Let(subscripted("jj", axes[i], axes[j]), b.Reduced(b.Dot(columns[i], columns[j])))
	})
	factors := b.factor(gram, "jj_", axes, nil)
	F := make(matrix, len(axes))
	for j, column := range moved {
		projected := newVector(len(axes), func(i int) *ir.Node { return b.Reduced(b.Dot(columns[i], column)) })
		_, scaled := b.substitute(factors, projected, "jf", "jjf", axes[j], axes)
		F[j] = b.backward(factors.L, scaled, func(i int, n *ir.Node) *ir.Node { return b.Let(subscripted("f", axes[i], axes[j]), b.Reduced(n)) })
	}
	return F.transposed()
}

// inject returns xhatmin corrected by δ, and the matrix that resets pplus, or nil.
func (b *body) inject(xhatmin, delta vector) (xhat vector, reset matrix) {
	e := b.model.Error
	b.at(xhatmin, delta, func() {
		b.Begin("xhat = inject(xhatmin, delta)")
		xhat = newVector(len(xhatmin), func(i int) *ir.Node { return b.Result(subscripted("xhat", b.model.States[i]), b.lower(e.Inject[i])) })
		if e.Reset != nil {
			b.Begin("The matrix that resets pplus")
			reset = b.matrix("reset", e.Reset, b.axes, b.axes)
		}
	})
	return xhat, reset
}

// injection is a correction by δ, and what came of it.
type injection struct {
	xhatmin, delta, xhat vector
	reset                matrix
}

// injectOnce corrects the state so far, unless that has just been done.
func (b *builder) injectOnce(delta vector) (xhat vector, reset matrix) {
	if last := &b.injected; !slices.Equal(last.xhatmin, b.now.x) || !slices.Equal(last.delta, delta) {
		last.xhatmin, last.delta = b.now.x, delta
		last.xhat, last.reset = b.inject(b.now.x, delta)
	}
	return b.injected.xhat, b.injected.reset
}

// ofErrors returns the estimate that a form updates.
func (b *body) ofErrors(e estimate) estimate {
	if b.model.Error != nil {
		e.x = b.zeros(len(b.axes))
	}
	return e
}

// correctedName is the name of what an update adds gain y to.
func (f *filter) correctedName() string {
	if f.model.Error != nil {
		return "delta"
	}
	return "xhat"
}

// keepsNominal reports whether the state has a field of its own, beside a template's estimate of the error.
func (f *filter) keepsNominal() bool { return f.model.Error != nil && f.options.Style != Scalar }
