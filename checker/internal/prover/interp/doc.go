// Package interp executes a filter's SSA form with floats as expressions.
//
// It does not support goroutines, channels, reflection, unsafe, complex numbers,
// assembly, or calls of the standard library that have no model. Each of these
// ends the run with a [Stop], as does an exhausted budget. In a proof, so does code
// whose outcome depends on an order that Go leaves open.
//
// Pointers, slices, maps, interfaces and booleans are concrete, so loops unroll
// by themselves. A float is a node of a [term.Graph], read over the reals. A
// comparison of values that are not known goes to an [Oracle]. With no oracle
// every value is known, and the run follows what the machine would compute.
//
// A value about which nothing can be said, such as a quotient whose divisor may
// be zero, is [Opaque]. It spreads through arithmetic and sends a branch both
// ways, so it harms a proof only if it reaches a result.
//
// This package holds the language alone. A [Library] supplies the models of functions
// whose code is not analysed, and builds them from the exported methods of [Machine].
package interp
