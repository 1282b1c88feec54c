package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file has lists: their arithmetic, and the functions of vectors and quaternions.

func listOf(entries ...*Expr) *Expr { return &Expr{Op: opList, Args: entries} }

// spliced returns the entries of a list, or else e alone.
func spliced(e *Expr) []*Expr {
	if e != nil && e.Op == opList {
		return e.Args
	}
	return []*Expr{e}
}

func describeShape(e *Expr) string {
	if e.Op == opList && e.Column > 0 {
		return fmt.Sprintf("a %d×%d matrix", len(e.Args)/e.Column, e.Column)
	} else if e.Op == opList {
		return fmt.Sprintf("a list of %d", len(e.Args))
	}
	return "a number"
}

func sameShape(a, b *Expr) bool { return describeShape(a) == describeShape(b) }

// entrywise applies op to numbers, to the entries of two lists, or to each entry of one and a number.
func entrywise(op func(a, b *Expr) *Expr, a, b *Expr) *Expr {
	if a.Op != opList && b.Op != opList {
		return op(a, b)
	}
	x, y := spliced(a), spliced(b)
	entries := make([]*Expr, max(len(x), len(y)))
	for i := range entries {
		entries[i] = op(x[min(i, len(x)-1)], y[min(i, len(y)-1)])
	}
	shaped := a
	if a.Op != opList {
		shaped = b
	}
	return &Expr{Op: opList, Args: entries, Column: shaped.Column, Name: shaped.Name}
}

var errListTooLong = fmt.Errorf("the list is longer than the limit of %d entries", maxStates)

// constant reads the definition of one: a number, a condition, a list or a matrix.
func (r *reader) constant(n *yaml.Node, what string) *Expr {
	if n = r.unpaste(n); n.Kind != yaml.SequenceNode {
		return r.anyExpr(n, what, anything)
	} else if hasRows(n) || r.holdsBlocks(n) {
		return r.blocks(n, what, anything)
	}
	list := r.rowItems(n, anyExtent)
	if i, likely := r.splitNumber(list); likely {
		r.reportSplitNumber(list, i)
		return nil
	}
	if len(list) == 0 {
		r.errorf(n, "%s is an empty list; give it an entry", what)
		return nil
	}
	entries := r.spliceAll(list, what, anything, maxStates)
	if slices.Contains(entries, nil) || !r.within(n, len(entries), maxStates, "entries") {
		return nil
	}
	return listOf(entries...)
}

// spliceAll reads items until it has more than so many entries. An item with an error gives nil.
func (r *reader) spliceAll(items []*yaml.Node, what string, allowed scope, most int) (entries []*Expr) {
	for _, item := range items[:min(len(items), most+1)] {
		e := flattened(r.exprOrList(item, what, allowed))
		if isBlock(e) {
			r.errorf(item, "%s needs a number or a list here, and this is %s", what, describeShape(e))
			e = nil
		}
		entries = append(entries, spliced(e)...)
	}
	return entries
}

// vectorFunction takes lists of these lengths. Those of length 0 may have any one length.
type vectorFunction struct {
	lengths []int
	example string
	build   func(a, b []*Expr) *Expr
}

var vectorFunctions = map[string]vectorFunction{
	"dot":       {[]int{0, 0}, "dot(a, b), for two lists of one length", dot},
	"cross":     {[]int{3, 3}, "cross(a, b), for two lists of 3", func(a, b []*Expr) *Expr { return listOf(cross(a, b)...) }},
	"norm":      {[]int{0}, "norm(a), for a list", func(a, _ []*Expr) *Expr { return length(a) }},
	"normalize": {[]int{0}, "normalize(a), for a list", func(a, _ []*Expr) *Expr { return entrywise(build.Div, listOf(a...), length(a)) }},
	"qmul":      {[]int{4, 4}, "qmul(p, q), for two lists of 4 with w first", quaternionProduct},
	"conj": {[]int{4}, "conj(q), for a list of 4 with w first", func(q, _ []*Expr) *Expr {
		return listOf(q[0], build.Sub(zero, q[1]), build.Sub(zero, q[2]), build.Sub(zero, q[3]))
	}},
	"rotate": {[]int{4, 3}, "rotate(q, v), for a list of 4 with w first and a list of 3", rotated},
	"rotvec": {[]int{3}, "rotvec(v), for a list of 3", rotation},
}

func (f vectorFunction) apply(args []*Expr) (*Expr, error) {
	fits := len(args) == len(f.lengths)
	for i := 0; fits && i < len(args); i++ {
		args[i] = flattened(args[i])
		fits = args[i].Op == opList && !isBlock(args[i]) && (len(args[i].Args) == f.lengths[i] || f.lengths[i] == 0 && sameShape(args[i], args[0]))
	}
	if !fits {
		shapes := describeShape(args[0])
		for _, a := range args[1:] {
			shapes += " and " + describeShape(a)
		}
		return nil, errors.New("this call has " + shapes + "; write " + f.example)
	}
	return f.build(args[0].Args, args[len(args)-1].Args), nil
}

func dot(a, b []*Expr) *Expr { return arith.Dot(build, a, b) }

func squaredLength(a []*Expr) *Expr {
	sum := zero
	for _, e := range a {
		sum = build.Add(sum, power(e, 2))
	}
	return sum
}

func length(a []*Expr) *Expr { return build.Apply(arith.Sqrt, squaredLength(a)) }

func cross(a, b []*Expr) (c []*Expr) {
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		c = append(c, build.Sub(build.Mul(a[j], b[k]), build.Mul(a[k], b[j])))
	}
	return c
}

// quaternionProduct is Hamilton's: [a b − u·v, a v + b u + u × v] for [a, u] and [b, v].
func quaternionProduct(p, q []*Expr) *Expr {
	product := []*Expr{build.Sub(build.Mul(p[0], q[0]), dot(p[1:], q[1:]))}
	for i, c := range cross(p[1:], q[1:]) {
		product = append(product, build.Add(build.Add(build.Mul(p[0], q[1+i]), build.Mul(q[0], p[1+i])), c))
	}
	return listOf(product...)
}

// rotated returns the vector part of q v conj(q), which for q = [w, u] of any length is
// |q|² v + w t + u × t with t = 2 u × v.
func rotated(q, v []*Expr) *Expr {
	t := entrywise(build.Mul, whole(2), listOf(cross(q[1:], v)...)).Args
	turned, size := cross(q[1:], t), squaredLength(q)
	for i, c := range turned {
		turned[i] = build.Add(build.Mul(size, v[i]), build.Add(build.Mul(q[0], t[i]), c))
	}
	return listOf(turned...)
}

func rotation(v, _ []*Expr) *Expr {
	square := squaredLength(v)
	axis := entrywise(build.Mul, listOf(v...), build.Apply(arith.HalfSinc, square))
	return listOf(append([]*Expr{build.Apply(arith.HalfCos, square)}, axis.Args...)...)
}

// hasLists reports whether some items may stand for lists, by the model's constants or by their own text.
func (r *reader) hasLists(items []*yaml.Node) bool {
	return slices.ContainsFunc(r.declared, func(d *declaration) bool { return d.isList }) ||
		slices.ContainsFunc(items, func(n *yaml.Node) bool { return strings.Contains(n.Value, "[") || matrixCall.MatchString(n.Value) })
}
