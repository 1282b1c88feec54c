package gonum

import (
	"go/token"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// block is a matrix of floats, row by row. A nil entry is zero by the matrix's
// structure, and takes no part in arithmetic.
type block [][]interp.Value

func newBlock(rows, cols int) block {
	b := make(block, rows)
	for i := range b {
		b[i] = make([]interp.Value, cols)
	}
	return b
}

func (b block) cols() int {
	if len(b) == 0 {
		return 0
	}
	return len(b[0])
}

func (b block) entries() []interp.Value { return slices.Concat(b...) }

func (b block) mapped(f func(i, j int) interp.Value) block {
	c := newBlock(len(b), b.cols())
	for i, row := range c {
		for j := range row {
			row[j] = f(i, j)
		}
	}
	return c
}

func (b block) clone() block { return b.mapped(func(i, j int) interp.Value { return b[i][j] }) }

func (b block) filled(v interp.Value) block {
	return b.mapped(func(_, _ int) interp.Value { return v })
}

func (b block) transposed() block {
	return newBlock(b.cols(), len(b)).mapped(func(i, j int) interp.Value { return b[j][i] })
}

// mirrored completes a symmetric matrix from one triangle.
func (b block) mirrored() block {
	return b.mapped(func(i, j int) interp.Value {
		if b[i][j] == nil {
			return b[j][i]
		}
		return b[i][j]
	})
}

func (m machine) identity(n int) block {
	b := newBlock(n, n)
	for i := range b {
		b[i][i] = m.Exactly(1)
	}
	return b
}

func (m machine) orZero(v interp.Value) interp.Value {
	if v == nil {
		return interp.Float{Known: true}
	}
	return v
}

// isConstant reports whether v is x, on the machine and over the reals.
func (m machine) isConstant(v interp.Value, x float64) bool {
	f, ok := v.(interp.Float)
	return ok && f.Known && f.Machine == x && (m.Graph == nil || f.Node == m.Exactly(x).Node)
}

func (m machine) plus(x, y interp.Value) interp.Value {
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	return m.FloatOp(token.ADD, x, y, false)
}

func (m machine) minus(x, y interp.Value) interp.Value {
	if y == nil {
		return x
	}
	return m.FloatOp(token.SUB, m.orZero(x), y, false)
}

func (m machine) times(x, y interp.Value) interp.Value {
	if x == nil || y == nil {
		return nil
	}
	m.Spend(1)
	return m.FloatOp(token.MUL, x, y, false)
}

func (m machine) over(x, y interp.Value) interp.Value { return m.FloatOp(token.QUO, x, y, false) }

func (m machine) scaled(alpha interp.Value, b block) block {
	if m.isConstant(alpha, 1) {
		return b
	}
	return b.mapped(func(i, j int) interp.Value { return m.times(alpha, b[i][j]) })
}

func (m machine) added(a, b block) block {
	return a.mapped(func(i, j int) interp.Value { return m.plus(a[i][j], b[i][j]) })
}

func (m machine) inner(x, y []interp.Value) (sum interp.Value) {
	for i := range x {
		sum = m.plus(sum, m.times(x[i], y[i]))
	}
	return sum
}

func (m machine) product(a, b block) block {
	columns := b.transposed()
	return newBlock(len(a), len(columns)).mapped(func(i, j int) interp.Value { return m.inner(a[i], columns[j]) })
}

func (m machine) summed(values []interp.Value) (sum interp.Value) {
	for _, v := range values {
		sum = m.plus(sum, v)
	}
	return m.orZero(sum)
}

// substitute solves T X = B for a triangular T.
func (m machine) substitute(t block, h half, b block) block {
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
func (m machine) magnitudes(values []interp.Value) (sizes []interp.Value) {
	for _, v := range values {
		if f, ok := v.(interp.Float); ok && !f.Known {
			sizes = append(sizes, interp.Float{Node: m.Graph.Abs(f.Node)})
		} else if v != nil {
			sizes = append(sizes, m.Abs(v))
		}
	}
	return sizes
}

// greatest returns the greatest of some magnitudes.
func (m machine) greatest(sizes []interp.Value) interp.Value {
	if o := interp.FirstOpaque(sizes...); o != nil {
		return o
	}
	best := interp.Float{Known: true}
	for _, v := range sizes {
		if f := interp.As[interp.Float](m.Machine, v); f.Known && best.Known || f.Special() || best.Special() {
			best = interp.As[interp.Float](m.Machine, m.ExtremeFloat(best, f, true))
		} else {
			best = interp.Float{Node: m.Graph.Max(best.Node, f.Node)}
		}
	}
	return best
}

// euclidean returns the square root of the sum of squares.
func (m machine) euclidean(values []interp.Value) interp.Value {
	return m.reordered(m.Sqrt(m.orZero(m.inner(values, values))))
}

// exceeds decides x > y, by a choice if it must.
func (m machine) exceeds(x, y interp.Value) bool {
	if interp.FirstOpaque(x, y) != nil {
		return m.Decide(interp.FirstOpaque(x, y))
	}
	return m.CompareFloats(token.GTR, interp.As[interp.Float](m.Machine, x), interp.As[interp.Float](m.Machine, y))
}

// invertible decides whether a divisor is not zero, by a choice if it must.
func (m machine) invertible(v interp.Value) bool {
	f, ok := v.(interp.Float)
	if !ok {
		return m.Decide(v)
	}
	return m.InDomain(interp.NonZero, f) || m.CompareFloats(token.NEQ, f, interp.Float{Known: true})
}

// numbers returns the entries of a matrix that does not vary, with zero for nil.
func (m machine) numbers(b block) (x []float64, ok bool) {
	for _, v := range b.entries() {
		switch f, float := m.orZero(v).(interp.Float); {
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
