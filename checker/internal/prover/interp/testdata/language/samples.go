// Package language holds small uses of Go and its library. The tests run them
// both compiled and interpreted.
package language

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
	"time"
)

// Run runs a sample on eight numbers and any integer.
func Run(sample int, seed uint64, x []float64) []float64 { return Samples[sample].run(seed, x) }

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// arithmetic reports each result in two halves, which a float64 holds exactly.
func arithmetic[T integer](seed uint64, _ []float64) (out []float64) {
	a, b, shift := T(seed), T(seed>>17), seed%70
	for _, n := range []T{a + b, a - b, a * b, -a, ^a, a & b, a | b, a ^ b, a &^ b, a << shift, a >> shift, a / (b | 1), a % (b | 1), min(a, b), max(a, b)} {
		out = append(out, float64(uint64(n)>>32), float64(uint32(n)))
	}
	return append(out, float64(a), truth(a < b), float64(a/(b%4)))
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

type (
	shape interface{ area() float64 }
	rect  struct{ w, h float64 }
	ring  struct{ r [2]float64 }
	named struct {
		rect
		*ring
		shape
	}
	limitError struct{ by float64 }
)

func (r rect) area() float64        { return r.w * r.h }
func (r *rect) widen(by float64)    { r.w += by }
func (r *ring) area() float64       { return r.r[0]*r.r[0] - r.r[1]*r.r[1] }
func (e *limitError) Error() string { return "over the limit" }

func sum[T ~float32 | ~float64](values ...T) (total T) {
	for _, v := range values {
		total += v
	}
	return total
}

func recovered(x []float64, i int) (result float64) {
	defer func() {
		if recover() != nil {
			result = -result
		}
	}()
	defer func(early float64) { result += early }(x[0])
	x[0], result = x[1], x[2]
	return x[i]
}

func evens(x []float64) func(func(int, float64) bool) {
	return func(yield func(int, float64) bool) {
		for i := 0; i < len(x) && yield(i, x[i]); i += 2 {
		}
	}
}

var (
	errBase = errors.New("base")
	squares = func() (table [4]float64) {
		for i := range table {
			table[i] = float64(i * i)
		}
		return table
	}()
)

// Samples holds what Run can run.
var Samples = []struct {
	Name string
	run  func(seed uint64, x []float64) []float64
}{
	{"int", arithmetic[int]}, {"int8", arithmetic[int8]}, {"int16", arithmetic[int16]}, {"int32", arithmetic[int32]},
	{"uint8", arithmetic[uint8]}, {"uint32", arithmetic[uint32]}, {"uint64", arithmetic[uint64]},
	{"arrays are values", func(_ uint64, x []float64) []float64 {
		a := [2][2]float64{{x[0], x[1]}, {x[2], x[3]}}
		b, row := a, &a[1]
		for i, old := range a {
			a[1-i][0] += old[0]
		}
		row[1], b[0] = b[0][0], a[1]
		return slices.Concat(a[0][:], a[1][:], b[0][:], b[1][:], squares[:])
	}},
	{"slices share memory", func(seed uint64, x []float64) []float64 {
		head := x[1:3:5]
		grown := append(head, 7, 8)
		moved := append(grown, 9)
		moved[0], grown[1] = 10, 11
		copy(x[seed%3:], x[2:6])
		array := (*[2]float64)(x[6:])
		array[1]++
		clear(x[:1])
		return append(append(x, moved...), float64(cap(head)))
	}},
	{"bounds", func(seed uint64, x []float64) []float64 { return append(x[seed%5:seed>>8%10:8], x[seed>>16%10]) }},
	{"embedding and interfaces", func(seed uint64, x []float64) []float64 {
		n := named{rect: rect{x[0], x[1]}, ring: &ring{[2]float64{x[2], x[3]}}}
		n.shape = []shape{n.rect, &n.rect, n.ring, nil}[seed%4]
		bound, twin := n.rect.area, n
		n.widen(x[4])
		twin.r[0] = x[5]
		switch s := n.shape.(type) {
		case rect:
			x[6] = s.w
		case interface{ widen(float64) }:
			s.widen(1)
		}
		return []float64{bound(), twin.w, n.w, x[6], n.shape.area(), truth(n.shape == shape(twin.rect))}
	}},
	{"closures and loop variables", func(_ uint64, x []float64) (out []float64) {
		var calls []func() float64
		total := 0.0
		for i := 0; i < 3; i++ {
			calls = append(calls, func() float64 { total += x[i]; i++; return total })
		}
		for range 2 {
			for _, call := range calls {
				out = append(out, call())
			}
		}
		return out
	}},
	{"defer and recover", func(seed uint64, x []float64) []float64 { return []float64{recovered(x, int(seed%16)), x[0]} }},
	{"range over a function", func(_ uint64, x []float64) (out []float64) {
	outer:
		for i := range 3 {
			for j, v := range evens(x) {
				if v > 1.5 {
					continue outer
				} else if i+j == 7 {
					break outer
				}
				out = append(out, v)
			}
		}
		return out
	}},
	{"maps", func(seed uint64, x []float64) []float64 {
		m := map[string]float64{"a": x[0], "b": x[1]}
		twin, pairs := maps.Clone(m), map[[2]int]rect{{0, 1}: {x[2], x[3]}}
		m["c"] += m["a"]
		delete(m, []string{"a", "d"}[seed%2])
		_, held := m["a"]
		if seed%5 == 0 {
			twin = nil
		}
		twin["b"] *= 2
		return []float64{m["b"], m["c"], twin["b"], float64(len(m)), truth(held), pairs[[2]int{0, 1}].h, pairs[[2]int{1, 0}].w}
	}},
	{"generics and float32", func(_ uint64, x []float64) []float64 {
		return []float64{sum(x...), float64(sum(float32(x[0]), float32(x[1])/3))}
	}},
	{"extremes and order", func(_ uint64, x []float64) []float64 {
		sort.Slice(x[:3], func(i, j int) bool { return x[i] > x[j] })
		slices.SortFunc(x[3:], cmp.Compare)
		return append(slices.Insert(x, 1, min(x[0], x[4], 1)), max(x[1], x[5]), math.Min(x[2], x[6]), math.Max(x[2], x[6]), slices.Max(x))
	}},
	{"math", func(seed uint64, x []float64) []float64 {
		sin, cos := math.Sincos(x[0])
		whole, fraction := math.Modf(3 * x[1])
		return []float64{
			sin, cos, math.Tan(x[1] / 2), math.Atan(x[2]), math.Atan2(x[2], x[3]), math.Exp(x[4]), math.Expm1(x[4]), math.Log(x[5] * x[5]),
			math.Sqrt(math.Abs(x[6])), math.Pow(x[7], float64(seed%9)-4), math.Pow(math.Abs(x[7]), 1.5), math.Hypot(x[0], x[1]),
			math.FMA(x[0], x[1], x[2]), math.Floor(x[3]), math.Ceil(x[3]), math.Round(x[3]), math.Remainder(9*x[4], x[5]),
			math.Copysign(x[6], x[7]), math.Ldexp(x[0], -3), math.Pow10(2), truth(math.Signbit(x[1])), truth(math.IsNaN(x[2]) || math.IsInf(x[2], 0)),
			math.Trunc(x[3]), math.RoundToEven(x[3]), math.RoundToEven(math.Floor(3*x[0]) + 0.5), whole, fraction,
			math.Mod(9*x[4], 0.75), math.Mod(9*x[5], -2), math.Dim(x[0], x[1]), math.Log1p(x[2] * x[2]), math.Exp2(x[3]), math.Cbrt(x[4]),
			math.Sinh(x[5]), math.Cosh(x[5]), math.Tanh(x[6]), math.Asinh(x[7]), math.Acosh(1 + x[0]*x[0]), math.Atanh(x[1] / 3),
			math.Pow(0.9, x[2]), math.Pow(math.E, x[2]), math.Pow(x[3]*x[3], x[4]), math.Pow(math.Exp(x[5]), 0.3),
		}
	}},
	{"NaN and the infinities", func(_ uint64, x []float64) []float64 {
		nan, inf, zero := math.NaN(), math.Inf(1), 0.0
		return []float64{
			truth(x[0] < nan), truth(x[0] != nan), truth(!(x[0] >= nan)), truth(x[0] < inf), truth(-inf < x[0]), min(x[0], inf), max(x[0], nan),
			math.Max(nan, inf), 1 / inf, inf - inf, 1 / zero, 1 / -zero, truth(math.IsInf(-inf, -1)), truth(math.IsNaN(zero / zero)),
		}
	}},
	{"errors", func(seed uint64, x []float64) []float64 {
		causes := []error{nil, errBase, &limitError{x[0]}, errors.New("base")}
		err := errors.Join(causes[seed%4], causes[seed>>4%4])
		if seed>>8%2 == 0 && err != nil {
			err = fmt.Errorf("step %d: %w", 3, err)
		}
		limit := &limitError{}
		found := errors.As(err, &limit)
		return []float64{truth(err == nil), truth(errors.Is(err, errBase)), truth(found), limit.by, truth(errors.Unwrap(err) == nil)}
	}},
	{"sync", func(_ uint64, x []float64) []float64 {
		var (
			lock  sync.RWMutex
			once  sync.Once
			count atomic.Int32
		)
		for i := range 3 {
			lock.Lock()
			once.Do(func() { x[0] += x[i+1] })
			count.Add(int32(i))
			lock.Unlock()
		}
		lock.RLock()
		defer lock.RUnlock()
		return []float64{x[0], float64(count.Load()), truth(count.CompareAndSwap(3, 1)), truth(lock.TryLock())}
	}},
	{"time", func(seed uint64, _ []float64) []float64 {
		start, step := time.Unix(1e9, int64(seed%1e9)), time.Duration(seed>>32)-time.Second
		end := start.Add(step)
		return []float64{
			end.Sub(start).Seconds(), float64(step.Milliseconds()), step.Minutes(), truth(end.After(start)), truth(end.Before(start)),
			truth(end.Equal(start)), truth(start.IsZero()), truth(time.Time{}.IsZero()), float64(end.UnixNano() % 1e6),
		}
	}},
	{"strings", func(seed uint64, _ []float64) (out []float64) {
		s := "pé" + string(rune('a'+seed%26))
		for i, r := range s {
			out = append(out, float64(i), float64(r), float64(s[i]))
		}
		return append(out, truth(s < "pém"), float64(len([]rune(s[1:]))))
	}},
}
