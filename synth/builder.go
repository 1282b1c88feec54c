package synth

import (
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// builder writes the equations of one function in the scalar style.
type builder struct {
	*body
	*layout
	scheme
	// method is the one that is written, or whose update an accessor describes.
	method method
	// inAccessor is set in an accessor, which refuses nothing and keeps nothing.
	inAccessor bool
	// pending holds the stores that wait until no refusal can follow.
	pending []ir.Assignment
	err     error

	injected injection
	// now is the estimate so far, as the form holds it.
	now estimate
	// decoded is the x and P that it stands for, once they are needed.
	decoded estimate
}

// scheme is what sets a form apart. Its estimates are what the filter holds.
type scheme struct {
	// holds describes the triangle of fields, and names them.
	holds                   string
	vector, diagonal, above string
	// encode and decode convert from and to x and P. They are nil if those are held.
	// Each pivot of encode passes through the check, if there is one.
	encode    func(*builder, estimate, pivotCheck) estimate
	decode    func(*builder, estimate) estimate
	propagate func(b *builder, e estimate, prefix string) estimate
	update    func(*builder, estimate, observation) estimate
	// reset returns the triangle for M P Mᵀ.
	reset func(b *builder, M, p matrix) matrix
	// keepRejected leaves for recount an update that is not made.
	keepRejected func(*builder, estimate, correction)
	// recount works out the last update from what it kept.
	recount func(b *builder, measurements []string) account
}

func schemeOf(form Form) scheme {
	s := scheme{
		holds: "the covariance", vector: "x", diagonal: "p", above: "p",
		propagate: (*builder).predictMoments,
		reset:     func(b *builder, M, p matrix) matrix { return b.sandwich(M, p, nil, "reset_pplus") },
		update:    (*builder).updateAtOnce, keepRejected: (*builder).keepAtOnce, recount: (*builder).recountAtOnce,
	}
	switch form {
	case Sequential:
		s.update, s.keepRejected, s.recount = (*builder).updateInTurn, (*builder).keepInTurn, (*builder).recountInTurn
	case UD:
		s = scheme{
			"U and, on its diagonal, D in P = U D Uᵀ", "x", "d", "u", (*builder).toUD, (*builder).fromUD,
			(*builder).thornton, (*builder).bierman, (*builder).resetFactors, (*builder).keepInTurn, (*builder).recountInTurn,
		}
	case Sqrt:
		s = scheme{
			"C in P = C Cᵀ", "x", "c", "c", (*builder).toRoot, (*builder).fromRoot,
			(*builder).thornton, (*builder).carlson, (*builder).resetFactors, (*builder).keepInTurn, (*builder).recountInTurn,
		}
	case Information:
		s = scheme{
			"Y = P⁻¹, for the vector Y x above", "yx", "y", "y", (*builder).toInformation, (*builder).fromInformation,
			(*builder).predictInformation, (*builder).updateInformation, nil, (*builder).keepInformation, (*builder).recountInformation,
		}
	}
	return s
}

// scratch returns a builder whose code is thrown away.
func (b *builder) scratch() *builder {
	return &builder{body: b.newBody(), layout: b.layout, scheme: b.scheme, inAccessor: true}
}

// load reads the estimate that the filter holds, under the names given.
func (b *builder) load(xName, pName string) estimate {
	b.Begin("The estimate so far.")
	states := b.axes
	return b.held(func(i, j int, field string) *ir.Node {
		switch {
		case j < 0 && b.vector == "x":
			return b.Load(subscripted(xName, b.model.States[i]), "f."+field)
		case j >= 0 && b.decode == nil:
			return b.Load(subscripted(pName, states[i], states[j]), "f."+field)
		}
		return b.Load("old_"+field, "f."+field)
	})
}

// held reads each field. For one of the vector, j is negative.
func (b *builder) held(read func(i, j int, field string) *ir.Node) estimate {
	n := len(b.axes)
	return estimate{newVector(len(b.x), func(i int) *ir.Node { return read(i, -1, b.x[i]) }), newTriangle(n, func(i, j int) *ir.Node {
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
