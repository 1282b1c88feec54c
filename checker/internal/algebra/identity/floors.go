package identity

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// placed is a number x with the first 64 bits of x / prime. Those add as the numbers do, but for a
// carry, so they rule out most sums that are not small at little cost.
type placed struct {
	*number
	place uint64
}

func (t *Tester) placed(x *number) placed {
	plain := t.withStandIns(x)
	for plain != nil && plain.root > 0 {
		plain = plain.lo
	}
	if plain == nil {
		return placed{x, 0}
	}
	share := new(big.Int).Lsh(plain.residue, 64)
	return placed{x, share.Quo(share, t.prime).Uint64()}
}

// knownFloor is the argument of a floor, and its value.
type knownFloor struct{ argument, value placed }

// NeverWhole says that the argument of a floor is never a whole number. Then
// floor(−a) = −floor(a) − 1.
func (t *Tester) NeverWhole(floor term.Node) {
	if def := t.graph.Term(floor); def.Op == term.Floor && t.Defined(floor) {
		known := knownFloor{t.placed(t.eval(def.A).number), t.placed(t.eval(floor).number)}
		if !slices.Contains(t.fractional, known) {
			t.fractional = append(t.fractional, known)
		}
	}
}

// maxPairedFloors bounds the floors among which sums of two are tried.
const maxPairedFloors = 24

// floor knows that floor(a + k) = floor(a) + k for a whole k that is small, or
// near another floor, or near the sum or difference of two.
func (t *Tester) floor(a *number) *number {
	return t.unknown(symbol{op: term.Floor, a: t.classOf(a)}, func() *number {
		depth, here := 2, t.placed(a)
		if len(t.floors) > maxPairedFloors {
			depth = 1
		}
		// This is whole in the wrap of a − wrap(a).
		if whole := t.placed(t.sub(a, t.div(t.whole(1), t.whole(2)))); t.isWhole(whole.place, func() *number { return whole.number }, depth) {
			return whole.number
		}
		for _, earlier := range t.fractional {
			if shift := func() *number { return t.add(a, earlier.argument.number) }; t.isWhole(here.place+earlier.argument.place, shift, depth) {
				return t.sub(t.sub(shift(), earlier.value.number), t.whole(1))
			}
		}
		for _, earlier := range slices.Concat(t.floors, t.fractional) {
			if shift := func() *number { return t.sub(a, earlier.argument.number) }; t.isWhole(here.place-earlier.argument.place, shift, depth) {
				return t.add(earlier.value.number, shift())
			}
		}
		value := t.draw()
		t.floors = append(t.floors, knownFloor{here, t.placed(value)})
		return value
	})
}

// isWhole reports whether x is a small whole number, give or take up to depth floors.
func (t *Tester) isWhole(place uint64, x func() *number, depth int) bool {
	const carries = 8
	near := func(place uint64) bool { return place+carries <= 2*carries }
	if t.tests += 2 * maxMultiple; near(place) {
		if x := x(); x == nil || t.isSmallWhole(x) || t.isSmallWhole(t.neg(x)) {
			return true
		}
	}
	if depth == 0 {
		return false
	}
	t.tests += 4 * maxMultiple * float64(len(t.floors))
	for _, other := range t.floors {
		if k := other.value; (depth > 1 || near(place+k.place)) && t.isWhole(place+k.place, func() *number { return t.add(x(), k.number) }, depth-1) ||
			(depth > 1 || near(place-k.place)) && t.isWhole(place-k.place, func() *number { return t.sub(x(), k.number) }, depth-1) {
			return true
		}
	}
	return false
}
