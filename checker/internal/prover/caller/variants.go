package caller

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// assemblyOf takes a processor of the target's variant. With no variant the code may ask nothing, and is
// taken to have what it uses.
func assemblyOf(target *load.Target) *amd64.Code {
	c := &amd64.Code{Functions: map[string]*assembly.Function{}, Has: func(assembly.Feature) bool { return true }}
	for name, f := range target.Assembly { // a search for a repair edits its own copies
		c.Functions[name] = new(*f)
		c.Functions[name].Instructions = slices.Clone(f.Instructions)
	}
	if v := target.Variant; v != nil {
		c.Ask, c.Has = func(q assembly.Question) bool { return v.Processors[0][q] }, v.Has
	}
	return c
}

// maxProcessors bounds the sets of answers that are tried.
const maxProcessors = 512

// Variants runs the initialisers for every set of answers that a processor could give to their questions, and
// groups the sets by the package variables that result. It returns nil if there are no questions, or too many.
func Variants(ctx context.Context, target *load.Target) (variants []*assembly.Variant) {
	if !slices.ContainsFunc(slices.Collect(maps.Values(target.Assembly)), func(f *assembly.Function) bool { return f.Uses("CPUID") }) {
		return nil
	}
	program, byState := NewProgram(target), map[string]*assembly.Variant{}
	code := program.Foreign.(*amd64.Code)
	// Each run says yes to all that is new, and leaves a run for each no.
	for waiting, runs := []assembly.Answers{{}}, 0; len(waiting) > 0; runs++ {
		answers := waiting[0]
		waiting = waiting[1:]
		code.Ask = func(q assembly.Question) bool {
			if _, asked := answers[q]; !asked {
				other := maps.Clone(answers)
				answers[q], other[q], waiting = true, false, append(waiting, other)
			}
			return answers[q]
		}
		// Vector code in an initialiser would need the features before they are known.
		code.Has = (&assembly.Variant{Processors: []assembly.Answers{answers}}).Has
		machine, err := interp.NewMachine(ctx, program, nil, nil)
		if ctx.Err() != nil || err != nil || len(answers) == 0 || runs+len(waiting) > maxProcessors {
			return nil
		}
		state := describeVariables(machine)
		if byState[state] == nil {
			byState[state] = new(assembly.Variant)
			variants = append(variants, byState[state])
		}
		byState[state].Processors = append(byState[state].Processors, answers)
	}
	return variants
}

// describeVariables returns equal texts only for machines whose package variables are equal.
func describeVariables(m *interp.Machine) string {
	var numbers []byte
	_, outline := m.Copy(m.InitialState(), interp.Visitor{Number: func(_ interp.Place, v interp.Value) interp.Value {
		numbers = fmt.Appendf(numbers, "%#v ", v)
		return v
	}})
	return string(outline) + string(numbers)
}
