package synth

import "github.com/kalcert/kalcert/synth/internal/ir"

// product is start + A Bᵀ. B stands for itself if it is symmetric.
type product struct {
	A, B  matrix
	start matrix // may be nil
	name  func(i, j int) string
	// upper asks only for the entries on and above the diagonal, and mirrors them.
	upper bool
	// result keeps the names even where nothing needs them.
	result bool
}

// tile is how many rows and columns of a product are summed side by side.
type tile struct{ rows, cols int }

var single, square = tile{1, 1}, tile{3, 3}

// tileFor returns the tile that shares the most loads. With one sum at a time,
// dense code loads an operand for each product, and loads limit its speed.
func tileFor(A, B matrix) tile {
	switch {
	case len(A[0]) < 5 || A.density() < 0.7 || B.density() < 0.7:
		return single
	case len(B) <= (registers-3)/2:
		return tile{2, len(B)}
	}
	return square
}

func (b *builder) multiply(p product, t tile) matrix {
	c := newMatrix(len(p.A), len(p.B), func(int, int) *ir.Node { return nil })
	for first := 0; first < len(p.A); first += t.rows {
		b.multiplyRows(p, c, first, t)
	}
	return c
}

// multiplyRows fills the rows of c that one tile covers, from the first given.
func (b *builder) multiplyRows(p product, c matrix, first int, t tile) {
	left := 0
	if p.upper {
		left = first
	}
	for ; left < len(p.B); left += t.cols {
		each := func(visit func(i, j int)) {
			for j := left; j < min(left+t.cols, len(p.B)); j++ {
				for i := first; i < min(first+t.rows, len(p.A)) && (!p.upper || i <= j); i++ {
					visit(i, j)
				}
			}
		}
		each(func(i, j int) {
			if c[i][j] = b.whole(0); p.start != nil {
				c[i][j] = p.start[i][j]
			}
		})
		for k := range p.B[0] {
			each(func(i, j int) {
				if c[i][j] = b.Add(c[i][j], b.Mul(p.A[i][k], p.B[j][k])); t != single {
					b.Partial(p.name(i, j), c[i][j])
				}
			})
		}
		each(func(i, j int) {
			if c[i][j] = b.Let(p.name(i, j), c[i][j]); p.result {
				c[i][j] = b.Result(p.name(i, j), c[i][j])
			}
			if p.upper {
				c[j][i] = c[i][j]
			}
		})
	}
}

func named(quantity string, rows, cols []string) func(i, j int) string {
	return func(i, j int) string { return subscripted(quantity, rows[i], cols[j]) }
}
