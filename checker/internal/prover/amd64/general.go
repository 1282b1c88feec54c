package amd64

import (
	"cmp"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// word is what a general register holds: an integer, an address, an [interp.Word], or nil if nothing is known.
type word any

type integer int64

const (
	general   = assembly.General
	vectorial = assembly.Vector
	memory    = assembly.Memory
	argument  = assembly.Argument
	immediate = assembly.Immediate
)

// integerIn keeps to numbers so small that no sum or offset overflows.
func (x *execution) integerIn(register int) int64 {
	n, ok := x.general[register].(integer)
	if !ok || n < -1<<40 || n > 1<<40 {
		x.stopf("%v needs a register to hold a small integer that is known", x.at)
	}
	return int64(n)
}

func (x *execution) wordOf(o assembly.Operand) word {
	if o.Kind == immediate {
		return integer(o.Offset)
	}
	return x.general[o.Register]
}

// jumps holds, for each condition, whether it is met by less, equal and greater.
var jumps = map[string][3]bool{
	"JEQ": {false, true, false}, "JE": {false, true, false}, "JZ": {false, true, false}, "JNE": {true, false, true}, "JNZ": {true, false, true},
	"JLT": {true, false, false}, "JL": {true, false, false}, "JLE": {true, true, false},
	"JGT": {false, false, true}, "JG": {false, false, true}, "JGE": {false, true, true},
}

func (x *execution) generalInstruction() {
	op, o := x.at.Op, x.at.Operands
	fromValue := x.has(general, general) || x.has(immediate, general)
	switch meets, conditional := jumps[op]; {
	case op == "NOP" && o == nil:
	case (op == "JMP" || conditional && x.compared) && x.has(assembly.Label):
		target, ok := x.function.Labels[o[0].Name]
		if !ok {
			x.unsupported()
		} else if op == "JMP" || meets[x.order+1] {
			x.next = target
		}
	case conditional && !x.compared:
		x.stopf("%v reads flags that are not supported; put CMPQ or TESTQ before it", x.at)
	case op == "MOVQ", op == "MOVL":
		x.move(map[string]int{"MOVQ": 8, "MOVL": 4}[op])
	case op == "LEAQ" && x.has(memory, general):
		x.general[o[1].Register] = x.bounded(x.addressOf(o[0]))
	case (op == "XORL" || op == "XORQ") && x.has(general, general) && o[0] == o[1]:
		x.general[o[1].Register], x.compared = integer(0), false
	case op == "ADDQ" && fromValue, op == "SUBQ" && fromValue:
		amount := o[0].Offset
		if o[0].Kind == general {
			amount = x.integerIn(o[0].Register)
		}
		x.add(o[1].Register, map[string]int64{"ADDQ": 1, "SUBQ": -1}[op]*amount)
	case op == "INCQ" && x.has(general):
		x.add(o[0].Register, 1)
	case op == "DECQ" && x.has(general):
		x.add(o[0].Register, -1)
	case op == "CMPQ" && (x.has(general, general) || x.has(general, immediate)):
		x.compare(x.wordOf(o[0]), x.wordOf(o[1]))
	case op == "TESTQ" && x.has(general, general) && o[0] == o[1]:
		x.compare(x.wordOf(o[0]), integer(0))
	case (op == "SHLQ" || op == "SHRQ") && x.has(immediate, general):
		n, by := x.integerIn(o[1].Register), o[0].Offset
		if n < 0 || by < 0 || by > 16 {
			x.unsupported()
		}
		x.general[o[1].Register], x.compared = map[string]integer{"SHLQ": integer(n << by), "SHRQ": integer(n >> by)}[op], false
	case op == "ANDQ" && x.has(immediate, general):
		if n, ok := x.general[o[1].Register].(integer); ok {
			x.general[o[1].Register] = n & integer(o[0].Offset)
			x.compare(x.general[o[1].Register], integer(0))
			break
		}
		a, _ := x.general[o[1].Register].(address)
		x.general[o[1].Register], x.compared = x.aligned(a, -o[0].Offset), false
	case (op == "CPUID" || op == "XGETBV") && o == nil:
		x.identify()
	default:
		x.unsupported()
	}
}

func (x *execution) move(bytes int) {
	var w word
	o := x.at.Operands
	switch {
	case x.has(argument, general):
		w = x.slot(o[0], bytes, false).word
	case x.has(general, general), x.has(immediate, general), x.has(general, argument), x.has(immediate, argument):
		w = x.wordOf(o[0])
	default:
		x.unsupported()
	}
	if n, ok := w.(integer); ok && bytes == 4 {
		w = integer(uint32(n))
	} else if _, ok := w.(address); ok && (bytes == 4 || o[1].Kind == argument) {
		x.unsupported()
	}
	if o[1].Kind == general {
		x.general[o[1].Register] = w
	} else {
		x.slot(o[1], bytes, false).word = w
	}
}

func (x *execution) bounded(a address) address {
	if a.offset < -1<<40 || a.offset > 1<<40 {
		x.stopf("%v makes an address far %s", x.at, OutOfBounds)
	}
	return a
}

func (x *execution) add(register int, amount int64) {
	if a, ok := x.general[register].(address); ok {
		a.offset += amount
		x.general[register], x.compared = x.bounded(a), false
		return
	}
	sum := integer(x.integerIn(register) + amount)
	x.general[register] = sum
	x.compare(sum, integer(0))
}

func (x *execution) compare(a, b word) {
	m, firstKnown := a.(integer)
	n, secondKnown := b.(integer)
	p, _ := a.(address)
	q, _ := b.(address)
	switch x.compared = true; {
	case firstKnown && secondKnown:
		x.order = cmp.Compare(m, n)
	case p.region != nil && p.region == q.region:
		x.order = cmp.Compare(p.offset, q.offset)
	default:
		x.stopf("%v needs two integers that are known, or two addresses from one pointer", x.at)
	}
}

// identify runs CPUID or XGETBV. Their answers are not numbers, but words whose bits can be asked for.
func (x *execution) identify() {
	if x.code.Ask == nil || !x.Initialising {
		x.stopf("%s is followed only in an initialiser that asks the processor a few questions", x.at.Op)
	}
	leaf, registers := int64(assembly.XCR0), []int{assembly.AX}
	if x.at.Op == "CPUID" {
		leaf, registers = int64(uint32(x.integerIn(assembly.AX))), []int{assembly.AX, assembly.BX, assembly.CX, assembly.DX}
	} else if !x.code.Ask(assembly.OSXSAVE) {
		x.stopf("XGETBV may run on a processor that lacks it")
	}
	if leaf != 0 && leaf != 1 && x.general[assembly.CX] != integer(0) || leaf > 7 {
		x.stopf("%s is supported only for leaves up to 7, and with 0 in CX", x.at.Op)
	}
	x.general[assembly.DX], x.compared = nil, false
	for _, r := range registers {
		x.general[r] = interp.Word{Source: source{x.code, assembly.Word{Leaf: leaf, Register: r}}}
	}
}

type source struct {
	code *Code
	word assembly.Word
}

func (s source) Bit(i int) bool { return s.code.Ask(assembly.Question{Word: s.word, Bit: i}) }

func (s source) AtLeast(least uint32) bool {
	return s.code.Ask(assembly.Question{Word: s.word, AtLeast: least})
}
