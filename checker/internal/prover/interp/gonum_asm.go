package interp

// asmRoutines models what mat and floats call in gonum's internal/asm/f64.
func asmRoutines() map[string]routine {
	return map[string]routine{
		"AxpyUnitaryTo": func(k *kernel) Value { return k.axpy(k.whole(), k.arg(), k.whole(), k.whole()) },
		"AxpyInc": func(k *kernel) Value {
			alpha := k.arg()
			x, y := k.pair()
			return k.axpy(y, alpha, x, y)
		},
		"AxpyIncTo": func(k *kernel) Value {
			dst, inc, start, alpha := k.data(), k.integer(), k.integer(), k.arg()
			x, y := k.pair()
			return k.axpy(k.strided(dst, x.rows, inc, start), alpha, x, y)
		},
		"DotUnitary": func(k *kernel) Value { return k.dot(k.whole(), k.whole()) },
		"DotInc":     func(k *kernel) Value { return k.dot(k.pair()) },
		"ScalUnitary": func(k *kernel) Value {
			alpha, x := k.arg(), k.whole()
			return k.scale(x, alpha, x)
		},
		"ScalUnitaryTo": func(k *kernel) Value { return k.scale(k.whole(), k.arg(), k.whole()) },
		"ScalInc": func(k *kernel) Value {
			alpha, x := k.arg(), k.strided(k.data(), k.integer(), k.integer(), 0)
			return k.scale(x, alpha, x)
		},
		"ScalIncTo": func(k *kernel) Value {
			dst, inc, alpha, x := k.data(), k.integer(), k.arg(), k.strided(k.data(), k.integer(), k.integer(), 0)
			return k.scale(k.strided(dst, x.rows, inc, 0), alpha, x)
		},
		"AddConst": func(k *kernel) Value {
			alpha, x := k.arg(), k.whole()
			return k.accumulate(x, newBlock(x.rows, 1).filled(alpha), k.Exactly(1))
		},
		"Div": func(k *kernel) Value {
			dst := k.whole()
			k.divide(dst, dst, k.whole())
			return nil
		},
		"DivTo": func(k *kernel) Value {
			dst := k.args[0]
			k.divide(k.whole(), k.whole(), k.whole())
			return dst
		},
		"CumSum":        running((*Machine).plus),
		"CumProd":       running((*Machine).times),
		"Sum":           func(k *kernel) Value { return k.reordered(k.summed(k.input(k.whole()).entries())) },
		"L2NormUnitary": func(k *kernel) Value { return k.euclidean(k.input(k.whole()).entries()) },
		"L2DistanceUnitary": func(k *kernel) Value {
			x, y := k.input(k.whole()), k.input(k.whole())
			k.covered(len(x) == len(y))
			return k.euclidean(x.mapped(func(i, _ int) Value { return k.minus(x[i][0], y[i][0]) }).entries())
		},
	}
}

// pair takes the arguments x, y, n, incX, incY, ix, iy.
func (k *kernel) pair() (x, y region) {
	a, b, n, incA, incB := k.data(), k.data(), k.integer(), k.integer(), k.integer()
	return k.strided(a, n, incA, k.integer()), k.strided(b, n, incB, k.integer())
}

func (k *kernel) scale(dst region, alpha Value, x region) Value {
	k.output(dst, k.scaled(alpha, k.aligned(x, dst)))
	return nil
}

func (k *kernel) divide(dst, x, y region) {
	a, b := k.aligned(x, dst), k.aligned(y, dst)
	k.output(dst, a.mapped(func(i, _ int) Value { return k.over(a[i][0], b[i][0]) }))
}

// running models a cumulative sum or product.
func running(op func(m *Machine, x, y Value) Value) routine {
	return func(k *kernel) Value {
		result, dst := k.args[0], k.whole()
		x := k.aligned(k.whole(), dst)
		for i := 1; i < len(x); i++ {
			x[i][0] = op(k.Machine, x[i-1][0], x[i][0])
		}
		k.output(dst, x)
		return result
	}
}
