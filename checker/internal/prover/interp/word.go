package interp

import (
	"go/token"
	"go/types"
	"math"
)

// Word is 32 bits in which a processor describes itself. Only initialisers may have one, and may only
// test its bits or its size. So the questions that they ask are all that they can depend on.
type Word struct {
	Source WordSource
	shift  int
}

// WordSource answers for one processor.
type WordSource interface {
	Bit(i int) bool
	AtLeast(least uint32) bool
}

func (Word) isValue() {}

const unreadWord = "what the processor says of itself, beyond tests of its bits"

var mirrored = map[token.Token]token.Token{token.AND: token.AND, token.LSS: token.GTR, token.GTR: token.LSS, token.LEQ: token.GEQ, token.GEQ: token.LEQ}

// wordOp reports false if neither operand is a word.
func (m *Machine) wordOp(op token.Token, x, y Value) (Value, bool) {
	if _, second := y.(Word); second {
		op, x, y = mirrored[op], y, x
	}
	w, ok := x.(Word)
	if !ok {
		return nil, false
	}
	switch n, known := y.(Int); {
	case !known || n < 0 || n > math.MaxUint32 || !m.Initialising:
	case op == token.SHR && n < 32:
		return Word{w.Source, w.shift + int(n)}, true
	case op == token.AND:
		var bits Int
		for i := range 32 - w.shift {
			if n>>i&1 == 1 && w.Source.Bit(i+w.shift) {
				bits |= 1 << i
			}
		}
		return bits, true
	case w.shift > 0:
	case (op == token.GEQ || op == token.LSS) && n > 0:
		return Bool(w.Source.AtLeast(uint32(n)) == (op == token.GEQ)), true
	case (op == token.GTR || op == token.LEQ) && n < math.MaxUint32:
		return Bool(w.Source.AtLeast(uint32(n+1)) == (op == token.GTR)), true
	}
	return m.Opaque(unreadWord), true
}

// convertWord keeps a word in a type that holds every value of it.
func (m *Machine) convertWord(w Word, to types.Type) Value {
	if _, whole := scalarZero(to).(Int); whole && m.IntegerOf(to).wrap(math.MaxUint32) == math.MaxUint32 {
		return w
	}
	return m.Opaque(unreadWord)
}

// forgetWords ends the questions, once the initialisers are done.
func (m *Machine) forgetWords() {
	seen := map[*object]bool{}
	for _, p := range m.variables {
		walkHeap(p, func(o *object) bool {
			for i, cell := range o.cells {
				if _, ok := cell.(Word); ok {
					o.cells[i] = &Opaque{Why: unreadWord}
				}
			}
			first := !seen[o]
			seen[o] = true
			return first
		}, func(Value) {})
	}
}
