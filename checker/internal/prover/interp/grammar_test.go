package interp_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

// rule lists the ways to write one kind of syntax, in which $kind stands for another.
// The leaves serve where the nesting must end. No expression is a constant, so that
// the compiler rejects none for an overflow or a bad index.
type rule struct{ leaves, branches []string }

func split(alternatives string) []string {
	return regexp.MustCompile(`\s*(?: ¦ |\n)\s*`).Split(strings.TrimSpace(alternatives), -1)
}

func leaves(alternatives string) rule { return rule{leaves: split(alternatives)} }

func nesting(leaves, branches string) rule { return rule{split(leaves), split(branches)} }

var grammar = map[string]rule{
	"digit":    leaves(`0 ¦ 1 ¦ 2 ¦ 3 ¦ 7`),
	"operator": leaves(`+ ¦ + ¦ - ¦ * ¦ & ¦ | ¦ ^ ¦ &^`),
	"relation": leaves(`== ¦ != ¦ < ¦ <= ¦ > ¦ >=`),
	"narrow":   leaves(`int8 ¦ uint8 ¦ int16 ¦ uint16 ¦ int32 ¦ uint32 ¦ int64 ¦ uint64 ¦ uintptr`),
	"rounding": leaves(`Floor ¦ Ceil ¦ Round ¦ Round ¦ Trunc ¦ RoundToEven ¦ Abs`),
	"variable": nesting(`i ¦ j ¦ global ¦ st.a ¦ arr[1] ¦ *p ¦ q.a ¦ nest.b`,
		`arr[$int&3] ¦ s[$int&1] ¦ t[$int&1] ¦ nest.cells[$int&1].a ¦ $pointer.a`),
	"target": nesting(`$variable ¦ $variable ¦ m[1]`, `$variable ¦ m[$int&3] ¦ $slice[$int&1]`),
	"int": nesting(`$variable ¦ $variable ¦ $variable ¦ m[1] ¦ len(m) ¦ len(s) ¦ big ¦ $effect ¦ $effect`, `
		$target ¦ $effect ¦ $effect ¦ ($int $operator $int) ¦ ($int $operator $int) ¦ ($int + $digit) ¦ (-$int) ¦ (^$int)
		($int / ($int | 1)) ¦ ($int % $int) ¦ ($int << ($int & 127)) ¦ ($int >> uint8($int)) ¦ ($int << ($int % 70))
		int($narrow($int)) ¦ int(int8($int) $operator int8($int)) ¦ int(uint32($int) >> ($int & 63)) ¦ int(uint64($int) / 3)
		int(int16($int) / -1) ¦ int($narrow($float)) ¦ int($float) ¦ min($int, $int) ¦ max($int, $int, 2)
		number($bool) ¦ first($int, $int) ¦ first(both($int, $int)) ¦ $pair.b ¦ $pair.mix($int) ¦ $pointer.mix($int)
		nest.mix($int) ¦ face.mix($int) ¦ fn($int) ¦ len($slice) ¦ cap(s) ¦ copy($slice, $slice) ¦ [2]int($slice)[$int&1]
		[]int{$int, $int}[$int&1] ¦ [2]int{$int, $int}[$int&1] ¦ map[int]int{$int & 1: $int, 1: $int}[1]
		first(arr, arr)[$int&3] ¦ int($text[$int&1]) ¦ len($text) ¦ any($int).(int) ¦ face.(pair).a ¦ *new($int)`),
	"effect": nesting(`bump(&$variable) ¦ bumpOutOfLine(&$variable) ¦ st.add(1) ¦ $helper(1)`,
		`$pointer.add($int) ¦ $helper($int) ¦ $helper($int) ¦ func() int { $simple; return $int }()`),
	"bool": nesting(`(i $relation j) ¦ (x $relation y) ¦ (q == &st)`, `
		($int $relation $int) ¦ ($int $relation $int) ¦ ($bool && $bool) ¦ ($bool || $bool) ¦ !$bool ¦ ($bool == $bool)
		($float $relation $float) ¦ ($real $relation $real) ¦ ($pair == $pair) ¦ ($text $relation $text)
		(uint64($int) < uint64($int)) ¦ (p == &$variable) ¦ (face == mixer($pair)) ¦ ($slice == nil)`),
	// The conversions of products forbid fused multiply-adds.
	"float": nesting(`f ¦ float64(h) ¦ float64(float64(i) / 2)`, `
		($float + $float) ¦ ($float - 0.5) ¦ float64($float * $float) ¦ float64($float / $float) ¦ (-$float) ¦ float64($int)
		float64(uint64($int)) ¦ float64(float32($int)) ¦ float64(float32($float)) ¦ float64(float32($float) + h)
		math.$rounding($float) ¦ math.Mod($float, 2) ¦ math.Remainder($float, 2) ¦ min($float, $float)
		math.Max($float, $float) ¦ math.Copysign($float, $float) ¦ math.Sqrt($float)`),
	// The interpreter is not told the value of a real, and no operation on one rounds.
	"real": nesting(`x ¦ y ¦ r`, `
		($real + $real) ¦ ($real - $real) ¦ ($real * 0.5) ¦ (-$real) ¦ math.$rounding($real) ¦ math.Round($real)
		math.Remainder($real, 2) ¦ math.Remainder($real, 1) ¦ max($real, $real) ¦ math.Min($real, 1) ¦ math.Copysign($real, $real)`),
	"pair":    nesting(`st ¦ (*q) ¦ nest.cells[0]`, `(pair{$int, $int}) ¦ (pair{b: $int, a: $int}) ¦ first($pair, $pair)`),
	"pointer": nesting(`q ¦ (&st) ¦ nest.pair`, `(&pair{$int, $int}) ¦ (&nest.cells[$int&1]) ¦ first($pointer, $pointer)`),
	"slice": nesting(`s ¦ t ¦ arr[:] ¦ arr[1:3]`, `
		$slice[$int&1:] ¦ $slice[:$int&3] ¦ $slice[:2:2] ¦ []int{$int, $int} ¦ append($slice[:1], $int) ¦ append($slice[:2], $int, $int)
		append($slice[:1], $slice[:2]...) ¦ make([]int, 2, 2+$int&3) ¦ first($slice, $slice)`),
	"text": nesting(`str ¦ string(bytes)`, `($text + $text)[1:3] ¦ string(rune($int)) ¦ string([]rune($text)) ¦ first($text, $text)`),
	"simple": leaves(`
		$target = $int ¦ $target = $int ¦ $target $operator= $int ¦ $target++ ¦ $target, $target = $int, $int
		$target, $target = both($int, $int) ¦ emit($int) ¦ emit($int, $int) ¦ emitFloat($float) ¦ emitFloat($real) ¦ emitText($text)
		s = $slice ¦ t = $slice ¦ s, s[0] = $slice, $int ¦ i, arr[i&3] = $int, $int ¦ copy($slice, $slice) ¦ clear($slice)
		delete(m, $int&3) ¦ clear(m) ¦ m = map[int]int{2: $int} ¦ p = &$variable ¦ q = $pointer ¦ nest.pair = $pointer ¦ st = $pair
		*q, st = $pair, $pair ¦ arr = [4]int{arr[3], $int, arr[0]} ¦ face = $pair ¦ face = $pointer ¦ fn = $pair.mix ¦ fn = $pointer.add
		fn = face.mix ¦ f = $float ¦ h = float32($float) ¦ r = $real ¦ str = $text ¦ bytes[$int&1]++ ¦ big = $int`),
	"statement": nesting(`$simple`, `
		$simple ¦ $simple ¦ $simple ¦ $simple ¦ $simple ¦ $statement; $statement ¦ $statement; $statement
		if $bool { $statement } else { $statement } ¦ if v, ok := m[$int&3]; ok { emit(v, $int) }
		{ var a, b = $int, $int; emit(a, b) } ¦ { a, b := func() (int, int) { return $int, $int }(); emit(a, b) }
		switch $int & 3 { case $int: $statement; fallthrough; case 1: $statement; default: $statement }
		switch v := face.(type) { case pair: emit(v.a); case *pair: $statement }
		for k := range $int & 3 { $statement; if $bool { continue }; emit(k) }
		for k, v := range $slice { $simple; emit(k, v) } ¦ for k, v := range arr { $simple; emit(k, v) }
		for k, v := range &arr { $simple; emit(k, v) } ¦ for i, $target = range $slice { $simple }
		for k, v := range m { $simple; emit(k, v) } ¦ for k, v := range $text { $simple; emit(k, int(v)) }
		for k := range upTo($int & 3) { $statement; if $bool { break }; emit(k) }
		defer emit(1); for k := range upTo($int & 3) { defer emit(k); $statement }
		emit(func() (n int) { for k := range upTo(3) { if $bool { return k + $int }; n++ }; return n + $int }())
		for k := 0; k < 2; k++ { defer func() { emit(k) }(); fn = func(n int) int { k++; return n + k }; p = new(k) }
		defer emit($int, $int) ¦ defer func() { $statement }() ¦ defer $pointer.add($int) ¦ defer $recovery
		func() { defer $recovery; $statement; $failure }() ¦ func() { defer report(); $statement; $failure; $simple }()
		emit(func() (n int) { defer func() { recover(); n += $int }(); n = $int; $failure; return $int }())`),
	"recovery": leaves(`report() ¦ report() ¦ reportLate() ¦ $pair.rescue() ¦ face.rescue() ¦ nest.rescue() ¦ first(st.rescue, nil)()
		func() { defer report(); $failure }() ¦ func() { emit(number(recover() != nil)); $failure }()`),
	"failure": leaves(`if $bool { panic($int) } ¦ panic($int) ¦ $simple ¦ emit($int, t[$int&7], $int) ¦ q = nil; $simple; q = &st
		$target, t[$int&7] = $int, $int ¦ t[$int&7] = $int ¦ face = nil; emit(face.mix($int)) ¦ m = nil; m[1] = $int`),
}

// variables gives the declaration of each, after those on which it depends, and the
// statement that reports its last value.
var variables = []struct{ name, declaration, report string }{
	{"i", "i := 1", "emit(i)"},
	{"j", "j := -2", "emit(j)"},
	{"big", "big := 1<<62 + 1<<38 + 1<<31 + 1", "emit(big)"},
	{"f", "f := 2.5", "emitFloat(f)"},
	{"h", "h := float32(0.1)", "emitFloat(float64(h))"},
	{"r", "r := x + y", "emitFloat(r)"},
	{"arr", "arr := [4]int{3, 1, 4, 2}", "emit(arr[0], arr[1], arr[2], arr[3])"},
	{"s", "s := arr[:3]", "emit(s...)"},
	{"t", "t := append([]int{5, 6}, 7)", "emit(t...)"},
	{"m", "m := map[int]int{1: 8, 2: 9}", "emit(len(m), m[0], m[1], m[2], m[3])"},
	{"st", "st := pair{2, 3}", "emit(st.a, st.b)"},
	{"p", "p := &i", "emit(*p)"},
	{"q", "q := &st", "emit(number(q == nil))"},
	{"nest", "nest := nested{pair: &st}", "emit(nest.cells[0].a, nest.cells[1].a)"},
	{"face", "face := mixer(st)", "emit(number(face == nil))"},
	{"fn", "fn := st.mix", "emit(fn(0))"},
	{"str", `str := "aé\xff"`, "emitText(str)"},
	{"bytes", `bytes := []byte("go")`, "emitText(string(bytes))"},
}

var (
	placeholder = regexp.MustCompile(`\$[a-z]+`)
	identifier  = regexp.MustCompile(`[a-zA-Z]+`)
)

// writer writes one random program.
type writer struct {
	*rand.Rand
	helpers int // the closures that are declared so far
	// earlier holds the leaves that were picked for each kind. To pick them again makes
	// the parts of a program read what the others write.
	earlier map[string][]string
}

func (w *writer) expand(template string, depth int) string {
	return placeholder.ReplaceAllStringFunc(template, func(kind string) string {
		if kind == "$helper" {
			if w.helpers == 0 {
				return "st.add"
			}
			return fmt.Sprint("helper", w.IntN(w.helpers))
		}
		r := grammar[kind[1:]]
		if len(r.branches) > 0 && depth > 0 && w.IntN(4) > 0 {
			return w.expand(r.branches[w.IntN(len(r.branches))], depth-1)
		}
		leaf := r.leaves[w.IntN(len(r.leaves))]
		if earlier := w.earlier[kind]; len(earlier) > 0 && len(r.branches) > 0 && kind != "$int" && w.IntN(3) > 0 {
			leaf = earlier[w.IntN(len(earlier))]
		}
		w.earlier[kind] = append(w.earlier[kind], leaf)
		return w.expand(leaf, min(depth, 2))
	})
}

// randomProgram returns the source of a function of x and y.
func randomProgram(seed uint64) string {
	w, body := &writer{Rand: rand.New(rand.NewPCG(seed, 0)), earlier: map[string][]string{}}, ""
	for range w.IntN(3) {
		body += fmt.Sprintf("helper%d := func(n int) int { %s }\n_ = helper%[1]d\n", w.helpers, w.expand("$simple; $target += 3; return n + $int", 1))
		w.helpers++
	}
	for range 1 + w.IntN(3) {
		body += w.expand("$statement\n", 1+w.IntN(3))
	}
	for i := len(variables) - 1; i >= 0; i-- {
		for _, name := range identifier.FindAllString(body, -1) {
			if v := variables[i]; name == v.name {
				body = v.declaration + "\n" + body + v.report + "\n"
				break
			}
		}
	}
	return "func(x, y float64) {\n" + body + "emit(global)\n}"
}
