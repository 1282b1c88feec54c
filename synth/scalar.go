package synth

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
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
	l := newLayout(w.model.States, s)
	var built []*builder
	build := func(group int, inAccessor bool, write func(*builder)) *builder {
		b := &builder{body: w.newBody(), layout: l, scheme: s, group: group, inAccessor: inAccessor}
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
		constructor = build(0, true, (*builder).construct)
		hold = build(0, true, (*builder).hold)
		for i, m := range w.methods {
			b := build(w.groupOf(i), false, func(b *builder) { l.widen(b.advance(m).p) })
			if w.cost = new(b.Cost()); w.cost.Additions+w.cost.Multiplications > maxOperations {
				return errTooLong
			}
			methods = append(methods, b)
		}
	}

	w.filterType(l.declarations(w.options.Precision, s.holds, len(w.model.Sensors) > 1))
	w.constructor(constructor.print())
	for i, m := range w.methods {
		w.method(m, methods[i].print())
	}
	read := func(write func(*builder, estimate)) string {
		return build(0, true, func(b *builder) { write(b, b.moments()) }).print()
	}
	recount := func(write func(*builder, method, account)) string {
		return w.byGroup(func(group int, m method) string {
			return build(group, true, func(b *builder) { write(b, m, b.recount(b, measurementsOf(m.sensors))) }).print()
		})
	}
	w.accessors(accessorBodies{
		read((*builder).returnState), read((*builder).returnCovariance),
		recount((*builder).returnGain), recount((*builder).returnNIS), recount((*builder).returnLogLikelihood),
	})
	w.storage = l.storage(w.options.Precision, len(w.model.Sensors) > 1)
	w.storage.hold, w.storage.unstored = hold.print(), hold.unstored()
	for _, b := range built {
		if err := cmp.Or(b.err, b.Err()); err != nil {
			return err
		}
	}
	return nil
}

// groupOf numbers the sets of sensors that the methods take. Step's is 0.
func (f *filter) groupOf(method int) int {
	if len(f.methods[method].sensors) == len(f.model.Sensors) {
		return 0
	}
	return method
}

// byGroup returns the body of an accessor of the last update.
func (f *filter) byGroup(code func(group int, m method) string) string {
	var text strings.Builder
	for i, m := range f.methods[1:] {
		if group := f.groupOf(i + 1); group > 0 {
			fmt.Fprintf(&text, "if f.%s == %d { // %s\n%s}\n", groupField, group, m.name, code(group, m))
		}
	}
	return text.String() + code(0, f.methods[len(f.methods)-1])
}

func (b *builder) construct() {
	e := b.prior()
	if b.encode != nil {
		e = b.encode(b, e, nil)
	}
	b.widen(e.p)
	b.Begin("")
	text, values := "return &Filter{\n", vector{}
	for _, c := range b.cells() {
		if value := c.of(e); !value.IsZero() {
			text, values = text+c.field+": "+ir.Hole+",\n", append(values, value)
		}
	}
	b.Verbatim(text+"}", values...)
}

// hold writes the method that stores x and p, and refuses them if the form cannot.
func (b *builder) hold() {
	now := b.scratch().moments()
	e := estimate{
		newVector(len(now.x), func(i int) *ir.Node { return b.Leaf(fmt.Sprintf("x[%d]", i)) }),
		newTriangle(len(now.x), func(i, j int) *ir.Node {
			if now.p[i][j].IsZero() {
				return b.whole(0)
			}
			return b.Leaf(fmt.Sprintf("p[%d][%d]", i, j))
		}),
	}
	if b.encode != nil {
		e = b.encode(b, e, func(name string, pivot *ir.Node) *ir.Node {
			return b.RequirePositive("false", subscripted("pivot", name), pivot)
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
