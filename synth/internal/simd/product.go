package simd

// Product is Start ± A B. Each row of the result is a sum of rows of B, times entries of A
// that are spread over all lanes. The functions may return nil, for zero.
type Product struct {
	// Rows, Vectors and Terms count the rows of the result, the vectors in each, and the rows of B.
	Rows, Vectors, Terms int
	Subtract             bool
	Start                func(row, vector int) *Vector
	A                    func(row, term int) *Vector
	B                    func(term, vector int) *Vector
	Done                 func(row, vector int, sum *Vector)
}

// Multiply works through a product in tiles whose sums stay in registers.
func (k *Kernel) Multiply(p Product) {
	rows, vectors := k.tile(p)
	for _, columns := range evenly(p.Vectors, vectors) {
		for _, band := range evenly(p.Rows, rows) {
			k.multiplyTile(p, band, columns)
		}
	}
}

func (k *Kernel) multiplyTile(p Product, band, columns []int) {
	sums := make([][]*Vector, len(band))
	for r, row := range band {
		for _, vector := range columns {
			sums[r] = append(sums[r], p.Start(row, vector))
		}
	}
	for term := range p.Terms {
		var b []*Vector
		for _, vector := range columns {
			b = append(b, p.B(term, vector))
		}
		for r, row := range band {
			a := p.A(row, term)
			for c := range columns {
				if p.Subtract {
					sums[r][c] = k.SubProduct(sums[r][c], a, b[c])
				} else {
					sums[r][c] = k.AddProduct(sums[r][c], a, b[c])
				}
			}
		}
	}
	for r, row := range band {
		for c, vector := range columns {
			p.Done(row, vector, sums[r][c])
		}
	}
}

// tile returns the shape with the least cost. A processor starts two multiply-adds and two loads in a
// cycle, and a sum must wait four cycles for its last term. Of equal shapes the one with fewer loads wins.
func (k *Kernel) tile(p Product) (rows, vectors int) {
	least := 0
	for c := 1; c <= p.Vectors; c++ {
		for r := 1; r <= p.Rows && r*c+c+1 <= k.Registers; r++ {
			cost := 0
			for _, columns := range evenly(p.Vectors, c) {
				for _, band := range evenly(p.Rows, r) {
					loads := len(band) + len(columns)
					cost += 4*max(len(band)*len(columns), loads, 8) + loads
				}
			}
			if least == 0 || cost < least {
				least, rows, vectors = cost, r, c
			}
		}
	}
	return rows, vectors
}

// evenly parts the numbers below n into the fewest runs of at most a length, and makes those alike.
func evenly(n, most int) [][]int {
	runs := make([][]int, (n+most-1)/most)
	for i := range n {
		runs[i*len(runs)/n] = append(runs[i*len(runs)/n], i)
	}
	return runs
}
