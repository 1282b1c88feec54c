package gonum

import "github.com/kalcert/kalcert/checker/internal/prover/interp"

// asmRoutines models what mat and floats call in gonum's internal/asm/f64.
func asmRoutines() map[string]routine {
	return map[string]routine{
		"AxpyUnitaryTo": func(k *routineCall) interp.Value { return k.axpy(k.whole(), k.arg(), k.whole(), k.whole()) },
		"AxpyInc": func(k *routineCall) interp.Value {
			alpha := k.arg()
			x, y := k.pair()
			return k.axpy(y, alpha, x, y)
		},
		"AxpyIncTo": func(k *routineCall) interp.Value {
			dst, inc, start, alpha := k.data(), k.integer(), k.integer(), k.arg()
			x, y := k.pair()
			return k.axpy(k.strided(dst, x.rows, inc, start), alpha, x, y)
		},
		"DotUnitary": func(k *routineCall) interp.Value { return k.dot(k.whole(), k.whole()) },
		"DotInc":     func(k *routineCall) interp.Value { return k.dot(k.pair()) },
		"ScalUnitary": func(k *routineCall) interp.Value {
			alpha, x := k.arg(), k.whole()
			return k.scale(x, alpha, x)
		},
		"ScalUnitaryTo": func(k *routineCall) interp.Value { return k.scale(k.whole(), k.arg(), k.whole()) },
		"ScalInc": func(k *routineCall) interp.Value {
			alpha, x := k.arg(), k.strided(k.data(), k.integer(), k.integer(), 0)
			return k.scale(x, alpha, x)
		},
		"ScalIncTo": func(k *routineCall) interp.Value {
			dst, inc, alpha, x := k.data(), k.integer(), k.arg(), k.strided(k.data(), k.integer(), k.integer(), 0)
			return k.scale(k.strided(dst, x.rows, inc, 0), alpha, x)
		},
		"AddConst": func(k *routineCall) interp.Value {
			alpha, x := k.arg(), k.whole()
			return k.accumulate(x, newBlock(x.rows, 1).filled(alpha), k.Exactly(1))
		},
		"Div": func(k *routineCall) interp.Value {
			dst := k.whole()
			k.divide(dst, dst, k.whole())
			return nil
		},
		"DivTo": func(k *routineCall) interp.Value {
			dst := k.args[0]
			k.divide(k.whole(), k.whole(), k.whole())
			return dst
		},
		"CumSum":        running(machine.plus),
		"CumProd":       running(machine.times),
		"Sum":           func(k *routineCall) interp.Value { return k.reordered(k.summed(k.input(k.whole()).entries())) },
		"L2NormUnitary": func(k *routineCall) interp.Value { return k.euclidean(k.input(k.whole()).entries()) },
		"L2DistanceUnitary": func(k *routineCall) interp.Value {
			x, y := k.input(k.whole()), k.input(k.whole())
			k.covered(len(x) == len(y))
			return k.euclidean(x.mapped(func(i, _ int) interp.Value { return k.minus(x[i][0], y[i][0]) }).entries())
		},
	}
}

// pair takes the arguments x, y, n, incX, incY, ix, iy.
func (k *routineCall) pair() (x, y region) {
	a, b, n, incA, incB := k.data(), k.data(), k.integer(), k.integer(), k.integer()
	return k.strided(a, n, incA, k.integer()), k.strided(b, n, incB, k.integer())
}

func (k *routineCall) scale(dst region, alpha interp.Value, x region) interp.Value {
	k.output(dst, k.scaled(alpha, k.aligned(x, dst)))
	return nil
}

func (k *routineCall) divide(dst, x, y region) {
	a, b := k.aligned(x, dst), k.aligned(y, dst)
	k.output(dst, a.mapped(func(i, _ int) interp.Value { return k.over(a[i][0], b[i][0]) }))
}

// running models a cumulative sum or product.
func running(op func(m machine, x, y interp.Value) interp.Value) routine {
	return func(k *routineCall) interp.Value {
		result, dst := k.args[0], k.whole()
		x := k.aligned(k.whole(), dst)
		for i := 1; i < len(x); i++ {
			x[i][0] = op(k.machine, x[i-1][0], x[i][0])
		}
		k.output(dst, x)
		return result
	}
}
