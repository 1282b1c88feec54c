// Package matrices makes one call of gonum on operands of random types, shapes
// and layouts. The tests run it both compiled and interpreted.
package matrices

import "gonum.org/v1/gonum/mat"

// Run makes a call, and returns its results and all the memory that it could reach.
func Run(call int, seed uint64, x []float64) []float64 {
	b := &bench{seed: seed, data: x}
	b.r, b.c, b.k = 1+b.pick(3), 1+b.pick(3), 1+b.pick(3)
	if b.pick(2) == 0 {
		b.c, b.k = b.r, b.r
	}
	Calls[call].run(b)
	for _, m := range b.receivers {
		if r, c := m.Dims(); r > 0 {
			for i := range r * c {
				b.report(m.At(i/c, i%c))
			}
		}
	}
	for _, s := range b.memory {
		b.report(s...)
	}
	return b.results
}

type bench struct {
	seed      uint64
	r, c, k   int
	data      []float64
	used      int
	memory    [][]float64
	operands  []mat.Matrix
	receivers []mat.Matrix
	results   []float64
}

func (b *bench) pick(n int) int {
	b.seed = b.seed*6364136223846793005 + 1442695040888963407
	return int(b.seed >> 33 % uint64(n))
}

func (b *bench) flag() bool              { return b.pick(2) == 0 }
func (b *bench) report(x ...float64)     { b.results = append(b.results, x...) }
func (b *bench) show(m ...mat.Matrix)    { b.receivers = append(b.receivers, m...) }
func (b *bench) succeeded(err error)     { b.holds(err == nil) }
func (b *bench) kind() mat.TriKind       { return mat.TriKind(b.flag()) }
func (b *bench) square() mat.Matrix      { return b.matrix(b.r, b.r) }
func (b *bench) general() mat.Matrix     { return b.matrix(b.r, b.c) }
func (b *bench) vector(n int) mat.Vector { return b.vecDense(n) }

func (b *bench) holds(ok bool) {
	if ok {
		b.report(1)
	} else {
		b.report(0)
	}
}

func (b *bench) scalar() float64 {
	if special := b.pick(8); special < 3 {
		return float64(special - 1)
	}
	return b.floats(1)[0]
}

func (b *bench) floats(n int) []float64 {
	s := make([]float64, n)
	for i := range s {
		s[i] = b.data[b.used%len(b.data)]
		b.used++
	}
	b.memory = append(b.memory, s)
	return s
}

// size is now and then wrong, so that gonum panics.
func (b *bench) size(n int) int {
	if b.pick(60) == 0 {
		return n + 1
	}
	return n
}

func remember[M mat.Matrix](b *bench, m M) M {
	b.operands = append(b.operands, m)
	return m
}

func (b *bench) dense(r, c int) *mat.Dense {
	r, c = b.size(r), b.size(c)
	if b.flag() {
		return remember(b, mat.NewDense(r, c, b.floats(r*c)))
	}
	return remember(b, mat.NewDense(r+1, c+2, b.floats((r+1)*(c+2))).Slice(1, r+1, 1, c+1).(*mat.Dense))
}

func (b *bench) vecDense(n int) *mat.VecDense {
	switch n = b.size(n); b.pick(4) {
	case 0:
		return remember(b, mat.NewDense(n, 2, b.floats(2*n)).ColView(1).(*mat.VecDense))
	case 1:
		return remember(b, mat.NewDense(2, n, b.floats(2*n)).RowView(1).(*mat.VecDense))
	}
	return remember(b, mat.NewVecDense(n, b.floats(n)))
}

// symDense leaves other numbers in the triangle that is not read.
func (b *bench) symDense(n int) *mat.SymDense {
	if n = b.size(n); b.flag() {
		return remember(b, mat.NewSymDense(n, b.floats(n*n)))
	}
	return remember(b, mat.NewSymDense(n+1, b.floats((n+1)*(n+1))).SliceSym(1, n+1).(*mat.SymDense))
}

func (b *bench) triDense(n int, kind mat.TriKind) *mat.TriDense {
	return remember(b, mat.NewTriDense(n, kind, b.floats(n*n)))
}

func (b *bench) definite(n int) *mat.SymDense {
	s := b.symDense(n)
	for i := range n {
		s.SetSym(i, i, s.At(i, i)+12)
	}
	return s
}

func (b *bench) cholesky() *mat.Cholesky {
	var c mat.Cholesky
	b.holds(c.Factorize(b.definite(b.r)))
	return &c
}

func (b *bench) lu() *mat.LU {
	var lu mat.LU
	lu.Factorize(b.square())
	return &lu
}

func (b *bench) tall() mat.Matrix { return b.matrix(b.r+b.k-1, b.r) }

func (b *bench) qr() *mat.QR {
	var qr mat.QR
	qr.Factorize(b.tall())
	return &qr
}

// plain hides the type of a matrix, as a user's own type would.
type plain struct{ mat.Matrix }

func (b *bench) matrix(r, c int) mat.Matrix {
	switch kind := b.pick(9); {
	case kind == 0:
		return b.dense(c, r).T()
	case kind == 1:
		return plain{b.dense(r, c)}
	case kind == 2 && r == c:
		return b.symDense(r)
	case kind == 3 && r == c:
		return b.triDense(r, b.kind())
	case kind == 4 && r == c:
		return b.triDense(r, b.kind()).T()
	case kind == 5 && r == c:
		return mat.NewDiagDense(r, b.floats(r))
	case kind <= 6 && c == 1:
		return b.vecDense(r)
	case kind <= 6 && r == 1:
		return b.vecDense(c).T()
	}
	return b.dense(r, c)
}

// receiver returns an operand of the right type and shape, an empty matrix, or a
// sized one.
func receiver[M mat.Matrix](b *bench, r, c int, empty M, sized func() M) M {
	chosen, way := empty, b.pick(3)
	if way == 1 {
		chosen = sized()
	}
	for _, operand := range b.operands {
		rows, cols := operand.Dims()
		if m, ok := operand.(M); ok && way == 2 && rows == r && cols == c && b.pick(3) > 0 {
			chosen = m
		}
	}
	b.show(chosen)
	return chosen
}

func (b *bench) to(r, c int) *mat.Dense {
	return receiver(b, r, c, new(mat.Dense), func() *mat.Dense { return b.dense(r, c) })
}

func (b *bench) toVec(n int) *mat.VecDense {
	return receiver(b, n, 1, new(mat.VecDense), func() *mat.VecDense { return b.vecDense(n) })
}

func (b *bench) toSym(n int) *mat.SymDense {
	return receiver(b, n, n, new(mat.SymDense), func() *mat.SymDense { return b.symDense(n) })
}

func (b *bench) toTri(n int, kind mat.TriKind) *mat.TriDense {
	return receiver(b, n, n, new(mat.TriDense), func() *mat.TriDense { return b.triDense(n, kind) })
}
