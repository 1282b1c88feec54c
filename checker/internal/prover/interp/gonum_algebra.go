package interp

import (
	"go/token"
	"math"
	"slices"
)

// block is a matrix of floats, row by row. A nil entry is zero by the matrix's
// structure, and takes no part in arithmetic.
type block [][]Value

func newBlock(rows, cols int) block {
	b := make(block, rows)
	for i := range b {
		b[i] = make([]Value, cols)
	}
	return b
}

func (b block) cols() int {
	if len(b) == 0 {
		return 0
	}
	return len(b[0])
}

func (b block) entries() []Value { return slices.Concat(b...) }

func (b block) mapped(f func(i, j int) Value) block {
	c := newBlock(len(b), b.cols())
	for i, row := range c {
		for j := range row {
			row[j] = f(i, j)
		}
	}
	return c
}

func (b block) clone() block { return b.mapped(func(i, j int) Value { return b[i][j] }) }

func (b block) filled(v Value) block { return b.mapped(func(_, _ int) Value { return v }) }

func (b block) transposed() block {
	return newBlock(b.cols(), len(b)).mapped(func(i, j int) Value { return b[j][i] })
}

// mirrored completes a symmetric matrix from one triangle.
func (b block) mirrored() block {
	return b.mapped(func(i, j int) Value {
		if b[i][j] == nil {
			return b[j][i]
		}
		return b[i][j]
	})
}

func (m *Machine) identity(n int) block {
	b := newBlock(n, n)
	for i := range b {
		b[i][i] = m.Exactly(1)
	}
	return b
}

func (m *Machine) orZero(v Value) Value {
	if v == nil {
		return Float{Known: true}
	}
	return v
}

// isConstant reports whether v is x, on the machine and over the reals.
func (m *Machine) isConstant(v Value, x float64) bool {
	f, ok := v.(Float)
	return ok && f.Known && f.Machine == x && (m.Graph == nil || f.Node == m.Exactly(x).Node)
}

func (m *Machine) plus(x, y Value) Value {
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	return m.floatOp(token.ADD, x, y, false)
}

func (m *Machine) minus(x, y Value) Value {
	if y == nil {
		return x
	}
	return m.floatOp(token.SUB, m.orZero(x), y, false)
}

func (m *Machine) times(x, y Value) Value {
	if x == nil || y == nil {
		return nil
	}
	m.spend(1)
	return m.floatOp(token.MUL, x, y, false)
}

func (m *Machine) over(x, y Value) Value { return m.floatOp(token.QUO, x, y, false) }

func (m *Machine) scaled(alpha Value, b block) block {
	if m.isConstant(alpha, 1) {
		return b
	}
	return b.mapped(func(i, j int) Value { return m.times(alpha, b[i][j]) })
}

func (m *Machine) added(a, b block) block {
	return a.mapped(func(i, j int) Value { return m.plus(a[i][j], b[i][j]) })
}

func (m *Machine) inner(x, y []Value) (sum Value) {
	for i := range x {
		sum = m.plus(sum, m.times(x[i], y[i]))
	}
	return sum
}

func (m *Machine) product(a, b block) block {
	columns := b.transposed()
	return newBlock(len(a), len(columns)).mapped(func(i, j int) Value { return m.inner(a[i], columns[j]) })
}

func (m *Machine) summed(values []Value) (sum Value) {
	for _, v := range values {
		sum = m.plus(sum, v)
	}
	return m.orZero(sum)
}

// substitute solves T X = B for a triangular T.
func (m *Machine) substitute(t block, h half, b block) block {
	x := newBlock(b.cols(), len(b)) // transposed
	for step := range t {
		i := step
		if h == upper {
			i = len(t) - 1 - step
		}
		reciprocal := m.over(m.Exactly(1), t[i][i]) // so that the oracle is asked once
		for j, column := range x {
			column[i] = m.times(m.minus(b[i][j], m.inner(t[i], column)), reciprocal)
		}
	}
	return x.transposed()
}

// magnitudes returns absolute values. Unlike abs it does not ask the oracle, for
// most norms go into a condition number and no further.
func (m *Machine) magnitudes(values []Value) (sizes []Value) {
	for _, v := range values {
		if f, ok := v.(Float); ok && !f.Known {
			sizes = append(sizes, Float{Node: m.Graph.Abs(f.Node)})
		} else if v != nil {
			sizes = append(sizes, m.abs(v))
		}
	}
	return sizes
}

// greatest returns the greatest of some magnitudes.
func (m *Machine) greatest(sizes []Value) Value {
	if o := firstOpaque(sizes...); o != nil {
		return o
	}
	best := Float{Known: true}
	for _, v := range sizes {
		if f := as[Float](m, v); f.Known && best.Known || f.Special() || best.Special() {
			best = as[Float](m, m.extremeFloat(best, f, true))
		} else {
			best = Float{Node: m.Graph.Max(best.Node, f.Node)}
		}
	}
	return best
}

// euclidean returns the square root of the sum of squares.
func (m *Machine) euclidean(values []Value) Value {
	return m.reordered(m.sqrt(m.orZero(m.inner(values, values))))
}

// exceeds decides x > y, by a choice if it must.
func (m *Machine) exceeds(x, y Value) bool {
	if firstOpaque(x, y) != nil {
		return m.truth(firstOpaque(x, y))
	}
	return m.compareFloats(token.GTR, as[Float](m, x), as[Float](m, y))
}

// invertible decides whether a divisor is not zero, by a choice if it must.
func (m *Machine) invertible(v Value) bool {
	f, ok := v.(Float)
	if !ok {
		return m.truth(v)
	}
	return m.inside(NonZero, f) || m.compareFloats(token.NEQ, f, Float{Known: true})
}

// numbers returns the entries of a matrix that does not vary, with zero for nil.
func (m *Machine) numbers(b block) (x []float64, ok bool) {
	for _, v := range b.entries() {
		switch f, float := m.orZero(v).(Float); {
		case float && f.Known:
			x = append(x, f.Machine)
		case float && !m.Graph.Varies(f.Node) && !math.IsNaN(m.Graph.Float(f.Node)):
			x = append(x, m.Graph.Float(f.Node))
		default:
			return nil, false
		}
	}
	return x, true
}
