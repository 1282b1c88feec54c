package kernel

import (
	"maps"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// The model's rotvec is smooth at zero, but code must branch there, or it divides by zero. Nothing
// is assumed of that branch. At zero it must give the model's value, and near zero its limit.

// isAngleOfRotation reports whether n is that of a rotation in the call, or its square. It may lack
// a constant factor, or one of an input.
func (w *path) isAngleOfRotation(n term.Node) bool {
	if w.theory == nil {
		return false
	}
	g, n := w.graph, w.solved(n)
	return slices.ContainsFunc(w.theory.rotations, func(squared term.Node) bool {
		return slices.ContainsFunc(append(caller.Nodes(w.args.Inputs), term.One), func(factor term.Node) bool {
			return slices.ContainsFunc([]term.Node{n, g.Mul(n, n)}, func(size term.Node) bool {
				ratio := w.Tester.Ratio(g.Mul(size, g.Mul(factor, factor)), w.solved(squared))
				return ratio != nil && ratio.Sign() > 0
			})
		})
	})
}

// isLengthAfterSeries reports whether n is the length, or its square, of a quaternion that was turned by
// up to three terms of each of rotvec's two series. No two such sums have a zero in common, so n is not zero.
func (w *path) isLengthAfterSeries(n term.Node) bool {
	const mostTerms = 3
	if w.theory == nil || !slices.ContainsFunc(w.guards, func(g guard) bool { return g.Premise == Limit }) {
		return false
	}
	g := w.graph
	if g.Term(n).IsRoot() {
		n = g.Term(n).A
	}
	for _, squared := range w.theory.rotations {
		s := w.solved(squared)
		squaredSum := func(f arith.Func, terms int) (sum term.Node) {
			for k := range terms {
				sum = g.Add(sum, g.Mul(g.Rat(f.Coefficient(k)), arith.Pow(g, s, k)))
			}
			return g.Mul(sum, sum)
		}
		for i := range mostTerms * mostTerms {
			growth := g.Add(squaredSum(arith.HalfCos, 1+i/mostTerms), g.Mul(s, squaredSum(arith.HalfSinc, 1+i%mostTerms)))
			for _, old := range append([]term.Node{term.One}, w.theory.nonzero...) {
				if c := w.Tester.Ratio(n, g.Mul(w.solved(old), growth)); c != nil && c.Sign() != 0 {
					return true
				}
			}
		}
	}
	return false
}

// negligible is the error of an approximation up to which the invariant may ignore it, as it does rounding.
const negligible = 1e-12

// turnsAmiss reports whether a branch for a small rotation turns the state, but the wrong way or by the
// wrong amount. To leave such a turn out is an approximation. To get it wrong is a slip.
func (w *path) turnsAmiss(angle symbolic.Vanishing, got, want []term.Node) bool {
	n := min(len(w.Filter.Model.States), len(got)) // State comes first
	of, told := angle.Limit(got[:n], want[:n])
	return told && of.Misleads && !of.Omits && math.Pow(angle.Width, of.Order) > negligible
}

// rounding is a state as the code has it, and as the reference does.
type rounding struct{ got, want term.Node }

// roundToModel puts the reference's state in the cells that hold the code's, so that a quaternion keeps
// its unit length. A constant counts as a state only beside one that is none.
func (w *path) roundToModel(r *ranger) {
	cells := w.heap.Cells
	holds := func(j, i int) bool {
		return 0 <= min(i, j) && i < len(w.rounded) && j < len(cells) && cells[j].Node == w.rounded[i].got
	}
	varies := func(j, i int) bool { return holds(j, i) && w.graph.Varies(cells[j].Node) }
	w.heap.Cells = slices.Clone(cells)
	for j, c := range cells {
		for i, state := range w.rounded {
			if _, isFloat := c.Value.(interp.Float); isFloat && holds(j, i) && !w.equal(state.got, state.want) && (varies(j, i) || varies(j+1, i+1) || varies(j-1, i-1)) {
				value := interp.Float{Node: state.want, Rounded: interp.NewRounded(0, interval.All, false)}
				w.heap.Cells[j] = Cell{value, state.want, r.of(state.want).Hull(c.Bound)}
			}
		}
	}
}

func (w *path) vanishingRotation(angle term.Node) symbolic.Vanishing {
	v := symbolic.Vanishing{Tester: w.Tester, Bound: w.anywhere().Of, Size: w.solved(angle), Data: caller.Nodes(w.args.Z)}
	for _, squared := range w.theory.rotations {
		v.Among = append(v.Among, w.solved(squared))
	}
	return v
}

// solveRotation takes up that the angle of a rotation is zero, and so each entry of its vector.
func (w *path) solveRotation(angle term.Node) {
	steps, _ := w.vanishingRotation(angle).Pin(func() term.Node { return term.Zero })
	w.solutions = append(w.solutions, steps...)

	// What the theory says of an expression holds of it at zero too, where the code has another formula.
	t := *w.theory
	t.bounds, t.jacobians, t.positive = maps.Clone(t.bounds), maps.Clone(t.jacobians), maps.Clone(t.positive)
	t.subjects, t.nonzero = slices.Clip(t.subjects), slices.Clip(t.nonzero)
	for _, n := range slices.Concat(t.subjects, t.nonzero) {
		class, atZero := w.class(n), w.solved(n)
		if w.Tester.Evaluate(atZero) != identity.Nonzero || w.class(atZero) == class {
			continue
		}
		if b, ok := t.bounds[class]; ok {
			t.bound(w.Kernel, atZero, b)
		}
		if as := t.jacobians[class]; as != 0 {
			t.noteMatrices(w.Kernel, as, reference.Vector(w.graph, atZero))
		}
		if slices.Contains(t.nonzero, n) {
			t.nonzero = append(t.nonzero, atZero)
			t.positive[w.class(atZero)] = t.positive[w.class(atZero)] || t.positive[class]
		}
	}
	w.theory = &t
}
