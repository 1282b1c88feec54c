package course

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// Script is a sequence of calls that the model allows, while it is being written. Each
// method leaves its receiver as it is, so that one beginning can have many ends.
type Script struct {
	// Calls begins with the constructor if that takes arguments.
	Calls []result.Call
	Course
	drawer *sequence.Drawer
	random *rand.Rand
}

// NewScript begins with a call of the constructor. Its inputs and matrices are of moderate size.
func NewScript(f *contract.Filter, opening result.Call, random *rand.Rand) Script {
	return Script{f.Shown([]result.Call{opening}), Begin(f, opening), sequence.NewDrawer(f, random).Narrowed(), random}
}

// Then adds a call as it is, after any that is due before it.
func (s Script) Then(call result.Call) Script {
	return s.add(call, func(_ Course, c result.Call) result.Call { return c })
}

// Fitted adds a call whose residuals are so many standard deviations.
func (s Script) Fitted(call result.Call, deviations float64) Script {
	return s.add(call, func(at Course, c result.Call) result.Call { return at.Fit(c, deviations) })
}

func (s Script) add(call result.Call, adjust func(Course, result.Call) result.Call) Script {
	for _, c := range s.drawer.InTurn(append(slices.Clip(s.Calls), call))[len(s.Calls):] {
		c = adjust(s.Course, c)
		s.Calls, s.Course = append(slices.Clip(s.Calls), c), s.After(c)
	}
	return s
}

// Draw returns a call of a method, with arguments of moderate size.
func (s Script) Draw(m contract.Method) result.Call { return s.drawer.Call(m, 1) }

// Ordinary adds a call of each method, with data that any usual gate lets through.
func (s Script) Ordinary(methods ...contract.Method) Script {
	for _, m := range methods {
		s = s.Fitted(s.Draw(m), s.random.Float64()-0.5)
	}
	return s
}

// Round adds an ordinary step in each way that the filter offers, so that it has started.
func (s Script) Round() Script { return s.Ordinary(slices.Concat(sequence.Steps(s.filter)...)...) }

// Restoring returns a call of Reset(x, P) near the present state. The entries of P are short,
// and it is definite. If it is dense, every two states are correlated.
func (s Script) Restoring(dense bool) result.Call {
	n := len(s.filter.Model.ErrorStates())
	p := s.drawer.Matrix(spec.FreeMatrix{Rows: n, Cols: n, Definiteness: spec.Definite})
	x := s.Held.X.Entries()
	for i := range x {
		if !(math.Abs(x[i]) < 1e15) {
			x[i] = 0
		}
		x[i] += s.random.NormFloat64() / 8
	}
	for k := range p {
		if !dense && k/n != k%n {
			p[k] = 0
		}
	}
	return Restoring(s.filter, x, p)
}

// Restoring returns the call of Reset(x, P) for the values of State and Covariance.
func Restoring(f *contract.Filter, x, p []float64) result.Call {
	return sequence.Received(f, *f.Restore, result.Call{Method: f.Restore.Name, X: x, P: slices.Collect(slices.Chunk(p, len(f.Model.ErrorStates())))})
}

// maxPatterns bounds the patterns of missing measurements that are all taken.
const maxPatterns = 32

// Gapped returns the call with each pattern of missing measurements, if the model allows any.
// Where those are too many it leaves out all, each alone, and all but each.
func Gapped(f *contract.Filter, call result.Call) (calls []result.Call) {
	n := len(call.Z)
	if !f.Model.MissingNaN || n == 0 {
		return nil
	}
	add := func(missing func(i int) bool) {
		c := call
		c.Z = slices.Clone(call.Z)
		for i := range c.Z {
			if missing(i) {
				c.Z[i] = math.NaN()
			}
		}
		calls = append(calls, c)
	}
	if math.Ldexp(1, n) <= maxPatterns {
		for pattern := 1; pattern < 1<<n; pattern++ {
			add(func(i int) bool { return pattern>>i&1 == 1 })
		}
		return calls
	}
	add(func(int) bool { return true })
	for k := range n {
		add(func(i int) bool { return i == k })
		add(func(i int) bool { return i != k })
	}
	return calls
}
