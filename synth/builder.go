package synth

import (
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// builder writes the equations of one function in the scalar style.
type builder struct {
	*body
	*layout
	scheme
	// group names the sensors of the update that is made, or that an accessor describes.
	group int
	// inAccessor is set in an accessor, which refuses nothing and keeps nothing.
	inAccessor bool
	// pending holds the stores that wait until no refusal can follow.
	pending []func()
	err     error
}

// scheme is what sets a form apart. Its estimates are what the filter holds.
type scheme struct {
	// holds describes the triangle of fields, and names them.
	holds                   string
	vector, diagonal, above string
	// encode and decode convert from and to x and P. They are nil if those are held.
	// Each pivot of encode passes through the check, if there is one.
	encode  func(*builder, estimate, pivotCheck) estimate
	decode  func(*builder, estimate) estimate
	predict func(b *builder, e estimate, prefix string) estimate
	update  func(*builder, estimate, observation) estimate
	// recount works out the last update from what it kept.
	recount func(b *builder, measurements []string) account
}

func schemeOf(form Form) scheme {
	s := scheme{
		holds: "the covariance", vector: "x", diagonal: "p", above: "p",
		predict: (*builder).predictMoments, update: (*builder).updateAtOnce, recount: (*builder).recountAtOnce,
	}
	switch form {
	case Sequential:
		s.update, s.recount = (*builder).updateInTurn, (*builder).recountInTurn
	case UD:
		s = scheme{
			"U and, on its diagonal, D in P = U D Uᵀ", "x", "d", "u", (*builder).toUD, (*builder).fromUD,
			(*builder).thornton, (*builder).bierman, (*builder).recountInTurn,
		}
	case Information:
		s = scheme{
			"Y = P⁻¹, for the vector Y x above", "yx", "y", "y", (*builder).toInformation, (*builder).fromInformation,
			(*builder).predictInformation, (*builder).updateInformation, (*builder).recountInformation,
		}
	}
	return s
}

// advance writes a method, and returns the estimate that it leaves. No store
// comes before a refusal, so that leaves the filter as it was.
func (b *builder) advance(m method) (e estimate) {
	b.Begin(aboutFinite)
	z := b.loadArray("z", measurementsOf(m.sensors))
	b.admit(m, z, m.refusal())
	update := func(prior estimate) estimate {
		posterior := b.update(b, prior, b.observe(m.sensors, z, func() vector { return b.stateIn(prior) }))
		b.storeKept()
		return posterior
	}
	switch {
	case m.sensors == nil:
		e = b.predict(b, b.load("xhat", "pplus"), "")
	case !m.predicts:
		e = update(b.load("xhatmin", "pminus"))
	case b.model.Order == spec.PredictUpdate:
		e = update(b.predict(b, b.load("last_xhat", "last_pplus"), ""))
	default:
		e = b.predict(b, update(b.load("xhatmin", "pminus")), "next_")
	}
	b.Begin("Keep the new estimate.")
	for _, c := range b.cells() {
		b.Store("f."+c.field, c.of(e))
	}
	if len(b.cells())+len(b.kept) > registers {
		b.Separate("The same, for further states that are independent of those.")
	}
	if m.sensors != nil {
		b.Verbatim("return nil")
	}
	return e
}

// scratch returns a builder whose code is thrown away.
func (b *builder) scratch() *builder {
	return &builder{body: b.newBody(), layout: b.layout, scheme: b.scheme, inAccessor: true}
}

// stateIn returns the x that an estimate stands for.
func (b *builder) stateIn(e estimate) vector {
	if b.vector != "x" {
		return b.decode(b, e).x
	}
	return e.x
}

// load reads the estimate that the filter holds, under the names given.
func (b *builder) load(xName, pName string) estimate {
	b.Begin("The estimate so far.")
	states := b.model.States
	return b.held(func(i, j int, field string) *ir.Node {
		switch {
		case j < 0 && b.vector == "x":
			return b.Load(subscripted(xName, states[i]), "f."+field)
		case j >= 0 && b.decode == nil:
			return b.Load(subscripted(pName, states[i], states[j]), "f."+field)
		}
		return b.Load("old_"+field, "f."+field)
	})
}

// held reads each field. For one of the vector, j is negative.
func (b *builder) held(read func(i, j int, field string) *ir.Node) estimate {
	n := len(b.model.States)
	return estimate{newVector(n, func(i int) *ir.Node { return read(i, -1, b.x[i]) }), newTriangle(n, func(i, j int) *ir.Node {
		if !b.stored[i][j] {
			return b.whole(0)
		}
		return read(i, j, b.p[i][j])
	})}
}

// rowTimes returns the row a Bᵀ, and names its entries. B stands for itself if
// it is symmetric.
func (b *builder) rowTimes(name, row string, a vector, B matrix, cols []string) vector {
	return newVector(len(B), func(j int) *ir.Node { return b.Let(subscripted(name, row, cols[j]), b.Dot(a, B[j])) })
}
