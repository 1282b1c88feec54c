package driver

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Failure is a call that did not end normally.
type Failure struct {
	Kind    result.FaultKind // Refusal, Misreport, Panic, Hang, Exit, Shape, Overwrite, Aliasing or Stopped
	Message string           // one sentence
	Stack   []result.Location
	// Call is the index of the call in its batch. If the process ends in a
	// batch that is not stepwise the call is unknown, and this is the last.
	Call int
	// Repeat is how many repeats of the call had begun, or 0 if that is unknown.
	Repeat int
	// Left is how many calls of the cycle were still to come in the last repeat.
	Left int
	// Complete is the number of calls whose values were returned. It equals
	// Call, unless a batch that is not stepwise hung or exited.
	Complete int
	// Block is the block given to [Batch.StopAt] that the call ran, or NoBlock. A
	// call that also refused or panicked has that as its Kind.
	Block blocks.ID
}

// Fault returns the failure as a fault that the batch shows, which must begin
// with the constructor. A cycle that was cut short becomes whole cycles, and then
// the calls that were made of the next.
func (f *Failure) Fault(b *Batch) *result.Fault {
	calls := b.Calls(f.Call + 1)
	switch last, length := &calls[f.Call], max(calls[f.Call].Cycle, 1); {
	case f.Left > 0 && f.Left < length:
		begun := slices.Clone(calls[len(calls)-length : len(calls)-f.Left])
		setRepeat(last, f.Repeat-1, length)
		calls = append(calls, begun...)
	case f.Repeat > 0:
		setRepeat(last, f.Repeat, length)
	}
	return &result.Fault{Kind: f.Kind, Message: f.Message, Calls: b.filter.Shown(calls), Stack: f.Stack}
}

// reported describes a failure that the child lived to report.
func (s *Session) reported(b *Batch, h child.Header, complete int, reached blocks.ID) *Failure {
	f := &Failure{Call: min(int(h.Call), b.Len()-1), Repeat: int(h.Repeat), Left: int(h.Left), Complete: complete, Block: reached}
	name, text := s.program.operationName(int(h.Operation)), string(s.payload)
	if h.Repeat == 0 {
		name = "The package's initialisation"
	} else if h.Other {
		name += " of a second filter"
	}
	switch h.Kind {
	case child.Refused:
		f.Kind, f.Message = result.Refusal, fmt.Sprintf("%s returns the error %q.", name, shorten(text))
		s.constructed = h.Operation != child.Construct || h.Other
	case child.Denied:
		f.Kind, f.Message = result.Misreport, name+" returns false, but the model has no gate that could stop it."
	case child.Misshapen:
		f.Kind, f.Message = result.Shape, fmt.Sprintf("%s returns %s.", name, text)
	case child.Overwrote:
		f.Kind, f.Message = result.Overwrite, name+" "+s.program.describeOverwrite(s.word(0), s.word(1), s.word(2))
	case child.Aliased:
		f.Kind = result.Aliasing
		f.Message = fmt.Sprintf("%s overwrites the slice that %s returned, so a caller cannot hold both results.", name, s.program.operationName(s.word(0)))
	case child.Stopped:
		at := s.program.target.Locate(s.program.blocks.Blocks[reached].Start)
		f.Kind, f.Message, f.Stack = Stopped, fmt.Sprintf("%s reaches %s:%d.", name, at.File, at.Line), []result.Location{at}
	case child.Panicked:
		end := strings.LastIndexByte(text, 0) + 1
		f.Kind, f.Message = result.Panic, fmt.Sprintf("%s panics with %q.", name, shorten(strings.TrimSuffix(text[:end], "\x00")))
		f.Stack = s.program.stack(text[end:], nil)
		s.Close()
	default:
		f.Kind, f.Message, f.Stack = result.Hang, name+" does not return.", s.program.stack(text, s.program.upToLoop)
		s.Close()
	}
	return f
}

func (p *Program) describeOverwrite(method, param, how int) string {
	m := p.target.AsMethod()
	if method != child.Construct {
		m = operations(p.target.Filter)[method]
	}
	name := m.Func.Signature().Params().At(param).Name()
	if name == "" || name == "_" { // as in the method of an interface
		name = m.Params[param].Name
	}
	if m.Params[param].Kept {
		return fmt.Sprintf("changes the matrix %s that %s was passed, which belongs to the caller.", name, m.Name)
	}
	switch how {
	case child.ChangedLater:
		return fmt.Sprintf("writes to the slice %s that an earlier call of %s was lent, which belongs to the caller.", name, m.Name)
	case child.Appended:
		return fmt.Sprintf("writes past the end of the slice %s, as append does, into the caller's array.", name)
	}
	return fmt.Sprintf("changes the slice %s, which belongs to its caller.", name)
}

// IllegalInstruction is the message of a failure that may be the machine's, and not the code's.
const IllegalInstruction = "The filter crashes with SIGILL, at an instruction that the processor lacks."

var crash = regexp.MustCompile(`(?m)(?:panic|fatal error): (.*)$`)

// ended explains a child that stopped replying.
func (s *Session) ended(ctx context.Context, b *Batch, complete int) (*Failure, error) {
	// The pipes close a moment before the process has a status, and a kill in
	// between could replace it. The watch bounds the wait.
	<-s.exited
	s.Close()
	f := &Failure{Call: b.Len() - 1, Complete: complete, Block: NoBlock}
	if b.Stepwise {
		f.Call = complete
	}
	stderr, state := string(s.stderr.kept), s.cmd.ProcessState
	found := crash.FindAllStringSubmatchIndex(stderr, -1)
	switch err := cmp.Or(ctx.Err(), s.ctx.Err()); {
	case err != nil:
		return nil, err
	case s.silent():
		f.Kind, f.Message = result.Hang, "The filter's process stops responding."
	case !state.Exited():
		return nil, fmt.Errorf("the filter's process was stopped from outside (%v); the machine may be short of memory", state)
	case state.ExitCode() == 2 && strings.Contains(stderr, "SIGILL: illegal instruction"):
		f.Kind, f.Message = result.Panic, IllegalInstruction
	case state.ExitCode() == 2 && found != nil:
		last := found[len(found)-1]
		var cut func([]frame) []frame
		if stderr[last[2]:last[3]] == "stack overflow" {
			cut = upToRecursion
		}
		f.Kind, f.Message = result.Panic, fmt.Sprintf("The filter crashes with %q.", shorten(stderr[last[2]:last[3]]))
		f.Stack = s.program.stack(stderr[last[1]:], cut)
	default:
		f.Kind, f.Message = result.Exit, fmt.Sprintf("The filter ends the process with status %d.", state.ExitCode())
	}
	return f, nil
}

func (p *Program) operationName(operation int) string {
	t, methods := p.target, operations(p.target.Filter)
	if 0 <= operation && operation < len(methods) {
		return methods[operation].Name
	}
	for _, a := range t.AllAccessors() {
		if operation >= 0 && a.Quantity == contract.Quantity(operation-len(methods)) {
			return a.Name
		}
	}
	return t.Constructor.Name()
}

func shorten(text string) string {
	const limit = 200
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return text
}
