package health

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// modes lists the states that take part in some modes of F, and in those of them
// that do not decay.
type modes struct{ all, lasting []int }

// hiddenModes returns those that no measurement sees, at any of the points.
func hiddenModes(points []*fixed) modes {
	return unreached(points, func(f *fixed) (a, b matrix) { return f.F.T(), f.H.T() })
}

// quietModes returns those that no noise drives.
func quietModes(points []*fixed) modes {
	return unreached(points, func(f *fixed) (a, b matrix) { return f.F, f.G.Mul(f.Q) })
}

// negligible is the binary exponent below which a part of a unit vector is rounding.
const negligible = -120

// size returns the binary exponent of the greatest entry.
func size(entries ...*big.Float) int {
	greatest := big.MinExp
	for _, x := range entries {
		if x.Sign() != 0 {
			greatest = max(greatest, x.MantExp(nil))
		}
	}
	return greatest
}

// unreached returns the modes of a that lie outside the span of b, a b, a² b, …
func unreached(points []*fixed, pair func(*fixed) (a, b matrix)) (found modes) {
	n := points[0].F.Rows()
	// The projection onto what is not reached yet.
	rest, rank := reference.Identity(field, n), 0
	var queue, transitions []matrix
	for _, point := range points {
		a, b := pair(point)
		if len(transitions) < 3 {
			transitions = append(transitions, a)
		}
		for j := range b.Cols() {
			queue = append(queue, b.Select(nil, []int{j}))
		}
	}
	for ; len(queue) > 0 && rank < n; queue = queue[1:] {
		part := rest.Mul(rest.Mul(queue[0])) // twice, against cancellation
		if s := size(part.Entries()...); s == big.MinExp || s < size(queue[0].Entries()...)+negligible {
			continue
		}
		length := field.Apply(arith.Sqrt, part.T().Mul(part).At(0, 0))
		unit := part.Mul(reference.Vector(field, field.Div(arith.Int(field, 1), length)))
		rest, rank = rest.Sub(unit.Mul(unit.T())), rank+1
		for _, a := range transitions {
			if next := a.Mul(unit); size(next.Entries()...)-negligible > size(a.Entries()...) {
				queue = append(queue, next)
			}
		}
	}
	if rank == n {
		return found
	}
	// A mode that outlives 2⁴⁰ steps does not decay.
	const squarings, huge = 40, 64
	power := rest.Mul(transitions[0]).Mul(rest)
	for i := 0; i < squarings && size(power.Entries()...) < huge && size(power.Entries()...) > negligible; i++ {
		power = power.Mul(power)
	}
	return modes{involved(rest, negligible), involved(power, max(size(power.Entries()...)-huge-20, -20))}
}

// involved returns the states whose row or column has an entry above 2^floor.
func involved(a matrix, floor int) (states []int) {
	for i := range a.Rows() {
		if size(slices.Concat(a.Select([]int{i}, nil).Entries(), a.Select(nil, []int{i}).Entries())...) > floor {
			states = append(states, i)
		}
	}
	return states
}
