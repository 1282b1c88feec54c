// Package doubtful holds code on the border of what Go specifies, and of what the
// models cover. The tests run it both compiled and interpreted.
package doubtful

import "slices"

// Sample is code that the interpreter must refuse, or else must follow exactly.
type Sample struct {
	Name string
	// Refusal is part of the reason why the run stops or its result is not known.
	Refusal string
	run     func(c *counter) float64
}

// Samples holds them all.
var Samples = slices.Concat(ofOrder, ofRecovery, ofLibraries, ofGonum)

// Run runs a sample.
func Run(sample int) []float64 {
	c := &counter{n: 1, table: map[int]float64{0: 1}, list: []float64{1, 2}, text: []byte("a")}
	return []float64{Samples[sample].run(c), c.n}
}

type counter struct {
	n     float64
	table map[int]float64
	list  []float64
	text  []byte
	armed bool
}

// step changes all that the counter holds.
func (c *counter) step(...bool) float64 {
	c.n++
	c.table[0]++
	c.table[len(c.table)] = 0
	c.list[0]++
	c.text[0]++
	return c.n
}

func (c counter) plus(x float64) float64 { return c.n + x }
func (c *counter) peek() float64         { return c.n }

func first[T, U any](a T, _ U) T { return a }

func number(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// recovered reports whether f panics.
func recovered(f func()) (panicked float64) {
	defer func() { panicked = number(recover() != nil) }()
	f()
	return 0
}
