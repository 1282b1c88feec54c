package simd

import (
	"fmt"
	"slices"
	"strings"
)

// pointers are the registers of the arguments, and frame that of the vectors that were evicted.
var pointers = []string{"AX", "BX", "CX", "DX"}

const (
	frame         = -1
	frameRegister = "SI"
)

type assembler struct {
	*Kernel
	text      strings.Builder
	registers []*Vector
	// slots has the vector in each part of the frame.
	slots []*Vector
	// current is the operation at hand, whose operands may not be evicted.
	current  operation
	position int
}

// Assembly returns the kernel as a function with named arguments. It uses the kernel up.
func (k *Kernel) Assembly(name string, arguments ...string) string {
	a := &assembler{Kernel: k, registers: make([]*Vector, k.Registers)}
	for a.position, a.current = range k.operations {
		a.assemble(a.current)
	}
	var head strings.Builder
	if size := len(a.slots) * k.Bytes; size == 0 {
		fmt.Fprintf(&head, "TEXT ·%s(SB), NOSPLIT, $0-%d\n", name, 8*len(arguments))
	} else { // Go aligns a frame to 8 bytes, and a vector that straddles two cache lines is slow.
		fmt.Fprintf(&head, "TEXT ·%s(SB), 0, $%d-%d\n\tLEAQ %d(SP), %s\n\tANDQ $-%[4]d, %[5]s\n", name, size+k.Bytes, 8*len(arguments), k.Bytes, frameRegister)
	}
	for i, argument := range arguments {
		fmt.Fprintf(&head, "\tMOVQ %s+%d(FP), %s\n", argument, 8*i, pointers[i])
	}
	return head.String() + a.text.String() + "\n\tVZEROUPPER\n\tRET\n"
}

func (a *assembler) emit(instruction string, operands ...string) {
	fmt.Fprintf(&a.text, "\t%s %s\n", instruction, strings.Join(operands, ", "))
}

// precision ends the name of an instruction.
func (a *assembler) precision() string { return map[int]string{4: "S", 8: "D"}[a.FloatBytes] }

func (a *assembler) name(v *Vector) string {
	return fmt.Sprint(map[int]string{32: "Y", 64: "Z"}[a.Bytes], v.register-1)
}

func (a *assembler) address(at Address) string {
	if at.Argument == frame {
		return fmt.Sprintf("%d(%s)", at.Index*a.FloatBytes, frameRegister)
	}
	return fmt.Sprintf("%d(%s)", at.Index*a.FloatBytes, pointers[at.Argument])
}

func (a *assembler) assemble(op operation) {
	switch op.kind {
	case comment:
		fmt.Fprintf(&a.text, "\n\t// %s\n", op.text)
	case store, storeFirst:
		a.store(op)
	default:
		a.compute(op)
	}
}

func (a *assembler) store(op operation) {
	floats := 1
	if op.kind == store {
		floats = a.Lanes()
	}
	a.fetch(op.a)
	a.loaded = slices.DeleteFunc(a.loaded, func(v *Vector) bool { return len(v.uses) == 0 })
	for _, v := range a.loaded {
		size := a.Lanes()
		if v.born > a.position {
			break
		} else if v.spread {
			size = 1
		}
		if at := v.home; at != nil && at.Argument == op.to.Argument && at.Index < op.to.Index+floats && op.to.Index < at.Index+size {
			a.fetch(v)
			v.home, v.spread = nil, false
		}
	}
	if op.kind == store {
		a.emit("VMOVUP"+a.precision(), a.name(op.a), a.address(op.to))
	} else {
		a.emit("VMOVS"+a.precision(), fmt.Sprint("X", op.a.register-1), a.address(op.to))
	}
	a.release(op.a)
}

func (a *assembler) compute(op operation) {
	x, y := op.a, op.b
	if commutes := op.kind == fused || op.text == "VMUL"; commutes && a.staysInMemory(x) {
		x, y = y, x
	}
	a.fetch(x)
	instruction, second := op.text+"P"+a.precision(), ""
	if a.staysInMemory(y) {
		if second = a.address(*y.home); y.spread {
			instruction += ".BCST"
		}
	} else {
		a.fetch(y)
		second = a.name(y)
	}
	first := a.name(x)
	if sum := op.sum; sum != nil && sum.register > 0 && len(sum.uses) == 1 { // the instruction overwrites it
		op.result.register, a.registers[sum.register-1], sum.register = sum.register, op.result, 0
	} else if sum != nil {
		a.place(op.result)
		a.copy(sum, op.result)
	}
	a.release(op.sum, x, y)
	if op.sum == nil {
		a.place(op.result)
	}
	a.emit(instruction, second, first, a.name(op.result))
	if len(op.result.uses) == 0 {
		a.free(op.result)
	}
}

// staysInMemory reports whether an instruction should read v where it is. Only AVX-512 can spread a float that way.
func (a *assembler) staysInMemory(v *Vector) bool {
	return v.register == 0 && len(v.uses) == 1 && (!v.spread || a.Target == AVX512)
}

func (a *assembler) copy(from, to *Vector) {
	switch {
	case from.register > 0 && from != to:
		a.emit("VMOVAP"+a.precision(), a.name(from), a.name(to))
	case from.spread:
		a.emit("VBROADCASTS"+a.precision(), a.address(*from.home), a.name(to))
	default:
		a.emit("VMOVUP"+a.precision(), a.address(*from.home), a.name(to))
	}
}

func (a *assembler) fetch(v *Vector) {
	if v.register == 0 {
		a.place(v)
		a.copy(v, v)
	}
}

// place gives v a register.
func (a *assembler) place(v *Vector) {
	i := slices.Index(a.registers, nil)
	if i < 0 {
		i = a.evict()
	}
	a.registers[i], v.register = v, i+1
}

func (a *assembler) evict() (register int) {
	var victim *Vector
	for i, v := range a.registers {
		if op := a.current; v != op.sum && v != op.a && v != op.b && v != op.result && (victim == nil || v.uses[0] > victim.uses[0]) {
			victim, register = v, i
		}
	}
	if victim.home == nil {
		slot := slices.IndexFunc(a.slots, func(v *Vector) bool { return len(v.uses) == 0 })
		if slot < 0 {
			slot, a.slots = len(a.slots), append(a.slots, nil)
		}
		a.slots[slot], victim.home = victim, &Address{frame, slot * a.Lanes()}
		a.emit("VMOVUP"+a.precision(), a.name(victim), a.address(*victim.home))
	}
	a.free(victim)
	return register
}

func (a *assembler) free(v *Vector) {
	if v.register > 0 {
		a.registers[v.register-1], v.register = nil, 0
	}
}

// release counts one use of each vector.
func (a *assembler) release(vectors ...*Vector) {
	for _, v := range vectors {
		if v == nil {
			continue
		}
		if v.uses = v.uses[1:]; len(v.uses) == 0 {
			a.free(v)
		}
	}
}
