package amd64

import (
	"cmp"
	"go/token"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// vector is a register. A lane is nil if it has not been set.
type vector struct {
	// floatBytes is 0 if the lanes are all nil or all zero, and so fit either size.
	floatBytes int
	lanes      [16]interp.Value
	// narrow says that only the first 16 bytes are known.
	narrow bool
}

var zero interp.Value = interp.Float{Known: true}

// mnemonic is the parts of a name such as VFNMADD231PD.BCST.
type mnemonic struct {
	operation      string
	order          string // of a fused one
	scalar, spread bool
	floatBytes     int
}

var (
	mnemonicSyntax = regexp.MustCompile(`^V(?:(ADD|SUB|MUL|DIV|XOR|MOVU|MOVA|MOV|BROADCAST)|(FN?M(?:ADD|SUB))(132|213|231))([PS])([SD])(\.BCST)?$`)
	mnemonics      sync.Map
)

func mnemonicOf(op string) mnemonic {
	if known, ok := mnemonics.Load(op); ok {
		return known.(mnemonic)
	}
	var m mnemonic
	if parts := mnemonicSyntax.FindStringSubmatch(op); parts != nil {
		m = mnemonic{parts[1] + parts[2], parts[3], parts[4] == "S", parts[6] != "", map[string]int{"S": 4, "D": 8}[parts[5]]}
	}
	mnemonics.Store(op, m)
	return m
}

var operators = map[string]token.Token{"ADD": token.ADD, "SUB": token.SUB, "MUL": token.MUL, "DIV": token.QUO}

func (x *execution) vectorInstruction() {
	m := mnemonicOf(x.at.Op)
	x.needFeatures(m)
	x.vectorOperation(m)
}

func (x *execution) vectorOperation(m mnemonic) {
	o := x.at.Operands
	switch plain := !m.scalar && !m.spread; {
	case x.at.Op == "VZEROUPPER" && o == nil:
		for i := range x.vectors[:16] {
			if v := &x.vectors[i]; v.floatBytes != 0 {
				x.write(i, v.floatBytes, v.lanes[:16/v.floatBytes])
			}
		}
	case m.order != "" || operators[m.operation] != 0:
		x.compute(m)
	case m.operation == "XOR" && plain && x.has(vectorial, vectorial, vectorial) && o[0] == o[1] && o[0].Bytes == o[2].Bytes:
		x.write(o[2].Register, 0, nil)
	case (m.operation == "MOVU" || m.operation == "MOVA") && plain && x.has(vectorial, vectorial) && o[0].Bytes == o[1].Bytes:
		floatBytes := x.floatBytesIn(o[0], m.floatBytes)
		x.write(o[1].Register, floatBytes, x.read(o[0], o[0].Bytes, floatBytes))
	case m.operation == "MOVU" && plain && x.has(memory, vectorial): // it moves bytes, whatever they stand for
		floatBytes := x.access(o[0], o[1].Bytes, 0).floatBytes
		x.write(o[1].Register, floatBytes, x.read(o[0], o[1].Bytes, floatBytes))
	case m.operation == "MOVU" && plain && x.has(vectorial, memory):
		floatBytes := x.floatBytesIn(o[0], cmp.Or(x.addressOf(o[1]).floatBytes, m.floatBytes))
		x.store(x.access(o[1], o[0].Bytes, floatBytes), x.read(o[0], o[0].Bytes, floatBytes))
	case m.operation == "MOV" && m.scalar && !m.spread && len(o) == 2:
		x.moveScalar(m.floatBytes, o[0], o[1])
	case m.operation == "BROADCAST" && m.scalar && !m.spread && len(o) == 2 && o[1].Kind == vectorial && (o[0].Kind != vectorial || o[0].Bytes == 16):
		x.write(o[1].Register, m.floatBytes, slices.Repeat(x.read(o[0], m.floatBytes, m.floatBytes), o[1].Bytes/m.floatBytes))
	default:
		x.unsupported()
	}
}

// needFeatures goes by the encoding that the operands call for.
func (x *execution) needFeatures(m mnemonic) {
	widest, extended := 0, m.spread
	for _, o := range x.at.Operands {
		if o.Kind == vectorial {
			widest, extended = max(widest, o.Bytes), extended || o.Bytes == 64 || o.Register >= 16
		}
	}
	switch {
	case extended:
		if x.need(assembly.AVX512); widest < 64 && (!m.scalar || m.operation == "BROADCAST") {
			x.need(assembly.AVX512VL)
		}
		if m.operation == "XOR" {
			x.need(assembly.AVX512DQ)
		}
	case m.order != "":
		x.need(assembly.FMA)
	case m.operation == "BROADCAST" && x.has(vectorial, vectorial):
		x.need(assembly.AVX2)
	default:
		x.need(assembly.AVX)
	}
}

func (x *execution) floatBytesIn(o assembly.Operand, otherwise int) int {
	return cmp.Or(x.vectors[o.Register].floatBytes, otherwise)
}

// read returns the floats in so many bytes of an operand. They may not be changed.
func (x *execution) read(o assembly.Operand, bytes, floatBytes int) []interp.Value {
	switch n := bytes / floatBytes; {
	case o.Kind == vectorial && bytes > 16 && x.vectors[o.Register].narrow:
		x.stopf("%v reads the upper part of a register that SSE has written", x.at)
	case o.Kind == vectorial && x.floatBytesIn(o, floatBytes) == floatBytes:
		return x.vectors[o.Register].lanes[:n]
	case o.Kind == vectorial:
		x.stopf("%v takes floats of one size for those of another", x.at)
	case o.Kind == memory:
		lanes := make([]interp.Value, n)
		x.load(x.access(o, bytes, floatBytes), lanes)
		return lanes
	case o.Kind == argument && n == 1:
		return []interp.Value{x.slot(o, bytes, true).float}
	}
	x.unsupported()
	return nil
}

// write sets the first lanes of a register and clears the rest, as every instruction of AVX does.
func (x *execution) write(register, floatBytes int, lanes []interp.Value) {
	v := &x.vectors[register]
	v.floatBytes, v.narrow = floatBytes, false
	for i := copy(v.lanes[:], lanes); i < len(v.lanes); i++ {
		v.lanes[i] = zero
	}
}

func (x *execution) moveScalar(floatBytes int, from, to assembly.Operand) {
	switch {
	case from.Kind != vectorial && to.Kind == vectorial && to.Bytes == 16:
		x.write(to.Register, floatBytes, x.read(from, floatBytes, floatBytes))
	case x.has(vectorial, memory) && from.Bytes == 16:
		x.store(x.access(to, floatBytes, floatBytes), x.read(from, floatBytes, floatBytes))
	case x.has(vectorial, argument) && from.Bytes == 16:
		x.slot(to, floatBytes, true).float = x.read(from, floatBytes, floatBytes)[0]
	default:
		x.unsupported()
	}
}

// Unset says why a value is not known.
const Unset = "a register or a part of the frame that the assembly has not set"

func (x *execution) defined(v interp.Value) interp.Value {
	if v == nil {
		return &interp.Opaque{Why: Unset, Stack: x.stack()}
	}
	return v
}

// compute runs an instruction of arithmetic. In Go's order its operands are the second source, the first, and the destination.
func (x *execution) compute(m mnemonic) {
	o := x.at.Operands
	if len(o) != 3 || o[1].Kind != vectorial || o[2].Kind != vectorial || o[1].Bytes != o[2].Bytes || o[0].Kind == vectorial && (o[0].Bytes != o[1].Bytes || m.spread) ||
		m.scalar && (o[2].Bytes != 16 || m.spread) {
		x.unsupported()
	}
	bytes, single := o[2].Bytes, m.floatBytes == 4
	first, count := x.read(o[1], bytes, m.floatBytes), bytes/m.floatBytes
	var second []interp.Value
	if m.scalar || m.spread {
		second = slices.Repeat(x.read(o[0], m.floatBytes, m.floatBytes), count)
	} else {
		second = x.read(o[0], bytes, m.floatBytes)
	}
	// A scalar instruction keeps the other lanes of its first source, and a fused one those of its destination.
	var result [16]interp.Value
	if copy(result[:], first); m.order != "" {
		copy(result[:], x.read(o[2], bytes, m.floatBytes))
	}
	for i := 0; i < count && (i == 0 || !m.scalar); i++ {
		switch a, b, old := x.defined(first[i]), x.defined(second[i]), result[i]; m.order {
		case "":
			result[i] = x.FloatOp(operators[m.operation], a, b, single)
		case "231":
			result[i] = x.fuse(m, a, b, x.defined(old))
		case "213":
			result[i] = x.fuse(m, a, x.defined(old), b)
		case "132":
			result[i] = x.fuse(m, x.defined(old), b, a)
		}
	}
	x.Spend(count)
	x.write(o[2].Register, m.floatBytes, result[:count])
}

// fuse returns ±a b ± c, rounded once.
func (x *execution) fuse(m mnemonic, first, second, third interp.Value) interp.Value {
	if o := interp.FirstOpaque(first, second, third); o != nil {
		return o
	}
	a, b, c := interp.As[interp.Float](x.Machine, first), interp.As[interp.Float](x.Machine, second), interp.As[interp.Float](x.Machine, third)
	negates, subtracts := m.operation[1] == 'N', m.operation[len(m.operation)-1] == 'B'
	factor, addend := a.Machine, c.Machine
	if negates {
		factor = -factor
	}
	if subtracts {
		addend = -addend
	}
	machine := math.FMA(factor, b.Machine, addend)
	if m.floatBytes == 4 {
		machine = roundToOdd(machine, factor*b.Machine, addend)
	}
	return x.Derive(machine, m.floatBytes == 4, func() term.Node {
		g := x.Graph
		product, addend := g.Mul(a.Node, b.Node), c.Node
		if subtracts {
			addend = g.Neg(addend)
		}
		if negates {
			return g.Sub(addend, product)
		}
		return g.Add(addend, product)
	}, a, b, c)
}

// roundToOdd marks a sum that is not exact by its last bit, so that rounding it again to
// float32 gives what rounding once would have. The product of two float32 is exact.
func roundToOdd(sum, product, addend float64) float64 {
	part := sum - product
	lost := product - (sum - part) + (addend - part)
	if math.Abs(lost) > 0 && math.Float64bits(sum)&1 == 0 {
		return math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return sum
}
