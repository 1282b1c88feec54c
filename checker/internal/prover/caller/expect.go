package caller

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// The reference's types, on expressions.
type (
	Matrix     = reference.Matrix[term.Node]
	Estimate   = reference.Estimate[term.Node]
	Correction = reference.Correction[term.Node]
	System     = reference.System[term.Node]
)

// Nodes returns the expressions of floats.
func Nodes(floats []interp.Float) []term.Node {
	nodes := make([]term.Node, len(floats))
	for i, f := range floats {
		nodes[i] = f.Node
	}
	return nodes
}

// NewEstimate arranges the values of State and Covariance.
func NewEstimate(g *term.Graph, x, p []term.Node) Estimate {
	n := int(math.Sqrt(float64(len(p))))
	return Estimate{X: reference.Vector(g, x...), P: reference.NewMatrix(g, n, n, func(i, j int) term.Node { return p[i*n+j] })}
}

// Expected is what the reference makes of one call, which measures Rows.
type Expected struct {
	reference.Outcome[term.Node]
	Rows []int
}

// Value returns what an accessor of the given length should give, and the number
// of its columns, which is 0 for a vector or a scalar.
func (e Expected) Value(m *spec.Model, q contract.Quantity, length int) (entity result.Entity, want []term.Node, cols int) {
	n := len(m.ErrorStates())
	switch q {
	case contract.State:
		return e.pick(result.Xhatmin, result.Xhat), e.After.X.Entries(), 0
	case contract.Covariance:
		return e.pick(result.Pminus, result.Pplus), e.After.P.Entries(), n
	case contract.Corrected:
		return result.Xhat, e.LastUpdate().After.X.Entries(), 0
	case contract.NIS:
		return result.NIS, []term.Node{e.Correction.NIS()}, 0
	case contract.LogLikelihood:
		return result.LogLikelihood, []term.Node{e.Correction.LogLikelihood()}, 0
	}
	gain, all := e.Correction.Gain, len(m.Measurements())
	if length != n*all {
		return result.Gain, gain.Entries(), gain.Cols()
	}
	return result.Gain, reference.NewMatrix(gain.Field(), n, all, func(i, j int) term.Node {
		if k := slices.Index(e.Rows, j); k >= 0 {
			return gain.At(i, k)
		}
		return term.Zero
	}).Entries(), all
}

func (e Expected) pick(predicted, updated result.Entity) result.Entity {
	if e.Predicted {
		return predicted
	}
	return updated
}

// Entry returns the index of a value in a matrix with that many columns, or in a
// vector if there are none.
func Entry(i, cols int) []int {
	if cols == 0 {
		return []int{i}
	}
	return []int{i / cols, i % cols}
}
