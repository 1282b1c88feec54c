// Package simd writes straight-line vector arithmetic as Go assembly for amd64.
//
// A [Kernel] is a list of operations on any number of vectors. [Kernel.Assembly] gives them
// registers, in one pass that evicts the vector whose next use is furthest away.
package simd

import "fmt"

// Target is a set of vector registers.
type Target struct {
	Name string
	// Bytes is the size of each of the Registers.
	Bytes, Registers int
}

// The targets. The second needs nothing beyond AVX-512's foundation.
var (
	AVX2   = Target{"AVX2", 32, 16}
	AVX512 = Target{"AVX512", 64, 32}
)

// Address is that of a float, counted from where an argument points.
type Address struct{ Argument, Index int }

// Plus returns the address so many floats further on.
func (a Address) Plus(floats int) Address { return Address{a.Argument, a.Index + floats} }

// Vector is a value of a kernel. Nil is zero in every lane.
type Vector struct {
	// home is where it can be read, if it has one. With spread, that is one float for all lanes.
	home   *Address
	spread bool
	// uses lists the operations that are still to read it.
	uses     []int
	register int // counted from 1, or 0
	// born counts the operations that came before its load.
	born int
}

// Kernel is a function whose arguments are pointers to floats. No two of them may overlap.
type Kernel struct {
	Target
	// FloatBytes is 8 or 4.
	FloatBytes int
	operations []operation
	loaded     []*Vector
}

type kind uint8

const (
	comment kind = iota
	arithmetic
	fused
	store
	storeFirst
)

// operation is result = a op b, or for a fused one result = sum ± a b.
type operation struct {
	kind              kind
	text              string
	result, sum, a, b *Vector
	to                Address
}

// Lanes returns the floats in a vector.
func (k *Kernel) Lanes() int { return k.Bytes / k.FloatBytes }

func (k *Kernel) add(op operation) *Vector {
	for _, v := range []*Vector{op.sum, op.a, op.b} {
		if v != nil {
			v.uses = append(v.uses, len(k.operations))
		}
	}
	k.operations = append(k.operations, op)
	return op.result
}

// Commentf begins a part of the kernel.
func (k *Kernel) Commentf(format string, args ...any) {
	k.add(operation{kind: comment, text: fmt.Sprintf(format, args...)})
}

// Load returns the floats at an address. They are read when they are needed, but before any later store there.
func (k *Kernel) Load(from Address) *Vector {
	k.loaded = append(k.loaded, &Vector{home: &from, born: len(k.operations)})
	return k.loaded[len(k.loaded)-1]
}

// Spread is like [Kernel.Load] for one float, which goes to every lane.
func (k *Kernel) Spread(from Address) *Vector {
	v := k.Load(from)
	v.spread = true
	return v
}

// Store writes a vector that is not nil.
func (k *Kernel) Store(to Address, v *Vector) { k.add(operation{kind: store, a: v, to: to}) }

// StoreFirst writes its first lane alone.
func (k *Kernel) StoreFirst(to Address, v *Vector) { k.add(operation{kind: storeFirst, a: v, to: to}) }

func (k *Kernel) operate(name string, a, b *Vector) *Vector {
	return k.add(operation{kind: arithmetic, text: name, result: new(Vector), a: a, b: b})
}

// Mul returns a b.
func (k *Kernel) Mul(a, b *Vector) *Vector {
	if a == nil || b == nil {
		return nil
	}
	return k.operate("VMUL", a, b)
}

// Sub returns a − b, where neither is nil.
func (k *Kernel) Sub(a, b *Vector) *Vector { return k.operate("VSUB", a, b) }

// Div returns a/b, where neither is nil.
func (k *Kernel) Div(a, b *Vector) *Vector { return k.operate("VDIV", a, b) }

// AddProduct returns sum + a b, rounded once.
func (k *Kernel) AddProduct(sum, a, b *Vector) *Vector {
	if sum == nil {
		return k.Mul(a, b)
	}
	return k.fuse("VFMADD231", sum, a, b)
}

// SubProduct returns sum − a b, where sum is not nil.
func (k *Kernel) SubProduct(sum, a, b *Vector) *Vector { return k.fuse("VFNMADD231", sum, a, b) }

func (k *Kernel) fuse(name string, sum, a, b *Vector) *Vector {
	if a == nil || b == nil {
		return sum
	}
	return k.add(operation{kind: fused, text: name, result: new(Vector), sum: sum, a: a, b: b})
}
