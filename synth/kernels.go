package synth

import (
	"github.com/kalcert/kalcert/synth/internal/simd"
)

// This file has the algebra of the vector style. A row of a matrix is a few vectors, and every
// product is a sum of such rows, each times one entry that is spread over the lanes.

// padding is the layout of the types in templates/vector.tmpl. Rows are padded with zeros to whole
// vectors of the widest target, so that all targets share it.
type padding struct {
	// N and M count the states and all the measurements, and WideN and WideM the floats in a row of them.
	N, M, WideN, WideM int
}

func (p padding) covariance(e, i int) simd.Address {
	return simd.Address{Argument: e, Index: i * p.WideN}
}
func (p padding) state(e int) simd.Address { return p.covariance(e, p.N) }

// The fields of filterCorrection, in order.
const (
	fieldW = iota
	fieldL
	fieldE
	fieldInverse
	fieldD
	fieldY
	fieldHx
	fieldS
)

func (p padding) correction(argument, field int) simd.Address {
	at := simd.Address{Argument: argument}
	for _, size := range []int{p.M * p.WideN, p.M * p.M, p.M, p.M, p.M, p.M, p.WideM}[:field] {
		at = at.Plus(size)
	}
	return at
}

// pattern says which entries of a matrix may be other than zero.
type pattern [][]bool

func patternOf(a matrix) pattern {
	p := make(pattern, len(a))
	for i, row := range a {
		for _, n := range row {
			p[i] = append(p[i], !n.IsZero())
		}
	}
	return p
}

// transposed reads a matrix whose transpose is stored in rows of a width, and skips its zeros.
type transposed struct {
	*simd.Kernel
	at      simd.Address
	width   int
	pattern pattern
}

func (t transposed) entry(i, j int) *simd.Vector {
	if !t.pattern[i][j] {
		return nil
	}
	return t.Spread(t.at.Plus(j*t.width + i))
}

// column returns one vector of column j.
func (t transposed) column(j, vector int) *simd.Vector {
	for i := vector * t.Lanes(); i < min(len(t.pattern), (vector+1)*t.Lanes()); i++ {
		if t.pattern[i][j] {
			return t.Load(t.at.Plus(j*t.width + vector*t.Lanes()))
		}
	}
	return nil
}

func vectorsOf(k *simd.Kernel, floats int) int { return (floats + k.Lanes() - 1) / k.Lanes() }

// rows holds the vectors of each row of a matrix.
type rows [][]*simd.Vector

func newRows(count, vectors int) rows {
	r := make(rows, count)
	for i := range r {
		r[i] = make([]*simd.Vector, vectors)
	}
	return r
}

func (r rows) get(i, vector int) *simd.Vector    { return r[i][vector] }
func (r rows) set(i, vector int, v *simd.Vector) { r[i][vector] = v }

// propagate takes a filterEstimate and a filterMotion. It reads only the upper triangle of P, so
// the asymmetry that rounding leaves cannot grow.
func (p padding) propagate(k *simd.Kernel, f pattern, movesState bool) {
	const estimate, motion = 0, 1
	n, lanes, vectors := p.N, k.Lanes(), vectorsOf(k, p.N)
	F := transposed{k, simd.Address{Argument: motion}, p.WideN, f}
	noise, shift := F.at.Plus(n*p.WideN), F.at.Plus(2*n*p.WideN)

	pf := newRows(n+1, vectors)
	first := simd.Product{
		Rows: n, Vectors: vectors, Terms: n, B: F.column, Done: pf.set,
		Start: func(i, vector int) *simd.Vector {
			if i == n {
				return k.Load(shift.Plus(vector * lanes))
			}
			return nil
		},
		A: func(i, j int) *simd.Vector {
			if i == n {
				return k.Spread(p.state(estimate).Plus(j))
			}
			return k.Spread(p.covariance(estimate, min(i, j)).Plus(max(i, j)))
		},
	}
	if movesState {
		k.Commentf("P Fᵀ, and as one more row x = F x + shift")
		first.Rows++
	} else {
		k.Commentf("P Fᵀ")
	}
	k.Multiply(first)
	for vector := 0; movesState && vector < vectors; vector++ {
		k.Store(p.state(estimate).Plus(vector*lanes), pf[n][vector])
	}

	k.Commentf("P = F (P Fᵀ) + noise")
	k.Multiply(simd.Product{
		Rows: n, Vectors: vectors, Terms: n, A: F.entry, B: pf.get,
		Start: func(i, vector int) *simd.Vector { return k.Load(noise.Plus(i*p.WideN + vector*lanes)) },
		Done:  func(i, vector int, sum *simd.Vector) { k.Store(p.covariance(estimate, i).Plus(vector*lanes), sum) },
	})
}

// weigh takes a filterEstimate, a filterSensing and a filterCorrection that is zero but for y. That is z,
// from which H x is to be taken, or else the residual.
func (p padding) weigh(k *simd.Kernel, h pattern, linear bool) {
	const estimate, sensing, correction = 0, 1, 2
	n, m, lanes, vectors := p.N, len(h), k.Lanes(), vectorsOf(k, p.N)
	H := transposed{k, simd.Address{Argument: sensing}, p.WideM, h}
	r, one := H.at.Plus(n*p.WideM), H.at.Plus((n+p.M)*p.WideM)
	field := func(field, i int) simd.Address { return p.correction(correction, field).Plus(i) }
	store := func(to simd.Address, v *simd.Vector) {
		if v != nil {
			k.Store(to, v)
		}
	}

	k.Commentf("W = H P")
	k.Multiply(simd.Product{
		Rows: m, Vectors: vectors, Terms: n, A: H.entry,
		Start: func(int, int) *simd.Vector { return nil },
		B:     func(i, vector int) *simd.Vector { return k.Load(p.covariance(estimate, i).Plus(vector * lanes)) },
		Done:  func(j, vector int, sum *simd.Vector) { store(field(fieldW, j*p.WideN+vector*lanes), sum) },
	})

	// Row j of S and H x, which is as one more row, each have a source and a place.
	ends := func(j int) (from, to simd.Address) {
		if j == m {
			return p.state(estimate), field(fieldHx, 0)
		}
		return field(fieldW, j*p.WideN), field(fieldS, j*p.WideM)
	}
	second := simd.Product{
		Rows: m, Vectors: vectorsOf(k, m), Terms: n, B: H.column,
		Start: func(j, vector int) *simd.Vector {
			if j == m {
				return nil
			}
			return k.Load(r.Plus(j*p.WideM + vector*lanes))
		},
		A: func(j, i int) *simd.Vector {
			from, _ := ends(j)
			return k.Spread(from.Plus(i))
		},
		Done: func(j, vector int, sum *simd.Vector) {
			_, to := ends(j)
			store(to.Plus(vector*lanes), sum)
		},
	}
	if linear {
		k.Commentf("S = W Hᵀ + R, and as one more row H x")
		second.Rows++
	} else {
		k.Commentf("S = W Hᵀ + R")
	}
	k.Multiply(second)

	k.Commentf("S = L D Lᵀ and e = L⁻¹ y, with each number in all lanes")
	s, l, e := newRows(m, m), newRows(m, m), make([]*simd.Vector, m)
	for j := range m {
		for i := j; i < m; i++ {
			s[j][i] = k.Spread(field(fieldS, j*p.WideM+i))
		}
		if e[j] = k.Spread(field(fieldY, j)); linear {
			e[j] = k.Sub(e[j], k.Spread(field(fieldHx, j)))
			k.StoreFirst(field(fieldY, j), e[j])
		}
	}
	for j := range m {
		inverse := k.Div(k.Spread(one), s[j][j])
		for i := j + 1; i < m; i++ {
			l[i][j] = k.Mul(s[j][i], inverse)
			for c := i; c < m; c++ {
				s[i][c] = k.SubProduct(s[i][c], l[i][j], s[j][c])
			}
			e[i] = k.SubProduct(e[i], l[i][j], e[j])
			k.StoreFirst(field(fieldL, i*p.M+j), l[i][j])
		}
		k.StoreFirst(field(fieldD, j), s[j][j])
		k.StoreFirst(field(fieldInverse, j), inverse)
		k.StoreFirst(field(fieldE, j), e[j])
	}

	if m > 1 {
		k.Commentf("W = L⁻¹ W")
	}
	for vector := 0; m > 1 && vector < vectors; vector++ {
		w := make([]*simd.Vector, m)
		for j := range w {
			at := field(fieldW, j*p.WideN+vector*lanes)
			w[j] = k.Load(at)
			for i := range j {
				if w[j] = k.SubProduct(w[j], l[j][i], w[i]); i == j-1 {
					k.Store(at, w[j])
				}
			}
		}
	}
}

// correct takes a filterEstimate, the filterCorrection of so many measurements, and the filterFactors that
// are to keep its own. Go's copy would stall, as it reads two floats at once that were stored apart.
func (p padding) correct(k *simd.Kernel, m int) {
	const estimate, correction, kept = 0, 1, 2
	n, lanes, vectors := p.N, k.Lanes(), vectorsOf(k, p.N)
	field := func(field, i int) simd.Address { return p.correction(correction, field).Plus(i) }

	k.Commentf("V = D⁻¹ W, and x = x + Vᵀ e")
	v := newRows(m, vectors)
	x := make([]*simd.Vector, vectors)
	for vector := range x {
		x[vector] = k.Load(p.state(estimate).Plus(vector * lanes))
	}
	for j := range m {
		inverse, e := k.Spread(field(fieldInverse, j)), k.Spread(field(fieldE, j))
		for vector := range x {
			w := k.Load(field(fieldW, j*p.WideN+vector*lanes))
			v[j][vector] = k.Mul(inverse, w)
			x[vector] = k.AddProduct(x[vector], e, v[j][vector])
			k.Store(p.correction(kept, fieldW).Plus(j*p.WideN+vector*lanes), w)
		}
		k.StoreFirst(p.correction(kept, fieldInverse).Plus(j), inverse)
		k.StoreFirst(p.correction(kept, fieldE).Plus(j), e)
		for i := range j {
			k.StoreFirst(p.correction(kept, fieldL).Plus(j*p.M+i), k.Spread(field(fieldL, j*p.M+i)))
		}
	}
	for vector := range x {
		k.Store(p.state(estimate).Plus(vector*lanes), x[vector])
	}

	k.Commentf("P = P − Wᵀ V")
	k.Multiply(simd.Product{
		Rows: n, Vectors: vectors, Terms: m, Subtract: true, B: v.get,
		Start: func(i, vector int) *simd.Vector { return k.Load(p.covariance(estimate, i).Plus(vector * lanes)) },
		A:     func(i, j int) *simd.Vector { return k.Spread(field(fieldW, j*p.WideN+i)) },
		Done:  func(i, vector int, sum *simd.Vector) { k.Store(p.covariance(estimate, i).Plus(vector*lanes), sum) },
	})
}
