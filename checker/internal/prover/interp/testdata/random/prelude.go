// Command random holds what the random programs share. The test adds a file with
// the programs and their list.
package main

import "math"

var (
	programs []func(x, y float64)

	out     [64]float64
	emitted int
	global  int
)

func emitFloat(x float64) {
	out[emitted%len(out)] = x
	emitted++
}

// emit reports an integer in two halves, which a float64 holds exactly.
func emit(values ...int) {
	for _, n := range values {
		emitFloat(float64(n >> 32))
		emitFloat(float64(uint32(n)))
	}
}

func emitText(s string) {
	sum := len(s)
	for i := range len(s) {
		sum = 31*sum + int(s[i])
	}
	emit(sum)
}

func number(b bool) int {
	if b {
		return 1
	}
	return 0
}

// report is deferred to recover, and to report the value of the panic.
func report() {
	r := recover()
	n, _ := r.(int)
	emit(number(r != nil), n)
}

// reportLate cannot recover, as it is not itself the caller of recover.
func reportLate() { report() }

type pair struct{ a, b int }

func (p pair) mix(n int) int { return 3*p.a + p.b + n }
func (p pair) rescue()       { emit(p.a, number(recover() != nil)) }

func (p *pair) add(n int) int {
	p.a += n + 1
	return p.b
}

type mixer interface {
	mix(int) int
	rescue()
}

type nested struct {
	*pair
	cells [2]pair
}

func both(a, b int) (int, int) { return b, a }
func first[T any](a, _ T) T    { return a }

func bump(p *int) int {
	*p += 5
	return *p
}

//go:noinline
func bumpOutOfLine(p *int) int { return bump(p) }

func upTo(n int) func(func(int) bool) {
	return func(yield func(int) bool) {
		defer emit(n)
		for i := range n {
			if !yield(i) {
				return
			}
		}
	}
}

// Run runs a program on two numbers, and returns what it emitted.
func Run(program int, x, y float64) []float64 {
	emitted, global = 0, 4
	programs[program](x, y)
	return out[:min(emitted, len(out))]
}

func show(program int, x, y float64) {
	defer func() {
		if recover() != nil {
			print("panic")
		}
		println()
	}()
	for _, v := range Run(program, x, y) {
		print(math.Float64bits(v), " ")
	}
}

// main gives each program numbers that lie on a half, where rounding ties.
func main() {
	for i := range programs {
		show(i, float64(i%11-5)/2, float64(i%7-3))
	}
}
