package synth

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

const (
	// registers is the number of floats that Go can keep in those of amd64.
	registers = 15
	// maxOperations bounds a Step, beyond which the compiler needs minutes and gigabytes.
	maxOperations = 150_000
)

var errTooLong = fmt.Errorf("a step would take over %d operations, too many for straight-line code; use the style loops", maxOperations)

// scalar writes a filter in straight-line code.
func (w *file) scalar() error {
	// A product with a dense F takes this many at least, and too long to build.
	products := 0
	for _, row := range w.model.F {
		terms := len(slices.DeleteFunc(slices.Clone(row), (*spec.Expr).IsZero))
		products += terms * terms
	}
	if products > maxOperations {
		return errTooLong
	}
	s := schemeOf(w.options.Form)
	l := newLayout(w.model.States, w.axes, s)
	var built []*builder
	build := func(m method, inAccessor bool, write func(*builder)) *builder {
		b := &builder{body: w.newBody(), layout: l, scheme: s, method: m, inAccessor: inAccessor}
		b.LoadLate = len(l.cells()) > registers
		write(b)
		built = append(built, b)
		return b
	}

	// The entries that stay zero under any sequence of calls are found by starting
	// from those of the constructor, until no method fills another.
	var constructor, hold *builder
	var methods []*builder
	for l.grew = true; l.grew; {
		l.grew, built, methods = false, nil, nil
		constructor = build(method{}, true, (*builder).construct)
		hold = build(method{}, true, (*builder).hold)
		costs := map[string]ir.Cost{}
		for _, m := range w.methods {
			b := build(m, false, func(b *builder) { b.write(m, b) })
			cost := b.Cost()
			for _, part := range m.parts {
				cost = cost.Plus(costs[part.name])
			}
			if costs[m.name], w.cost = cost, &cost; cost.Additions+cost.Multiplications > maxOperations {
				return errTooLong
			}
			methods = append(methods, b)
		}
	}

	w.filterType(l.declarations(w.options.Precision, s.holds, len(w.model.Sensors) > 1))
	err := w.constructors(constructor.print())
	for i, m := range w.methods {
		w.method(m, methods[i].print())
	}
	read := func(write func(*builder, estimate)) string {
		return build(method{}, true, func(b *builder) { write(b, b.moments()) }).print()
	}
	recount := func(write func(*builder, method, account)) string {
		return w.byGroup(func(m method) string {
			return build(m, true, func(b *builder) { write(b, m, b.recount(b, measurementsOf(m.sensors))) }).print()
		})
	}
	w.accessors(accessorBodies{
		read((*builder).returnState), read((*builder).returnCovariance),
		recount((*builder).returnGain), recount((*builder).returnNIS), recount((*builder).returnLogLikelihood),
	})
	w.storage = l.storage(w.options.Precision, len(w.model.Sensors) > 1)
	w.storage.hold, w.storage.unstored = hold.print(), hold.unstored()
	for _, b := range built {
		err = cmp.Or(err, b.err, b.Err())
	}
	return err
}

// byGroup returns the body of an accessor of the last update.
func (f *filter) byGroup(code func(m method) string) string {
	var text strings.Builder
	groups := f.groups()
	for _, m := range groups[1:] {
		fmt.Fprintf(&text, "if f.%s == %d { // %s\n%s}\n", groupField, m.group, m.name, code(m))
	}
	return text.String() + code(groups[0])
}

func (b *builder) construct() {
	e := b.prior()
	if b.encode != nil {
		e = b.encode(b, e, nil)
	}
	b.widen(e.p)
	b.Begin("")
	text, values := b.commonValues()
	for _, c := range b.cells() {
		if value := c.of(e); !value.IsZero() {
			text, values = text+c.field+": "+ir.Hole+",\n", append(values, value)
		}
	}
	b.Verbatim("return &Filter{\n"+text+"}", values...)
}

// hold writes the method that stores x and p, and refuses them if the form cannot.
func (b *builder) hold() {
	now := b.scratch().moments()
	e := estimate{
		newVector(len(now.x), func(i int) *ir.Node { return b.Leaf(fmt.Sprintf("x[%d]", i)) }),
		newTriangle(len(now.p), func(i, j int) *ir.Node {
			if now.p[i][j].IsZero() {
				return b.whole(0)
			}
			return b.Leaf(fmt.Sprintf("p[%d][%d]", i, j))
		}),
	}
	if b.encode != nil {
		e = b.encode(b, e, func(name string, pivot *ir.Node) *ir.Node {
			if b.options.Form == UD {
				pivot = b.Let(subscripted("pivot", name), pivot)
				b.Exit(b.Compare(pivot, arith.Equal, b.whole(0)), nil, "return false")
			} else {
				pivot = b.RequirePositive("false", subscripted("pivot", name), pivot)
			}
			b.RequireFinite("false", b.Div(b.whole(1), pivot))
			return pivot
		})
	}
	b.widen(e.p)
	b.Begin("")
	for _, c := range b.cells() {
		b.Store("f."+c.field, c.of(e))
	}
	if b.encode != nil {
		b.Verbatim("return true")
	}
}

// unstored lists the entries on and above the diagonal of P that are always zero.
func (b *builder) unstored() (entries [][2]int) {
	for i, row := range b.scratch().moments().p {
		for j := i; j < len(row); j++ {
			if row[j].IsZero() {
				entries = append(entries, [2]int{i, j})
			}
		}
	}
	return entries
}

// moments returns the x and P that the fields stand for.
func (b *builder) moments() estimate {
	e := b.held(func(_, _ int, field string) *ir.Node { return b.Leaf("f." + field) })
	if b.decode != nil {
		e = b.decode(b, e)
	}
	return e
}

func (b *builder) returnState(e estimate) {
	b.Begin("")
	b.Verbatim("return "+b.arrayType(len(e.x))+holes(len(e.x)), e.x...)
}

func (b *builder) returnCovariance(e estimate) { b.returnMatrix(e.p) }

func (b *builder) returnMatrix(a matrix) {
	b.Begin("")
	b.Verbatim("return "+b.arrayType(len(a), len(a[0]))+rowsOfHoles(a), a.entries()...)
}
