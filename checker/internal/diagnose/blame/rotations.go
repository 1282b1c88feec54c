package blame

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/kalcert/kalcert/spec"
)

// rotationMisses returns the usual slips with quaternions and skew matrices, at each place where
// the model could have one.
func rotationMisses(m *spec.Model) (misses []nearMiss) {
	const mostStates = 24
	if m.Transition == nil && m.Error == nil || len(m.States) > mostStates {
		return nil
	}
	for first := 0; first+4 <= len(m.States); first++ {
		for _, side := range []string{"left", "right"} {
			text := fmt.Sprintf("the quaternions are multiplied in the other order: the rotation multiplies [%s] from the %s", strings.Join(m.States[first:first+4], ", "), side)
			misses = append(misses, nearMiss{text, alteration{after: func(before estimate, after *estimate) { after.X = commuted(before.X, after.X, first, side == "left") }}})
		}
	}
	errors, measurements := m.ErrorStates(), m.Measurements()
	blocks := func(matrix string, rows []string, alter func(flip func(numbers) numbers) alteration) {
		for i := 0; i+3 <= len(rows); i++ {
			for j := 0; j+3 <= len(errors); j++ {
				at := fmt.Sprintf("of %s in the rows %s to %s and the columns %s to %s has the wrong sign", matrix, rows[i], rows[i+2], errors[j], errors[j+2])
				for _, whole := range []bool{false, true} {
					text := map[bool]string{false: "the skew part of the block ", true: "the block "}[whole] + at
					misses = append(misses, nearMiss{text, alter(func(a numbers) numbers { return flipped(a, i, j, whole) })})
				}
			}
		}
	}
	blocks("F", errors, func(flip func(numbers) numbers) alteration {
		return alteration{dynamics: func(_ *rerun, d *dynamics) { d.F = flip(d.F) }}
	})
	if len(m.Sensors) > 1 {
		measurements = []string{"the first", "", "the third"}
	}
	blocks("H", measurements, func(flip func(numbers) numbers) alteration {
		return alteration{observation: func(o *observation) { o.H = flip(o.H) }}
	})
	if m.Error != nil && m.Error.Reset != nil {
		misses = append(misses, nearMiss{"pplus is not reset, or is reset for an error of zero", onReset(func(*numbers) *numbers { return nil })})
		blocks("reset", errors, func(flip func(numbers) numbers) alteration {
			return onReset(func(reset *numbers) *numbers { return new(flip(*reset)) })
		})
	}
	return misses
}

func onReset(change func(*numbers) *numbers) alteration {
	return alteration{observation: func(o *observation) {
		inject := o.Inject
		o.Inject = func(delta numbers) (numbers, *numbers) {
			xhat, reset := inject(delta)
			return xhat, change(reset)
		}
	}}
}

// flipped negates the 3×3 block at a row and a column, or only its skew-symmetric part.
func flipped(a numbers, row, col int, whole bool) numbers {
	return mapped(a, func(i, j int, x float64) float64 {
		switch {
		case i < row || i >= row+3 || j < col || j >= col+3 || row+3 > a.Rows():
			return x
		case whole:
			return -x
		}
		return a.At(row+j-col, col+i-row)
	})
}

// commuted takes four states that went from q to q r, and gives r q in their place. Unless the
// result is to be from the left, it takes them to have gone to r q, and gives q r.
func commuted(before, after numbers, first int, fromLeft bool) numbers {
	at := func(x numbers) quat.Number {
		return quat.Number{Real: x.At(first, 0), Imag: x.At(first+1, 0), Jmag: x.At(first+2, 0), Kmag: x.At(first+3, 0)}
	}
	q := at(before)
	if !fromLeft {
		q = quat.Inv(q)
	}
	turned := quat.Mul(quat.Mul(quat.Inv(q), at(after)), q)
	x := slices.Replace(after.Entries(), first, first+4, turned.Real, turned.Imag, turned.Jmag, turned.Kmag)
	return mapped(after, func(i, _ int, _ float64) float64 { return x[i] })
}
