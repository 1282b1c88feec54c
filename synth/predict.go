package synth

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// predict returns xhatmin and pminus, whose names start with the prefix.
func (b *builder) predict(posterior estimate, prefix string) estimate {
	m, states, n := b.model, b.model.States, len(b.model.States)

	b.Begin("The entries of F, B, offset and G Q Gᵀ that are not constants.")
	F := b.matrix("f", m.F, states, states)
	B := b.matrix("b", m.B, states, m.Controls)
	offset := newVector(n, func(i int) *ir.Node { return b.Let(subscripted("offset", states[i]), b.lower(m.Offset[i])) })
	noise := b.processNoise()

	b.Begin("xhatmin = F xhat" + term(" + B u", m.B.Entries()) + term(" + offset", m.Offset))
	u := newVector(len(m.Controls), func(i int) *ir.Node {
		return b.Load(subscripted("u", m.Controls[i]), fmt.Sprintf("u[%d]", i))
	})
	xhatmin := newVector(n, func(i int) *ir.Node {
		sum := b.Add(b.Add(b.Dot(F[i], posterior.x), b.Dot(B[i], u)), offset[i])
		return b.Result(subscripted(prefix+"xhatmin", states[i]), sum)
	})

	b.Begin("pminus = (F pplus) Fᵀ" + term(" + G Q Gᵀ", m.Q.Entries()))
	pminus := newSymmetric(n, func(i int) func(int) *ir.Node {
		fp := b.rowTimes("fp", states[i], F[i], posterior.p, states)
		return func(j int) *ir.Node {
			return b.Result(subscripted(prefix+"pminus", states[i], states[j]), b.Add(b.Dot(fp, F[j]), noise[i][j]))
		}
	})
	return estimate{xhatmin, pminus}
}

// term returns a term of an equation, unless its entries are all zero.
func term(text string, entries []*spec.Expr) string {
	if slices.ContainsFunc(entries, func(e *spec.Expr) bool { return !e.IsZero() }) {
		return text
	}
	return ""
}

// processNoise returns G Q Gᵀ. An entry that no input changes is one constant.
func (b *builder) processNoise() matrix {
	m, states := b.model, b.model.States
	noises := make([]string, m.G.Cols())
	for k := range noises {
		noises[k] = strconv.Itoa(k)
	}
	G := b.matrix("g", m.G, states, noises)
	Q := newTriangle(len(noises), func(k, l int) *ir.Node { return b.lower(m.Q[k][l]) })
	return newSymmetric(len(states), func(i int) func(int) *ir.Node {
		folded := newVector(len(Q), func(k int) *ir.Node { return b.FoldDot(G[i], Q[k]) })
		gq := newVector(len(Q), func(k int) *ir.Node { return b.Dot(G[i], Q[k]) })
		return func(j int) *ir.Node {
			if constant := b.FoldDot(folded, G[j]); constant != nil {
				return constant
			}
			return b.Let(subscripted("gqg", states[i], states[j]), b.Dot(gq, G[j]))
		}
	})
}
