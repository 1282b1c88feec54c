package assembly

import (
	"bytes"
	"cmp"
	"fmt"
	"go/token"
	"maps"
	"slices"
	"strings"
)

// Word is a register after CPUID for a leaf, or the low half of XCR0.
type Word struct {
	Leaf     int64 // or XCR0
	Register int
}

// XCR0 stands in the place of a leaf. That register says which others the system saves.
const XCR0 = -1

// Question asks whether a word has a bit, or with AtLeast whether it is at least that.
type Question struct {
	Word
	Bit     int
	AtLeast uint32
}

// Feature is something that instructions need.
type Feature uint8

// The features.
const (
	AVX Feature = iota
	FMA
	AVX2
	AVX512
	AVX512DQ
	AVX512VL
)

func (f Feature) String() string {
	return [...]string{"AVX", "FMA", "AVX2", "AVX-512", "AVX-512DQ", "AVX-512VL"}[f]
}

// OSXSAVE must hold before XGETBV is run.
var OSXSAVE = Question{Word: Word{1, CX}, Bit: 27}

var featureBits = [...]Question{
	AVX: {Word: Word{1, CX}, Bit: 28}, FMA: {Word: Word{1, CX}, Bit: 12}, AVX2: {Word: Word{7, BX}, Bit: 5},
	AVX512: {Word: Word{7, BX}, Bit: 16}, AVX512DQ: {Word: Word{7, BX}, Bit: 17}, AVX512VL: {Word: Word{7, BX}, Bit: 31},
}

// Answers holds what a processor has told a program.
type Answers map[Question]bool

// show reports whether the answers make sure of a feature, and that the system saves its registers.
func (a Answers) show(f Feature) bool {
	saves := func(bits ...int) bool {
		return !slices.ContainsFunc(bits, func(bit int) bool { return !a[Question{Word: Word{XCR0, AX}, Bit: bit}] })
	}
	// A leaf beyond the last gives another's bits.
	hasLeaf7 := slices.ContainsFunc(slices.Collect(maps.Keys(a)), func(q Question) bool { return q.Word == Word{0, AX} && q.AtLeast >= 7 && a[q] })
	has := func(f Feature) bool { return a[featureBits[f]] && (featureBits[f].Leaf < 7 || hasLeaf7) }
	switch f {
	case AVX:
		return saves(1, 2) && (has(AVX) || has(FMA) || has(AVX2) || has(AVX512))
	case FMA, AVX2:
		return saves(1, 2) && (has(f) || has(AVX512))
	}
	return saves(1, 2, 5, 6, 7) && has(AVX512) && has(f)
}

// Implies reports whether a processor that has some features, and whose system saves their registers, has another.
func Implies(features []Feature, other Feature) bool {
	a := Answers{{Word: Word{0, AX}, AtLeast: 7}: true}
	for bit := range 8 {
		a[Question{Word: Word{XCR0, AX}, Bit: bit}] = true
	}
	for _, f := range features {
		a[featureBits[f]], a[featureBits[AVX512]] = true, a[featureBits[AVX512]] || f >= AVX512
	}
	return a.show(other)
}

// Variant is a class of processors on which a program's initialisers come to the same state.
type Variant struct {
	// Processors has the answers of each.
	Processors []Answers
}

// Has reports whether every processor of the variant has a feature.
func (v *Variant) Has(f Feature) bool {
	return !slices.ContainsFunc(v.Processors, func(a Answers) bool { return !a.show(f) })
}

// String names the variant by the best that its processors are sure to have.
func (v *Variant) String() string {
	for _, f := range []Feature{AVX512, AVX2, AVX} {
		if v.Has(f) {
			return f.String()
		}
	}
	return "no AVX"
}

func (q Question) holdsHere() bool {
	word := hostWord(q.Word)
	if q.AtLeast > 0 {
		return word >= q.AtLeast
	}
	return word>>q.Bit&1 != 0
}

// HasHere reports whether this machine has a feature.
func HasHere(f Feature) bool {
	a := Answers{{Word: Word{0, AX}, AtLeast: 7}: hostWord(Word{0, AX}) >= 7}
	for _, q := range featureBits {
		a[q] = q.holdsHere()
	}
	for bit := range 8 {
		q := Question{Word: Word{XCR0, AX}, Bit: bit}
		a[q] = q.holdsHere()
	}
	return a.show(f)
}

// Hidden returns the fewest bits that this machine must deny to be one of the variant's processors.
// It reports false if the machine would have to claim one.
func (v *Variant) Hidden() (fewest []Question, ok bool) {
	for _, answers := range v.Processors {
		var hidden []Question
		possible := true
		for q, answer := range answers {
			if here := q.holdsHere(); here && !answer && q.AtLeast == 0 {
				hidden = append(hidden, q)
			} else if here != answer {
				possible = false
			}
		}
		if possible && (!ok || len(hidden) < len(fewest)) {
			fewest, ok = hidden, true
		}
	}
	slices.SortFunc(fewest, func(a, b Question) int {
		return cmp.Or(cmp.Compare(a.Leaf, b.Leaf), a.Register-b.Register, a.Bit-b.Bit)
	})
	return fewest, ok
}

// Hide returns the source of a file in which CPUID and XGETBV deny some bits. Every line keeps its number.
func Hide(source []byte, hidden []Question) []byte {
	fset := token.NewFileSet()
	for _, f := range slices.Backward(Parse(fset, "", source).Functions) {
		for _, in := range slices.Backward(f.Instructions) {
			if in.Op == "CPUID" || in.Op == "XGETBV" {
				file := fset.File(in.Pos)
				source = bytes.Join([][]byte{source[:file.Offset(in.Pos)], source[file.Offset(in.End):]}, []byte(denying(in, hidden)))
			}
		}
	}
	return source
}

func denying(in Instruction, hidden []Question) string {
	clearing := func(leaf int64) (text string) {
		for _, q := range hidden {
			if q.Leaf == leaf {
				text += fmt.Sprintf("; BTRL $%d, %s", q.Bit, generalNames[q.Register])
			}
		}
		return text
	}
	if in.Op == "XGETBV" {
		return in.Op + clearing(XCR0)
	}
	var text strings.Builder
	for i, q := range hidden {
		if q.Leaf != XCR0 && (i == 0 || hidden[i-1].Leaf != q.Leaf) {
			fmt.Fprintf(&text, "CMPL AX, $%[1]d; JNE kalcert%[2]d_%[1]d; CPUID%[3]s; JMP kalcert%[2]d; kalcert%[2]d_%[1]d: ", q.Leaf, in.Pos, clearing(q.Leaf))
		}
	}
	return fmt.Sprintf("%sCPUID; kalcert%d:", &text, in.Pos)
}

// IsHere reports whether this machine is one of the variant's processors.
func (v *Variant) IsHere() bool {
	hidden, ok := v.Hidden()
	return ok && hidden == nil
}
