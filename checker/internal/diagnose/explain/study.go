// Package explain relates a filter's code to the theory: which variable holds
// which quantity.
//
// Variables are matched on the paths of a proof. Where there is none, it runs one
// call with each float as both a number, which decides the branches, and an
// expression, which is matched against the reference. That is for people to read,
// and no verdict rests on it.
package explain

import (
	"context"
	"errors"
	"go/types"
	"math"
	"math/rand/v2"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/literal"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// primeBits is small, as a wrong match costs only a wrong name.
const primeBits = 128

// lab holds what the studies of one filter share.
type lab struct {
	caller.Runner
	target *load.Target
	graph  *term.Graph
	tester *identity.Tester
	drawer *sequence.Drawer
	// script holds the calls that come before those that are studied.
	script  course.Script
	opening result.Call
	// coupled marks the entries of P that do not stay zero.
	coupled []bool
}

func newLab(ctx context.Context, target *load.Target, program *interp.Program, seed uint64) (*lab, error) {
	g := term.NewGraph()
	machine, err := interp.NewMachine(ctx, program, g, literal.NewReader(g, target.Model, target.Package))
	random := rand.New(rand.NewPCG(seed, 0))
	l := &lab{
		Runner: caller.Runner{Machine: machine, Filter: target.Filter}, target: target, graph: g,
		tester: identity.New(g, [32]byte{}, primeBits), drawer: sequence.NewDrawer(target.Filter, random),
	}
	l.tester.StopWith(ctx)
	l.opening = l.drawer.Typical()
	l.script = course.NewScript(target.Filter, l.opening, random)
	l.coupled = l.coupling()
	return l, err
}

// realism says how much of a state a study replaces by variables.
type realism uint8

const (
	// general replaces every entry of x and P that the model lets vary.
	general realism = iota
	// actual leaves the state as it is, for code that caches functions of it.
	actual
)

// study is one traced call.
type study struct {
	*lab
	callee *types.Func
	method contract.Method
	args   caller.Args
	// before and after hold what each accessor returned.
	before, after [][]interp.Float
	expected      caller.Expected
	state         interp.State
	trace         *interp.Trace
}

// examine traces a call from a state, which it leaves as it is. A study that
// fails holds the trace up to there.
func (l *lab) examine(from interp.State, call result.Call, r realism, trace *interp.Trace) (*study, error) {
	defer func() { l.Trace = nil }()
	method, _ := l.Filter.Method(call.Method)
	s := &study{lab: l, trace: trace, method: method, callee: method.Func}
	s.state, _ = l.Copy(from, interp.Visitor{})
	err := s.advance(call, r)
	if err != nil {
		return s, err
	}
	trace.Bind = nil
	s.after, err = l.read(s.state, method.Updates() && l.script.After(call).Readable&driver.Read(contract.Gain) != 0)
	return s, err
}

func (s *study) advance(call result.Call, r realism) (err error) {
	if r != actual {
		s.state = s.generalise(s.state)
	}
	if s.before, err = s.read(s.state, false); err != nil {
		return err
	}
	s.args = s.Known(call)
	for _, floats := range [][]interp.Float{s.args.Z, s.args.U, s.args.Inputs} {
		for i := range floats {
			if r == general {
				floats[i].Node = s.graph.Var()
			}
		}
	}
	if err = s.expect(call); err != nil {
		return err
	}
	s.Trace = s.trace
	return s.Advance(s.state, s.method, s.args)
}

// read calls the accessors on a copy of the state.
func (l *lab) read(state interp.State, updated bool) (values [][]interp.Float, err error) {
	state, _ = l.Copy(state, interp.Visitor{})
	for _, a := range l.Filter.Accessors {
		if a.Quantity.OfUpdate() && !updated {
			break
		}
		floats, err := l.Read(state, a)
		if err != nil {
			return nil, err
		}
		values = append(values, floats)
	}
	if !l.Filter.IsEstimate(len(values[0]), len(values[1])) {
		return nil, errors.New("an accessor returns the wrong number of values")
	}
	return values, nil
}

// generalise gives a variable to each cell that State or Covariance returns as
// it is. The two triangles of P share theirs.
func (l *lab) generalise(state interp.State) interp.State {
	var labels []term.Node
	labelled, _ := l.Copy(state, visitFloats(func(_ interp.Place, f interp.Float) interp.Float {
		f.Node = l.graph.Var()
		labels = append(labels, f.Node)
		return f
	}))
	values, err := l.read(labelled, false)
	if err != nil {
		return state
	}
	x, p, roles := values[0], values[1], map[term.Node]interp.Float{}
	assign := func(small float64, cells ...interp.Float) {
		role := interp.Float{Node: l.graph.Var(), Machine: cells[0].Machine, Known: true}
		if role.Machine == 0 {
			role.Machine = small
		}
		for _, c := range cells {
			roles[c.Node] = role
		}
	}
	for i, n := 0, len(l.Filter.Model.ErrorStates()); i < len(x); i++ {
		assign(0.5+float64(i)/16, x[i])
		for j := i; j < n; j++ {
			if l.coupled[i*n+j] {
				assign(math.Sqrt(math.Abs(p[i*n+i].Machine*p[j*n+j].Machine))/float64(8*n+i+j), p[i*n+j], p[j*n+i])
			}
		}
	}
	next := 0
	state, _ = l.Copy(state, visitFloats(func(_ interp.Place, f interp.Float) interp.Float {
		next++
		if role, ok := roles[labels[next-1]]; ok {
			return role
		}
		return f
	}))
	return state
}

func visitFloats(visit func(interp.Place, interp.Float) interp.Float) interp.Visitor {
	return interp.Visitor{Number: func(at interp.Place, v interp.Value) interp.Value {
		if f, ok := v.(interp.Float); ok {
			return visit(at, f)
		}
		return v
	}}
}

// output is one value that an accessor returned.
type output struct {
	interp.Float
	entity result.Entity
	entry  []int
}

// wrong returns the outputs that differ from the reference. The log-likelihood is left out, as
// it has many forms and no variable is matched to it.
func (s *study) wrong() (outputs []output) {
	for i, got := range s.after {
		entity, want, cols := s.expected.Value(s.Filter.Model, s.Filter.Accessors[i].Quantity, len(got))
		for j, f := range got[:min(len(got), len(want))] {
			if f.Special() || entity != result.LogLikelihood && !s.tester.Equal(f.Node, want[j]) {
				outputs = append(outputs, output{f, entity, caller.Entry(j, cols)})
			}
		}
	}
	return outputs
}
