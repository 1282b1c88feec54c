// Package caller calls a filter in the interpreter as its contract says.
package caller

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/gonum"
	"github.com/kalcert/kalcert/checker/internal/prover/stdlib"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Runner runs one filter on one machine. Its methods change the state that they
// are given.
type Runner struct {
	*interp.Machine
	Filter *contract.Filter
}

// NewProgram prepares the code of a filter for the interpreter.
func NewProgram(target *load.Target) *interp.Program {
	p := interp.NewProgram(target.Package, stdlib.Library(), gonum.Library())
	p.FilterName, p.Foreign = target.ReceiverName(), assemblyOf(target)
	p.Entries = []interp.Func{p.Function(target.Constructor)}
	// The methods of an interface are found from the values that the constructor makes.
	if t := target.Receiver(); !types.IsInterface(t) {
		for _, m := range slices.Concat(target.Methods, target.Resets()) {
			p.Entries = append(p.Entries, p.Method(t, m.Func))
		}
		for _, a := range target.AllAccessors() {
			p.Entries = append(p.Entries, p.Method(t, a.Func))
		}
	}
	return p
}

// Refusal is an error that the filter returned, or may have.
type Refusal struct{ Func *types.Func }

func (r *Refusal) Error() string {
	return r.Func.Name() + " may return an error for input that the model allows"
}

// Construct replaces the state's filter by a new one, at the defaults.
func (r Runner) Construct(s interp.State) (interp.State, error) {
	if r.Filter.Params == nil {
		return r.ConstructWith(s, Args{})
	}
	return r.ConstructWith(s, r.Known(r.Filter.Default()))
}

// ConstructWith is like Construct, with the given arguments.
func (r Runner) ConstructWith(s interp.State, args Args) (interp.State, error) {
	r.Use(s)
	constructor := r.Filter.Constructor
	loan := loan{Runner: r}
	defer loan.reclaim()
	values, err := loan.arguments(r.Filter.Params, args)
	if err != nil {
		return s, err
	}
	v, err := r.Call(r.Function(constructor), values...)
	if err != nil {
		return s, err
	}
	if r.Filter.Fallible {
		results := v.(interp.Tuple)
		if v = results[0]; !isNil(results[1]) {
			return s, &Refusal{constructor}
		}
	}
	if t := constructor.Signature().Results().At(0).Type(); !types.Identical(t, r.Filter.Receiver()) {
		v = r.NewPointer(t, v)
	}
	s.Filter = v
	return s, nil
}

func isNil(err interp.Value) bool {
	i, ok := err.(interp.Interface)
	return ok && i.Type == nil
}

func (r Runner) callMethod(s interp.State, method *types.Func, args ...interp.Value) (interp.Value, error) {
	r.Use(s)
	t, receiver := r.Filter.Receiver(), s.Filter
	if types.IsInterface(t) {
		i, ok := receiver.(interp.Interface)
		if !ok || i.Type == nil {
			return nil, &interp.Stop{Reason: "the constructor may return nil", Panic: true}
		}
		t, receiver = i.Type, i.Value
	}
	return r.Call(r.Method(t, method), append([]interp.Value{receiver}, args...)...)
}

// Advance calls Predict, an update, Step or a reset. Any error that it returns is a [Refusal].
func (r Runner) Advance(s interp.State, method contract.Method, args Args) error {
	v, err := r.Perform(s, method, args)
	if err == nil && method.Fallible && !isNil(v) {
		return &Refusal{method.Func}
	}
	return err
}

// Perform is like Advance, but leaves the method's error or bool for the caller to judge.
func (r Runner) Perform(s interp.State, method contract.Method, args Args) (interp.Value, error) {
	r.Use(s)
	loan := loan{Runner: r}
	defer loan.reclaim()
	values, err := loan.arguments(method.Params, args)
	if err != nil {
		return nil, err
	}
	return r.callMethod(s, method.Func, values...)
}

// Answer returns what the result of a method may say: that the call went through, or that
// it was declined. A result that is not known may say either.
func Answer(method contract.Method, result interp.Value) (through, declined bool) {
	switch v := result.(type) {
	case interp.Bool:
		return bool(v), !bool(v)
	case interp.Interface:
		return v.Type == nil, v.Type != nil
	case *interp.Opaque:
		return v.MayBeNil(), true
	}
	return true, method.Fallible || method.Reports
}

// Read calls an accessor and returns its values, row by row.
func (r Runner) Read(s interp.State, a contract.Accessor) ([]interp.Float, error) {
	v, err := r.Fetch(s, a)
	if err != nil {
		return nil, err
	}
	return r.Floats(a, v)
}

// Fetch calls an accessor, and returns its result as the caller keeps it.
func (r Runner) Fetch(s interp.State, a contract.Accessor) (interp.Value, error) {
	return r.callMethod(s, a.Func)
}

// Floats returns the values that the result of an accessor now holds.
func (r Runner) Floats(a contract.Accessor, v interp.Value) ([]interp.Float, error) {
	var floats []interp.Float
	for _, cell := range r.Flatten(a.Type, v) {
		if o, ok := cell.(*interp.Opaque); ok {
			stop := &interp.Stop{Reason: fmt.Sprintf("what %s returns depends on %s", a.Name, o.Why), Stack: o.Stack}
			if len(stop.Stack) == 0 {
				stop.Stack = []interp.Site{{Pos: a.Func.Pos(), Function: a.Name}}
			}
			return nil, stop
		}
		floats = append(floats, cell.(interp.Float))
	}
	return floats, nil
}

// Known returns the arguments of a call as known floats.
func (r Runner) Known(c result.Call) Args { return ArgsOf(r.Filter, c, r.Exactly) }

// Play makes one call, as often as it says, on known arguments. It goes on after an error
// by which the method may say that it has declined the call.
func (r Runner) Play(s interp.State, c result.Call) (interp.State, error) {
	return r.PlayWith(s, c, r.Known(c))
}

// PlayWith is like Play, with other floats for the call's arguments.
func (r Runner) PlayWith(s interp.State, c result.Call, args Args) (interp.State, error) {
	method, ok := r.Filter.Callee(c.Method)
	if !ok {
		return r.Construct(s)
	} else if r.Filter.Constructs(c) {
		return r.ConstructWith(s, args)
	}
	for range max(1, c.Repeat) {
		err := r.Advance(s, method, args)
		if _, refused := err.(*Refusal); err != nil && !(refused && r.Filter.MayDecline(method)) {
			return s, err
		}
	}
	return s, nil
}

// PlayAll makes some calls after the constructor, with their cycles and second filters,
// until done reports true.
func (r Runner) PlayAll(calls []result.Call, done func() bool) (s interp.State, err error) {
	play := func(c result.Call) {
		if c.Repeat = 0; err != nil || done() {
			return
		}
		if c.Other {
			s = s.Swapped()
			defer func() { s = s.Swapped() }()
		}
		s, err = r.Play(s, c)
	}
	calls = r.Filter.Opened(calls)
	s, err = r.Play(r.InitialState(), calls[0])
	calls = calls[1:]
	for i, c := range calls {
		play(c)
		for n := 1; n < c.Repeat && err == nil && !done(); n++ {
			for _, member := range calls[i+1-max(c.Cycle, 1) : i+1] {
				play(member)
			}
		}
	}
	return s, err
}

// Locate returns the places of a stack, with the text of their lines.
func Locate(target *load.Target, stack []interp.Site) []result.Location {
	var places []result.Location
	for _, site := range stack {
		at := target.Locate(site.Pos)
		at.Function = site.Function
		places = append(places, at)
	}
	return places
}
