package assembly

import (
	"cmp"
	"slices"
	"strings"
)

// confusable lists the beginnings of names that a slip may exchange.
var confusable = [][]string{
	{"VADD", "VSUB", "VMUL", "VDIV", "VFMADD231", "VFNMADD231", "VFMSUB231", "VFNMSUB231", "VFMADD213", "VFNMADD213", "VFMADD132", "VFNMADD132"},
	{"VMOVUP", "VBROADCASTS"},
}

// Slips returns the instructions that differ from one in a single way, the likeliest first: in the
// operation, in the order of the sources, in a register, or in an offset. Not all of them can be assembled.
func (f *Function) Slips(i int) (slips []Instruction) {
	in := f.Instructions[i]
	for _, names := range confusable {
		if k := slices.IndexFunc(names, func(name string) bool { return strings.HasPrefix(in.Op, name) }); k >= 0 {
			for _, name := range slices.Delete(slices.Clone(names), k, k+1) {
				slips = append(slips, Instruction{in.Pos, in.End, name + in.Op[len(names[k]):], in.Operands})
			}
		}
	}
	if o := in.Operands; len(o) == 3 && o[0].Kind == Vector && o[0] != o[1] && (strings.HasPrefix(in.Op, "VSUB") || strings.HasPrefix(in.Op, "VDIV")) {
		slips = append(slips, Instruction{in.Pos, in.End, in.Op, []Operand{o[1], o[0], o[2]}})
	}
	for k, o := range in.Operands {
		for _, other := range f.others(i, o) {
			slip := in
			slip.Operands = slices.Clone(in.Operands)
			slip.Operands[k], slips = other, append(slips, slip)
		}
	}
	return slips
}

// others returns the operands that may stand for one of instruction i: the registers that the
// function uses, and the offsets near its own or near those of its neighbours.
func (f *Function) others(i int, o Operand) (others []Operand) {
	const neighbours = 12
	seen := map[Operand]bool{o: true}
	add := func(other Operand) {
		if !seen[other] {
			seen[other], others = true, append(others, other)
		}
	}
	moved := func(from Operand, bytes int64) {
		from.Offset += bytes
		add(from)
	}
	if o.Kind == Memory {
		for _, bytes := range []int64{8, 4, 16, 32, 64, 24, 128} {
			moved(o, bytes)
			moved(o, -bytes)
		}
	} else if o.Kind == Immediate {
		moved(o, 1)
		moved(o, -1)
	}
	nearest := make([]int, len(f.Instructions))
	for k := range nearest {
		nearest[k] = k
	}
	slices.SortStableFunc(nearest, func(a, b int) int { return cmp.Compare(max(a-i, i-a), max(b-i, i-b)) })
	for rank, k := range nearest {
		for _, other := range f.Instructions[k].Operands {
			switch changed := o; {
			case other.Kind != o.Kind:
			case o.Kind == Vector, o.Kind == General:
				changed.Register = other.Register
				add(changed)
			case o.Kind == Memory:
				if changed.Register = other.Register; other.Register == o.Register && rank <= neighbours {
					for _, bytes := range []int64{0, 4, 8, 32, 64} {
						moved(other, bytes)
						moved(other, -bytes)
					}
				}
				add(changed)
			case o.Kind == Argument:
				add(other)
			}
		}
	}
	return others
}

// Disturbed returns an instruction that changes what one computes, and leaves set what that sets.
func (f *Function) Disturbed(i int) Instruction {
	in := f.Instructions[i]
	if n := len(in.Operands); n < 2 || in.Operands[n-1].Kind != Vector || !strings.HasPrefix(in.Op, "V") {
		in.Op, in.Operands = "NOP", nil
	} else {
		in.Op, in.Operands = "VXORPD", slices.Repeat(in.Operands[n-1:], 3)
	}
	return in
}
