package matrices

import (
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func entrywise(f func(to *mat.Dense, x, y mat.Matrix)) func(*bench) {
	return func(b *bench) { x, y := b.general(), b.general(); f(b.to(b.r, b.c), x, y) }
}

func entrywiseVec(f func(to *mat.VecDense, x, y mat.Vector)) func(*bench) {
	return func(b *bench) { x, y := b.vector(b.r), b.vector(b.r); f(b.toVec(b.r), x, y) }
}

func (b *bench) side() blas.Side { return []blas.Side{blas.Left, blas.Right}[b.pick(2)] }

func (b *bench) transpose() blas.Transpose {
	return []blas.Transpose{blas.NoTrans, blas.Trans}[b.pick(2)]
}

func (b *bench) raw() blas64.Vector { return b.vecDense(b.r).RawVector() }

// roomy returns a vector that may run backwards, in a slice that may be longer than it needs.
func (b *bench) roomy(n int) blas64.Vector {
	inc := []int{1, 1, 1, 2, 3, -1, -2}[b.pick(7)]
	return blas64.Vector{N: n, Inc: inc, Data: b.floats((n-1)*max(inc, -inc) + 1 + b.pick(3))}
}

func (b *bench) rawTriangle() blas64.Triangular {
	t := b.triDense(b.r, b.kind()).RawTriangular()
	t.Diag = []blas.Diag{blas.Unit, blas.NonUnit}[b.pick(2)]
	return t
}

// Call is one use of gonum. Operands are drawn before their receiver, which may then
// be one of them.
type Call struct {
	Name string
	run  func(*bench)
}

// Calls holds the calls that Run can make. Those in this file build with every
// release that is supported.
var Calls = []Call{
	{"Add", entrywise((*mat.Dense).Add)},
	{"Sub", entrywise((*mat.Dense).Sub)},
	{"MulElem", entrywise((*mat.Dense).MulElem)},
	{"DivElem", func(b *bench) { x, y := b.general(), b.dense(b.r, b.c); b.to(b.r, b.c).DivElem(x, y) }},
	{"Mul", func(b *bench) { x, y := b.matrix(b.r, b.k), b.matrix(b.k, b.c); b.to(b.r, b.c).Mul(x, y) }},
	{"Mul of symmetric", func(b *bench) { x, y := b.symDense(b.r), b.dense(b.r, b.c); b.to(b.r, b.c).Mul(x, y) }},
	{"Product", func(b *bench) {
		x, y := b.matrix(b.r, b.k), b.matrix(b.k, b.k)
		b.to(b.r, b.r).Product(x, y, x.T())
	}},
	{"Scale", func(b *bench) { x := b.general(); b.to(b.r, b.c).Scale(b.scalar(), x) }},
	{"Apply", func(b *bench) {
		x := b.general()
		b.to(b.r, b.c).Apply(func(i, j int, v float64) float64 { return v*v + float64(i-2*j) }, x)
	}},
	{"Pow", func(b *bench) { x := b.square(); b.to(b.r, b.r).Pow(x, b.pick(5)) }},
	{"Outer", func(b *bench) { x, y := b.vector(b.r), b.vector(b.c); b.to(b.r, b.c).Outer(b.scalar(), x, y) }},
	{"RankOne", func(b *bench) {
		a, x, y := b.general(), b.vector(b.r), b.vector(b.c)
		b.to(b.r, b.c).RankOne(a, b.scalar(), x, y)
	}},
	{"Inverse", func(b *bench) { x := b.square(); b.succeeded(b.to(b.r, b.r).Inverse(x)) }},
	{"Inverse with its error ignored", func(b *bench) { x := b.square(); _ = b.to(b.r, b.r).Inverse(x) }},
	{"Inverse of zero", func(b *bench) { b.succeeded(new(mat.Dense).Inverse(mat.NewDense(b.r, b.r, nil))) }},
	{"Solve", func(b *bench) { a, x := b.square(), b.general(); b.succeeded(b.to(b.r, b.c).Solve(a, x)) }},
	{"Copy", func(b *bench) { x := b.matrix(b.k, b.c); b.dense(b.r, b.c).Copy(x) }},
	{"Copy within", func(b *bench) {
		m := b.dense(3, 3)
		m.Slice(0, 2, b.pick(2), 3).(*mat.Dense).Copy(m.Slice(b.pick(2), 3, 0, 2))
	}},
	{"CloneFrom", func(b *bench) { x := b.general(); b.to(b.k, b.k).CloneFrom(x) }},
	{"DenseCopyOf", func(b *bench) { b.show(mat.DenseCopyOf(b.general())) }},
	{"Stack", func(b *bench) { x, y := b.general(), b.matrix(b.k, b.c); b.to(b.r+b.k, b.c).Stack(x, y) }},
	{"Augment", func(b *bench) { x, y := b.general(), b.matrix(b.r, b.k); b.to(b.r, b.c+b.k).Augment(x, y) }},
	{"Kronecker", func(b *bench) { x, y := b.general(), b.matrix(2, 2); b.to(2*b.r, 2*b.c).Kronecker(x, y) }},
	{"SetRow and SetCol", func(b *bench) { m := b.dense(b.r, b.c); m.SetRow(0, b.floats(b.c)); m.SetCol(0, b.floats(b.r)) }},
	{"Row and Col", func(b *bench) {
		m := b.general()
		b.report(append(mat.Row(nil, 0, m), mat.Col(b.floats(b.r), 0, m)...)...)
	}},
	{"Raw access", func(b *bench) { m := b.dense(b.r, b.c); m.RawRowView(0)[0]++; b.report(m.RawMatrix().Data...) }},
	{"Reset and Zero", func(b *bench) { m := b.dense(b.r, b.c); m.Zero(); m.Reset(); m.ReuseAs(b.c, b.k); b.show(m) }},
	{"overlapping views", func(b *bench) {
		m := b.dense(3, 3)
		m.Slice(0, 2, 0, 2).(*mat.Dense).Add(m.Slice(b.pick(2), 3, 1, 3).(*mat.Dense).Slice(0, 2, 0, 2), b.dense(2, 2))
	}},
	{"Det", func(b *bench) { b.report(mat.Det(b.square())) }},
	{"LogDet", func(b *bench) { b.report(mat.LogDet(b.square())) }},
	{"Trace and Sum", func(b *bench) { b.report(mat.Trace(b.square()), mat.Sum(b.general())) }},
	{"Norm", func(b *bench) { b.report(mat.Norm(b.general(), float64(1+b.pick(2)))) }},
	{"Dot", func(b *bench) { b.report(mat.Dot(b.vector(b.r), b.vector(b.r))) }},
	{"Inner", func(b *bench) { b.report(mat.Inner(b.vector(b.r), b.general(), b.vector(b.c))) }},
	{"Formatted", func(b *bench) { _ = fmt.Sprint(mat.Formatted(b.dense(b.r, b.c))) }},

	{"AddVec", entrywiseVec((*mat.VecDense).AddVec)},
	{"SubVec", entrywiseVec((*mat.VecDense).SubVec)},
	{"MulElemVec", entrywiseVec((*mat.VecDense).MulElemVec)},
	{"DivElemVec", entrywiseVec((*mat.VecDense).DivElemVec)},
	{"ScaleVec", func(b *bench) { x := b.vector(b.r); b.toVec(b.r).ScaleVec(b.scalar(), x) }},
	{"AddScaledVec", func(b *bench) { x, y := b.vector(b.r), b.vector(b.r); b.toVec(b.r).AddScaledVec(x, b.scalar(), y) }},
	{"MulVec", func(b *bench) { a, x := b.general(), b.vector(b.c); b.toVec(b.r).MulVec(a, x) }},
	{"SolveVec", func(b *bench) { a, x := b.square(), b.vector(b.r); b.succeeded(b.toVec(b.r).SolveVec(a, x)) }},
	{"CopyVec", func(b *bench) { x := b.vector(b.c); b.vecDense(b.r).CopyVec(x) }},

	{"AddSym", func(b *bench) { x, y := b.symDense(b.r), b.symDense(b.r); b.toSym(b.r).AddSym(x, y) }},
	{"ScaleSym", func(b *bench) { x := b.symDense(b.r); b.toSym(b.r).ScaleSym(b.scalar(), x) }},
	{"CopySym", func(b *bench) { x := b.symDense(b.c); b.symDense(b.r).CopySym(x) }},
	{"SymRankOne", func(b *bench) { a, x := b.symDense(b.r), b.vector(b.r); b.toSym(b.r).SymRankOne(a, b.scalar(), x) }},
	{"SymRankK", func(b *bench) { a, x := b.symDense(b.r), b.general(); b.toSym(b.r).SymRankK(a, b.scalar(), x) }},
	{"SymOuterK", func(b *bench) { x := b.general(); b.toSym(b.r).SymOuterK(b.scalar(), x) }},
	{"RankTwo", func(b *bench) { a := b.symDense(b.r); a.RankTwo(a, b.scalar(), b.vector(b.r), b.vector(b.r)) }},
	{"DiagFrom", func(b *bench) { d := mat.NewDiagDense(b.r, b.floats(b.r)); d.DiagFrom(b.square()) }},

	{"InverseTri", func(b *bench) { k := b.kind(); t := b.triDense(b.r, k); b.succeeded(b.toTri(b.r, k).InverseTri(t)) }},
	{"MulTri", func(b *bench) {
		k := b.kind()
		x, y := b.triDense(b.r, k), b.triDense(b.r, k)
		b.toTri(b.r, k).MulTri(x, y)
	}},

	{"Cholesky of any", func(b *bench) { b.holds(new(mat.Cholesky).Factorize(b.symDense(b.r))) }},
	{"Cholesky.SolveTo", func(b *bench) { c, x := b.cholesky(), b.general(); b.succeeded(c.SolveTo(b.to(b.r, b.c), x)) }},
	{"Cholesky.SolveVecTo", func(b *bench) { c, x := b.cholesky(), b.vector(b.r); b.succeeded(c.SolveVecTo(b.toVec(b.r), x)) }},
	{"Cholesky.SolveCholTo", func(b *bench) { b.succeeded(b.cholesky().SolveCholTo(b.to(b.r, b.r), b.cholesky())) }},
	{"Cholesky.InverseTo", func(b *bench) { b.succeeded(b.cholesky().InverseTo(b.toSym(b.r))) }},
	{"Cholesky factors", func(b *bench) {
		c := b.cholesky()
		c.LTo(b.toTri(b.r, mat.Lower))
		c.UTo(b.toTri(b.r, mat.Upper))
		c.ToSym(b.toSym(b.r))
		b.report(c.Det(), c.LogDet(), c.At(0, b.r-1))
	}},
	{"Cholesky.SymRankOne", func(b *bench) {
		c := b.cholesky()
		b.holds(c.SymRankOne(c, []float64{0.5, -0.125}[b.pick(2)], b.vector(b.r)))
		c.UTo(b.toTri(b.r, mat.Upper))
	}},

	{"LU.SolveTo", func(b *bench) { lu, x := b.lu(), b.general(); b.succeeded(lu.SolveTo(b.to(b.r, b.c), b.flag(), x)) }},
	{"LU.SolveVecTo", func(b *bench) { lu, x := b.lu(), b.vector(b.r); b.succeeded(lu.SolveVecTo(b.toVec(b.r), b.flag(), x)) }},
	{"LU factors", func(b *bench) {
		lu := b.lu()
		lu.LTo(b.toTri(b.r, mat.Lower))
		lu.UTo(b.toTri(b.r, mat.Upper))
		b.report(lu.Det(), float64(lu.Pivot(nil)[0]))
		b.report(lu.LogDet())
	}},
	{"LU of zero", func(b *bench) {
		var lu mat.LU
		lu.Factorize(mat.NewDense(b.r, b.r, nil))
		b.report(lu.Det())
		b.succeeded(lu.SolveTo(new(mat.Dense), false, b.general()))
	}},

	{"least squares", func(b *bench) { a, x := b.tall(), b.matrix(b.r+b.k-1, b.c); b.succeeded(b.to(b.r, b.c).Solve(a, x)) }},
	{"QR.SolveTo", func(b *bench) { qr, x := b.qr(), b.general(); b.succeeded(qr.SolveTo(b.to(b.r+b.k-1, b.c), true, x)) }},
	{"QR.SolveVecTo", func(b *bench) {
		qr, x := b.qr(), b.vector(b.r+b.k-1)
		b.succeeded(qr.SolveVecTo(b.toVec(b.r), false, x))
	}},
	{"QR as computed", func(b *bench) {
		qr := b.qr()
		qr.RTo(b.to(b.r+b.k-1, b.r))
		qr.QTo(b.to(b.r+b.k-1, b.r+b.k-1))
	}},
	{"QR up to signs", func(b *bench) {
		qr, q, r := b.qr(), new(mat.Dense), new(mat.Dense)
		qr.QTo(q)
		qr.RTo(r)
		for i := range b.r {
			for j := range b.r + b.k - 1 {
				b.report(r.At(i, i)*q.At(j, i), r.At(i, i)*r.At(i, j%b.r), r.At(j, 0)*r.At(j, i))
			}
		}
	}},

	{"blas64 on vectors", func(b *bench) {
		x, y := b.raw(), b.raw()
		blas64.Scal(b.scalar(), x)
		blas64.Axpy(b.scalar(), x, y)
		blas64.Rot(x, y, b.scalar(), b.scalar())
		b.report(blas64.Dot(x, y), blas64.Nrm2(x), blas64.Asum(y), float64(blas64.Iamax(b.raw())))
	}},
	{"blas64 on triangles", func(b *bench) {
		m := b.dense(b.r, b.r).RawMatrix()
		blas64.Trmv(b.transpose(), b.rawTriangle(), b.raw())
		blas64.Trmm(b.side(), b.transpose(), b.scalar(), b.rawTriangle(), m)
		blas64.Trsm(b.side(), b.transpose(), b.scalar(), b.rawTriangle(), m)
	}},
	{"blas64 with both factors", func(b *bench) {
		m, s := func() blas64.General { return b.dense(b.r, b.r).RawMatrix() }, b.symDense(b.r).RawSymmetric()
		s.Uplo = []blas.Uplo{blas.Upper, blas.Lower}[b.pick(2)]
		blas64.Gemm(b.transpose(), b.transpose(), b.scalar(), m(), m(), b.scalar(), m())
		blas64.Gemv(b.transpose(), b.scalar(), m(), b.raw(), b.scalar(), b.raw())
		blas64.Symm(b.side(), b.scalar(), s, m(), b.scalar(), m())
		blas64.Symv(b.scalar(), s, b.raw(), b.scalar(), b.raw())
		blas64.Syrk(b.transpose(), b.scalar(), m(), b.scalar(), s)
	}},
	{"edges of level 1", func(b *bench) {
		n := 1 + b.pick(9)
		x, y := b.roomy(n), b.roomy(n)
		blas64.Axpy(b.scalar(), x, y)
		blas64.Rot(x, y, b.scalar(), b.scalar())
		blas64.Copy(b.roomy(n), x)
		b.report(blas64.Dot(x, y))
	}},
	{"edges of Gemv", func(b *bench) {
		r, c, t := 1+b.pick(9), 1+b.pick(9), b.transpose()
		a := b.dense(r, c).RawMatrix()
		if t == blas.Trans {
			r, c = c, r
		}
		blas64.Gemv(t, b.scalar(), a, b.roomy(c), b.scalar(), b.roomy(r))
	}},
	{"edges of Ger", func(b *bench) {
		r, c := 1+b.pick(9), 1+b.pick(9)
		blas64.Ger(b.scalar(), b.roomy(r), b.roomy(c), b.dense(r, c).RawMatrix())
	}},
	{"edges of triangles", func(b *bench) {
		b.r = 1 + b.pick(6)
		s := b.symDense(b.r).RawSymmetric()
		s.Uplo = []blas.Uplo{blas.Upper, blas.Lower}[b.pick(2)]
		blas64.Trmv(b.transpose(), b.rawTriangle(), b.roomy(b.r))
		blas64.Symv(b.scalar(), s, b.roomy(b.r), b.scalar(), b.roomy(b.r))
		blas64.Syr(b.scalar(), b.roomy(b.r), s)
		blas64.Syr2(b.scalar(), b.roomy(b.r), b.roomy(b.r), s)
	}},
	{"floats", func(b *bench) {
		x, y := b.floats(b.r), b.floats(b.r)
		floats.Div(x, y)
		floats.DivTo(b.floats(b.r), x, y)
		floats.AddScaled(x, b.scalar(), y)
		floats.AddConst(b.scalar(), x)
		floats.Scale(b.scalar(), y)
		floats.CumSum(x, x)
		floats.CumProd(b.floats(b.r), y)
		b.report(floats.Sum(x), floats.Dot(x, y), floats.Norm(x, 2), floats.Distance(x, y, 2))
	}},
}
