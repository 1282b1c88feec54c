package doubtful

import (
	"math"
	"slices"
	"sort"
	"sync"
)

const (
	unordered = "an order that Go does not specify"
	openPoint = "a point that Go leaves open"
)

// justOverATie is 1 as a float32 if it is first rounded to a float64.
func justOverATie[T float32 | float64]() T { return 1 + 0x1p-24 + 0x1p-60 }

var ofOrder = []Sample{
	{"a field", unordered, func(c *counter) float64 { return c.n + c.step() }},
	{"across &&", unordered, func(c *counter) float64 { return c.n + c.step(c.armed && c.n > 0) }},
	{"a call beneath ||", unordered, func(c *counter) float64 { return first(c.n, c.armed || c.step() > 0) }},
	{"a map entry", unordered, func(c *counter) float64 { return c.table[0] + c.step() }},
	{"the length of a map", unordered, func(c *counter) float64 { return float64(len(c.table)) + c.step() }},
	{"an element", unordered, func(c *counter) float64 { return c.list[0] + c.step() }},
	{"bytes as a string", unordered, func(c *counter) float64 { return float64(first(string(c.text), c.step())[0]) }},
	{"a slice as an array", unordered, func(c *counter) float64 { return first([2]float64(c.list), c.step())[0] }},
	{"the index of a target", unordered, func(c *counter) float64 { c.list[int(c.n)%2] += c.step(); return c.list[0] }},
	{"a literal", unordered, func(c *counter) float64 { return []float64{c.n, c.step()}[0] }},
	{"a declaration", unordered, func(c *counter) float64 { var a, b = c.n, c.step(); return a - b }},
	{"results", unordered, func(c *counter) float64 {
		return first(func() (float64, float64) { return c.n, c.step() }())
	}},
	{"a receiver", unordered, func(c *counter) float64 { return c.plus(c.step()) }},
	{"a method value", unordered, func(c *counter) float64 { return first(c.plus, c.step())(0) }},
	{"an embedded pointer", unordered, func(c *counter) float64 {
		outer := &struct{ *counter }{c}
		return outer.n + func() float64 { outer.counter = &counter{}; return 0 }()
	}},
	{"copy", unordered, func(c *counter) float64 { return c.list[0] + float64(copy(c.list, c.list[1:])) }},
	{"append", unordered, func(c *counter) float64 { return c.list[0] + append(c.list[:0], 7)[0] }},
	{"deferred arguments", unordered, func(c *counter) (n float64) {
		defer func(a, _ float64) { n = a }(c.n, c.step())
		return 0
	}},
	{"an index before its operand", "its place in the order", func(c *counter) float64 {
		return func() [2]float64 { return [2]float64{c.n, c.n} }()[int(c.step())%2]
	}},
	{"the target of a range", "its place in the order", func(c *counter) float64 {
		for _, c.table[int(c.step())] = range c.list {
		}
		return c.table[2]
	}},
	{"a key twice", "one key twice", func(c *counter) float64 { return map[int]float64{int(c.n): 5, 1: 6}[1] }},

	{"a read after the call", "", func(c *counter) float64 { return c.step() + c.n }},
	{"a read by an earlier call", "", func(c *counter) float64 { return math.Abs(c.n) + c.step() }},
	{"a read by an earlier statement", "", func(c *counter) float64 { old := c.n; return old + c.step() }},
	{"a read before &&", "", func(c *counter) float64 { return number(c.n == 1 && c.step() == 2) }},
	{"a read in an argument", "", func(c *counter) float64 { return c.step(c.n > 0) }},
	{"a call that changes nothing", "", func(c *counter) float64 { return c.n + c.table[0] + c.peek() }},
	{"an index that changes nothing", "", func(c *counter) float64 { return [2]float64{3, c.peek()}[int(c.peek())] }},
	{"an index without a call", "", func(c *counter) float64 {
		i := len(c.list)
		return [2]float64{3, c.step()}[i-1]
	}},
	{"a generic constant", "", func(*counter) float64 { return float64(justOverATie[float32]()) }},
	{"a condition and its body", "", func(c *counter) float64 {
		for c.n < 3 {
			c.step()
		}
		return 0
	}},
	{"a blank field", "", func(*counter) float64 {
		type padded struct{ _, n int }
		return number(padded{1, 2} == padded{3, 2})
	}},
	{"zero as a key", "", func(c *counter) float64 {
		m := map[float64]bool{0: true}
		m[math.Copysign(0, -1)] = true
		for zero := range m {
			return 1 / zero
		}
		return 0
	}},
}

var ofRecovery = []Sample{
	{"recover in Once.Do", "", func(*counter) float64 {
		return recovered(func() { defer new(sync.Once).Do(func() { _ = recover() }); panic(1) })
	}},
	{"recover in a method value of Once", "", func(*counter) float64 {
		return recovered(func() { do := new(sync.Once).Do; defer do(func() { _ = recover() }); panic(1) })
	}},
	{"recover in sort.Slice", "", func(c *counter) float64 {
		return recovered(func() { defer sort.Slice(c.list, func(_, _ int) bool { return recover() == nil }); panic(1) })
	}},
	{"recover in Pool.New", "", func(*counter) float64 {
		return recovered(func() { defer (&sync.Pool{New: func() any { return recover() }}).Get(); panic(1) })
	}},
	{"recover after a model", "", func(*counter) float64 {
		return recovered(func() { defer func() { _ = recover() }(); defer new(sync.Once).Do(func() {}); panic(1) })
	}},
	{"a deferred recover", "itself deferred", func(*counter) float64 {
		return recovered(func() { defer func() { defer recover() }(); panic(1) })
	}},
	{"a panic before a call", openPoint, func(c *counter) float64 {
		return recovered(func() { _ = c.list[5] + c.step() })
	}},
	{"a nil interface before a call", openPoint, func(c *counter) float64 {
		var nothing interface{ plus(float64) float64 }
		return recovered(func() { nothing.plus(c.step()) })
	}},
	{"a panic that a call may avert", openPoint, func(c *counter) float64 {
		c.n = -1
		return c.list[int(c.n)] + c.step()
	}},
	{"an array that is not evaluated", openPoint, func(c *counter) float64 {
		var array *[2]float64
		return recovered(func() {
			for range *array {
				c.n++
			}
		})
	}},
	{"a defer only in a range over a function", "another outside it", func(c *counter) float64 {
		for range slices.Values(c.list) {
			defer c.step()
		}
		return 0
	}},
	{"a defer in and before a range over a function", "", func(c *counter) float64 {
		defer func() { c.n *= 3 }()
		for range slices.Values(c.list) {
			defer c.step()
		}
		return 0
	}},
	{"a panic with nil", "GODEBUG", func(*counter) float64 { return recovered(func() { panic(nil) }) }},
	{"a panic after a call", "", func(c *counter) float64 { return recovered(func() { c.list[5] = c.step() }) }},
}
