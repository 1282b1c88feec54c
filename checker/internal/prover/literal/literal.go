// Package literal says which real numbers a program's rounded constants stand
// for.
//
// A small whole number stands for itself. Any other literal is read as the first
// of these that lies within [MaxULP] of it: a number in the model; a short
// decimal; the constant expression in the source that gave it; a number derived
// from the model, such as an entry of R⁻¹; the simplest fraction or decimal.
// Where the source shows that a float64 was made from a float32, its expression is
// evaluated without that rounding.
package literal

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// MaxULP is the distance, in units in the last place, at which a literal is
// still taken for a number.
const MaxULP = 4

// irrationalULP is that distance for an irrational number of the model, in float64.
const irrationalULP = 256

// Reader reads the literals of one program.
type Reader struct {
	graph *term.Graph
	model *spec.Model
	root  *packages.Package

	own, inexact table
	derived      table   // made on first use
	source       *source // made on first use
	read         map[rounded]term.Node
	readings     map[float64]string
}

// rounded is a float64, or a float32 if it is single.
type rounded struct {
	x      float64
	single bool
}

// reach returns how far from r a number may lie and still be taken for it.
func (r rounded) reach() float64 {
	x := math.Abs(r.x)
	if r.single {
		return MaxULP * (x - float64(math.Nextafter32(float32(x), 0)))
	}
	return MaxULP * (x - math.Nextafter(x, 0))
}

// irrationalReach is wider, as another program's matrix exponential is not right
// to the last place.
func (r rounded) irrationalReach() float64 { return irrationalULP * 0x1p-53 * math.Abs(r.x) }

// NewReader returns a reader for a package and its imports.
func NewReader(g *term.Graph, m *spec.Model, root *packages.Package) *Reader {
	r := &Reader{graph: g, model: m, root: root, read: map[rounded]term.Node{}, readings: map[float64]string{}}
	r.own = r.modelNumbers()
	r.inexact = slices.DeleteFunc(slices.Clone(r.own), func(n number) bool { return isFraction(g.Value(n.node)) })
	return r
}

// isFraction is false for nil, and for a number so long that it stands for an
// irrational one, as an entry of a matrix exponential does.
func isFraction(q *big.Rat) bool { return q != nil && min(q.Num().BitLen(), q.Denom().BitLen()) < 200 }

// Irrational reports whether the model has a number that is no fraction.
func (r *Reader) Irrational() bool { return len(r.inexact) > 0 }

// Read returns the number that a finite literal stands for.
func (r *Reader) Read(x float64, single bool) term.Node {
	key := rounded{x, single}
	n, ok := r.read[key]
	if !ok {
		n = r.note(key, r.interpret(key, true))
		r.read[key] = n
	}
	return n
}

// Reread returns the model's irrational number that the program has computed in
// its own way, or else n.
func (r *Reader) Reread(n term.Node, x float64, single bool) term.Node {
	key := rounded{x, single}
	// The machine may have lost digits to cancellation, which the long run judges.
	if _, nearby := r.inexact.within(r.graph, x, 1e-4*math.Abs(x)); !nearby || key.isSmallWhole() {
		return n
	}
	if near, ok := r.inexact.within(r.graph, r.graph.Float(n), max(key.reach(), key.irrationalReach())); ok && near.node != n {
		return r.note(key, near)
	}
	return n
}

func (r rounded) isSmallWhole() bool { return r.x == math.Trunc(r.x) && math.Abs(r.x) <= 1<<16 }

func (r *Reader) interpret(x rounded, trySource bool) number {
	if x.isSmallWhole() {
		return r.rational(new(big.Rat).SetFloat64(x.x))
	}
	if n, ok := r.own.near(r.graph, x); ok {
		return n
	}
	if x.isShort() {
		return r.rational(x.decimal())
	}
	if n, ok := r.inexact.within(r.graph, x.x, x.irrationalReach()); ok {
		return n
	}
	if trySource && !x.single {
		if n, ok := r.widened(x.x); ok {
			return n
		}
	}
	if trySource {
		if n, ok := r.fromSource(x); ok {
			return n
		}
	}
	if r.derived == nil {
		r.derived = r.derivedNumbers()
	}
	if n, ok := r.derived.near(r.graph, x); ok {
		return n
	}
	return r.rational(x.simplest())
}

func (r *Reader) rational(q *big.Rat) number { return number{node: r.graph.Rat(q)} }

// note records a reading, unless it is the decimal that the literal shows.
func (r *Reader) note(x rounded, n number) term.Node {
	switch q := r.graph.Value(n.node); {
	case q == nil:
		r.readings[x.x] = n.text
	case !isFraction(q):
		r.readings[x.x] = new(big.Float).SetRat(q).Text('g', 25)
	case q.Cmp(x.decimal()) != 0:
		r.readings[x.x] = q.RatString()
	}
	return n.node
}

// Readings lists the literals that were read as another number than they show.
func (r *Reader) Readings() []result.Reading {
	readings := []result.Reading{}
	for _, x := range slices.Sorted(maps.Keys(r.readings)) {
		readings = append(readings, result.Reading{Literal: x, Exact: r.readings[x]})
	}
	return readings
}

// number is a real number. Only one that is not a fraction needs a text.
type number struct {
	node  term.Node
	text  string
	value float64
}

// table holds positive numbers in rising order.
type table []number

// near returns the number, or the negated number, that is nearest to x.
func (t table) near(g *term.Graph, x rounded) (number, bool) { return t.within(g, x.x, x.reach()) }

func (t table) within(g *term.Graph, x, reach float64) (best number, found bool) {
	size := math.Abs(x)
	i, _ := slices.BinarySearchFunc(t, size-reach, func(n number, x float64) int { return cmp.Compare(n.value, x) })
	for ; i < len(t) && t[i].value <= size+reach; i++ {
		if !found || math.Abs(t[i].value-size) < math.Abs(best.value-size) {
			best, found = t[i], true
		}
	}
	if x < 0 {
		best.node, best.text = g.Neg(best.node), "-("+best.text+")"
	}
	return best, found
}
