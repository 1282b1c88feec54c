package matrices

// These calls need a recent release of gonum.
func init() { Calls = append(Calls, recent...) }

var recent = []Call{
	{"Permute", func(b *bench) {
		m := b.dense(3, 3)
		m.PermuteRows([]int{1, 2, 0}, b.flag())
		m.PermuteCols([]int{2, 0, 1}, b.flag())
	}},
	{"CloneFromVec", func(b *bench) { x := b.vector(b.c); b.toVec(b.r).CloneFromVec(x) }},
	{"TriDense.SolveTo", func(b *bench) {
		t, x := b.triDense(b.r, b.kind()), b.general()
		b.succeeded(t.SolveTo(b.to(b.r, b.c), b.flag(), x))
	}},
	{"LU.At", func(b *bench) { lu := b.lu(); b.report(lu.At(0, b.r-1), float64(lu.RowPivots(nil)[0])) }},
	{"QR.At", func(b *bench) { b.report(b.qr().At(b.k-1, b.r-1)) }},
}
