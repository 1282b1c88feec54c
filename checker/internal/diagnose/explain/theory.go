package explain

import (
	"errors"
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// guided is a field of expressions that decides as the reference did on numbers.
type guided struct {
	*term.Graph
	decisions []course.Decision
}

func (g *guided) Holds(arith.Test[term.Node]) (holds bool) {
	if len(g.decisions) > 0 {
		holds, g.decisions = g.decisions[0].Holds, g.decisions[1:]
	}
	return holds
}

var errNoCorrection = errors.New("a half of the call neither predicts nor corrects")

// expect applies the reference to the estimate and the arguments of the study.
func (s *study) expect(call result.Call) error {
	at, settings := s.script.Course, s.Known(s.opening)
	at.Held.Estimate = replay.EstimateOf(arith.Float64, machine(s.before[0]), machine(s.before[1]))
	field := &guided{s.graph, at.After(call).Decisions}
	system := reference.NewSystemWith[term.Node](s.Filter.Model, field, reference.Settings[term.Node]{Parameters: s.parameters(settings), Matrices: s.matrices(settings.Matrices)})
	held := system.Holding(caller.NewEstimate(s.graph, caller.Nodes(s.before[0]), caller.Nodes(s.before[1])))
	for i, x := range at.Held.Memory {
		held.Memory[i] = s.memory(x)
	}
	meaning := contract.CallOf(s.method, caller.Nodes(s.args.Z), caller.Nodes(s.args.U), caller.Nodes(s.args.Inputs))
	meaning.Matrices = s.matrices(s.args.Matrices)
	outcome, err := system.Apply(held, meaning)
	if s.expected = (caller.Expected{Outcome: outcome, Rows: s.method.Rows}); err == nil && outcome.Gated() {
		return errNoCorrection
	}
	return err
}

// parameters returns those that the constructor was passed, and the defaults of the others.
func (s *study) parameters(passed caller.Args) []term.Node {
	nodes := caller.Nodes(passed.Parameters)
	for _, i := range s.Filter.Fixed() {
		nodes[i] = s.graph.Rat(s.Filter.Model.Parameters[i].Default)
	}
	return nodes
}

func (s *study) matrices(passed map[string][]interp.Float) map[string]caller.Matrix {
	all := map[string]caller.Matrix{}
	for _, a := range s.Filter.Model.Free {
		if entries, ok := passed[a.Name]; ok {
			all[a.Name] = reference.NewMatrix(s.graph, a.Rows, a.Cols, func(i, j int) term.Node { return entries[i*a.Cols+j].Node })
		}
	}
	return all
}

// memory returns the expression of the filter's cell that holds a memory, which is known by
// its value.
func (s *study) memory(value float64) term.Node {
	node := term.Zero
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		node = s.Exactly(value).Node
	}
	s.Copy(s.state, visitFloats(func(_ interp.Place, f interp.Float) interp.Float {
		if value != math.Round(value) && !f.Special() && s.near([]float64{f.Machine}, []float64{value}) {
			node = f.Node
		}
		return f
	}))
	return node
}
