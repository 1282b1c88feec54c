package synth

import (
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// Rows of a Jacobian often differ by a factor, as a position and a velocity take one acceleration
// times dt²/2 and dt. Such a part is multiplied out once.

// sharedParts is F = E + S C, as the matrix [E S] and the rows of C.
type sharedParts struct{ wide, common matrix }

// fewestShared is the number of entries from which sharing saves work.
const fewestShared = 3

// scaledPart is some entries of a row, as a factor times a row of their own.
type scaledPart struct {
	row    int
	factor *ir.Node
	rest   vector
}

func (b *body) scaledParts(F matrix) (parts []scaledPart) {
	for i, row := range F {
		first := len(parts)
		for k, entry := range row {
			rest, factor := b.Factors(entry)
			if factor == nil {
				continue
			}
			at := slices.IndexFunc(parts[first:], func(p scaledPart) bool { return p.factor == factor })
			if at < 0 {
				at, parts = len(parts)-first, append(parts, scaledPart{i, factor, b.zeros(len(row))})
			}
			parts[first+at].rest[k] = rest
		}
	}
	return slices.DeleteFunc(parts, func(p scaledPart) bool {
		return len(slices.DeleteFunc(slices.Clone(p.rest), (*ir.Node).IsZero)) < fewestShared
	})
}

func (b *body) share(F matrix) (s sharedParts) {
	s.wide = newMatrix(len(F), len(F), func(i, k int) *ir.Node { return F[i][k] })
	for parts := b.scaledParts(F); len(parts) > 0; {
		common := parts[0].rest
		alike := func(p scaledPart) bool { return slices.Equal(p.rest, common) }
		if slices.ContainsFunc(parts[1:], alike) {
			s.common = append(s.common, common)
			for i := range s.wide {
				s.wide[i] = append(s.wide[i], b.whole(0))
			}
			for _, p := range parts {
				for k, rest := range p.rest {
					if alike(p) && !rest.IsZero() {
						s.wide[p.row][k], s.wide[p.row][len(F)+len(s.common)-1] = b.whole(0), p.factor
					}
				}
			}
		}
		parts = slices.DeleteFunc(parts, alike)
	}
	return s
}

// sharedSandwich returns F P Fᵀ + noise.
func (b *builder) sharedSandwich(s sharedParts, P, noise matrix, name string) matrix {
	states := b.axes
	var parts []string
	for k := range s.common {
		parts = append(parts, strconv.Itoa(k))
	}
	widened := func(a matrix, name string) matrix {
		more := b.multiply(product{A: s.common, B: a, name: named(name, parts, states)}, square)
		return slices.Concat(a.transposed(), more).transposed()
	}
	fp := b.multiply(product{A: s.wide, B: widened(P, "shared_p"), name: named("fp", states, states)}, single)
	return b.multiply(product{A: widened(fp, "shared_fp"), B: s.wide, start: noise, name: named(name, states, states), upper: true, result: true}, square)
}
