package synth

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// An update does no arithmetic for Gain, NIS and LogLikelihood. It stores values
// that it needs anyway, and those methods do the rest.

type keptKey struct {
	group int
	key   string
}

// keep leaves a value for the accessors. A constant takes no field.
func (b *builder) keep(n *ir.Node, quantity string, subscripts ...string) {
	if b.inAccessor {
		return
	}
	k := keptKey{b.method.group, strings.Join(append([]string{quantity}, subscripts...), " ")}
	switch old, seen := b.constants[k]; {
	case n.IsConstant() && (!seen || old != nil && b.Import(old) == n):
		b.constants[k] = n
		return
	case !seen || old != nil:
		b.constants[k], b.grew = nil, true
	}
	if b.keptField[k.key] == "" {
		b.keptField[k.key] = b.fields.Claim(subscripted("last_"+quantity, subscripts...))
		b.kept = append(b.kept, k.key)
	}
	b.pending = append(b.pending, ir.Assignment{Operand: "f." + b.keptField[k.key], Value: n})
}

func (b *builder) keepVector(v vector, quantity string, names []string) {
	for i, n := range v {
		b.keep(n, quantity, names[i])
	}
}

func (b *builder) keepMatrix(a matrix, quantity string, rows, cols []string) {
	for i, row := range a {
		for j, n := range row {
			b.keep(n, quantity, rows[i], cols[j])
		}
	}
}

// storeKept writes what has been kept so far. No refusal may follow.
func (b *builder) storeKept() {
	if b.pending == nil {
		return
	}
	b.Begin("For Gain, NIS and LogLikelihood.")
	for _, a := range b.pending {
		b.Store(a.Operand, a.Value)
	}
	b.pending = nil
}

func (b *builder) markGroup() {
	if len(b.model.Sensors) > 1 && !b.inAccessor {
		b.pending = append(b.pending, ir.Assignment{Operand: "f." + groupField, Value: b.Leaf(strconv.Itoa(b.method.group))})
	}
}

// saved returns a value that was kept, or zero.
func (b *builder) saved(quantity string, subscripts ...string) *ir.Node {
	k := keptKey{b.method.group, strings.Join(append([]string{quantity}, subscripts...), " ")}
	switch constant, seen := b.constants[k]; {
	case !seen:
		return b.whole(0)
	case constant != nil:
		return b.Import(constant)
	}
	return b.Leaf("f." + b.keptField[k.key])
}

func (b *builder) savedVector(quantity string, names []string) vector {
	return newVector(len(names), func(i int) *ir.Node { return b.saved(quantity, names[i]) })
}

func (b *builder) savedMatrix(quantity string, rows, cols []string) matrix {
	return newMatrix(len(rows), len(cols), func(i, j int) *ir.Node { return b.saved(quantity, rows[i], cols[j]) })
}

func (b *builder) keepSensing(o observation) {
	b.keepMatrix(o.H, "h", o.measurements, b.axes)
	for i, row := range o.R {
		for j, n := range row[:i+1] {
			b.keep(n, "r", o.measurements[i], o.measurements[j])
		}
	}
}

func (b *builder) savedObservation(names []string) observation {
	r := newTriangle(len(names), func(i, j int) *ir.Node { return b.saved("r", names[j], names[i]) })
	return observation{measurements: names, z: b.savedVector("z", names), H: b.savedMatrix("h", names, b.axes), R: r}
}

// account is an update, with its residual split into uncorrelated parts.
type account struct {
	gain matrix
	// parts holds those, and inverseD the reciprocals of their variances.
	parts, inverseD vector
}

func (b *builder) returnGain(m method, a account) {
	all := len(b.model.Measurements())
	padded := make(matrix, len(a.gain))
	for i, row := range a.gain {
		padded[i] = slices.Repeat(vector{b.whole(0)}, all)
		copy(padded[i][m.first:], row)
	}
	b.returnMatrix(padded)
}

func (b *builder) returnNIS(_ method, a account) {
	b.Begin("")
	b.Verbatim("return "+ir.Hole, b.nis(a.parts, a.inverseD))
}

func (b *builder) nis(parts, inverseD vector) *ir.Node {
	return b.Dot(newVector(len(parts), func(i int) *ir.Node { return b.Mul(parts[i], parts[i]) }), inverseD)
}

func (b *builder) returnLogLikelihood(_ method, a account) {
	b.Begin("−(NIS + log det 2πS)/2")
	sum := b.Leaf("f.NIS()")
	for _, inverse := range a.inverseD {
		sum = b.Sub(sum, b.Apply(arith.Log, inverse))
	}
	format, constant := "return %s - %s*%s", b.Rat(big.NewRat(int64(len(a.parts)), 2))
	if b.model.MissingNaN {
		format = "return %s - (%s-f." + missingField + "/2)*%s"
	}
	b.Verbatim(fmt.Sprintf(format, ir.Hole, ir.Hole, b.templateData().Narrow("math.Log(2*math.Pi)")), b.Mul(b.Rat(big.NewRat(-1, 2)), sum), constant)
}
