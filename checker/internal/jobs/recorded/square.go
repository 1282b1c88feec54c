package recorded

// This file has what the linear filter needs of matrices, which go row by row and are the caller's.
// For the few states of most filters, a library's calls would take longer than the sums.

// multiply sets c to a b, where a has so many rows and b so many columns.
func multiply(c, a, b []float64, rows, inner, cols int) {
	clear(c[:rows*cols])
	for i := range rows {
		sums := c[i*cols:][:cols]
		for k, x := range a[i*inner:][:inner] {
			if x != 0 {
				for j, y := range b[k*cols:][:len(sums)] {
					sums[j] += x * y
				}
			}
		}
	}
}

// multiplyT sets c to a bᵀ, where a has so many rows and bᵀ so many columns.
func multiplyT(c, a, b []float64, rows, inner, cols int) {
	for i := range rows {
		row := a[i*inner:][:inner]
		for j := range cols {
			sum := 0.0
			for k, y := range b[j*inner:][:len(row)] {
				sum += row[k] * y
			}
			c[i*cols+j] = sum
		}
	}
}

func add(to, a []float64) {
	for i, x := range a[:len(to)] {
		to[i] += x
	}
}

func symmetrise(a []float64, n int) {
	for i := range n {
		for j := range i {
			mean := (a[i*n+j] + a[j*n+i]) / 2
			a[i*n+j], a[j*n+i] = mean, mean
		}
	}
}

// factor turns the lower triangle of a = L D Lᵀ into L, with D on its diagonal. As the reference
// does, it makes a pivot zero that does not exceed rounding error.
func factor(a []float64, n int) {
	for i := range n {
		row := a[i*n:][:n]
		for j := range i {
			for k := range j {
				row[j] -= row[k] * a[j*n+k]
			}
		}
		pivot := row[i]
		for k := range i { // row[k] is L D so far
			l := 0.0
			if d := a[k*n+k]; d != 0 {
				l = row[k] / d
			}
			pivot, row[k] = pivot-l*row[k], l
		}
		if !(pivot > 0x1p-50*row[i]) {
			pivot = 0
		}
		row[i] = pivot
	}
}

// decorrelate turns v into L⁻¹ v.
func decorrelate(v, factors []float64) {
	for i := range v {
		for k, l := range factors[i*len(v):][:i] {
			v[i] -= l * v[k]
		}
	}
}

// divide turns b into b a⁻¹, for the factors of a. A zero pivot stays zero in the inverse.
func divide(b, factors []float64, rows, n int) {
	for r := range rows {
		v := b[r*n:][:n]
		decorrelate(v, factors)
		for i := n - 1; i >= 0; i-- {
			if d := factors[i*n+i]; d == 0 {
				v[i] = 0
			} else {
				v[i] /= d
			}
			for k := i + 1; k < n; k++ {
				v[i] -= factors[k*n+i] * v[k]
			}
		}
	}
}
