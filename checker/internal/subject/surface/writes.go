package surface

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// sharing says how near a value is to the filter's memory.
type sharing byte

const (
	apart sharing = iota
	// holds points to other memory, which may point into the filter.
	holds
	// within may point into the filter.
	within
)

// call is a function, with the sharing of each of its parameters and free variables.
type call struct {
	fn      *ssa.Function
	sharing string
}

type effect struct {
	writes bool
	result sharing
}

// mayWrite reports whether a function may write a filter that it is given, or a package
// variable. It errs towards yes.
func (a *analysis) mayWrite(f *types.Func) bool {
	fn := a.body(f)
	if fn == nil {
		return true
	}
	given := make([]sharing, len(fn.Params))
	for i, param := range fn.Params {
		if i == 0 && f.Signature().Recv() != nil || slices.Contains(a.filters, namedOf(param.Type())) {
			given[i] = within
		}
	}
	return a.effectOf(fn, given).writes
}

// effectOf spreads sharing through a function, in any order of its instructions, until
// nothing changes.
func (a *analysis) effectOf(fn *ssa.Function, given []sharing) *effect {
	key := call{fn, string(given)}
	if a.effects[key] != nil {
		return a.effects[key]
	}
	a.effects[key] = &effect{result: slices.Max(append(given, apart))} // for a recursive call
	f := &flow{analysis: a, of: map[ssa.Value]sharing{}, changed: true}
	for i, param := range fn.Params {
		f.raise(param, given[i])
	}
	for i, free := range fn.FreeVars {
		f.raise(free, given[len(fn.Params)+i])
	}
	for f.changed && !f.writes {
		f.changed = false
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				f.follow(instr)
			}
		}
	}
	a.effects[key] = &f.effect
	return &f.effect
}

type flow struct {
	*analysis
	effect
	of      map[ssa.Value]sharing
	changed bool
}

func (f *flow) sharingOf(v ssa.Value) sharing {
	if g, ok := v.(*ssa.Global); ok && f.user[g.Pkg.Pkg] {
		return within
	}
	return f.of[v]
}

func (f *flow) raise(v ssa.Value, s sharing) {
	if s > f.of[v] && load.HoldsReference(v.Type()) {
		f.of[v], f.changed = s, true
	}
}

// content returns the sharing of what a value points to.
func (f *flow) content(v ssa.Value) sharing {
	if f.sharingOf(v) == apart {
		return apart
	}
	return within
}

func (f *flow) follow(instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Store:
		f.store(instr.Addr, f.sharingOf(instr.Val))
	case *ssa.MapUpdate:
		f.store(instr.Map, f.sharingOf(instr.Value))
	case *ssa.Return:
		for _, v := range instr.Results {
			f.result = max(f.result, f.sharingOf(v))
		}
	case ssa.CallInstruction:
		if result := f.call(instr.Common()); instr.Value() != nil {
			f.raise(instr.Value(), result)
		}
	case *ssa.UnOp:
		if instr.Op == token.MUL {
			f.raise(instr, f.content(instr.X))
		}
	case *ssa.Lookup:
		f.raise(instr, f.content(instr.X))
	case *ssa.Next:
		f.raise(instr, f.content(instr.Iter))
	case *ssa.MakeClosure:
		fn := instr.Fn.(*ssa.Function)
		e := f.effectOf(fn, append(make([]sharing, len(fn.Params)), f.sharings(instr.Bindings)...))
		f.writes = f.writes || e.writes
		f.raise(instr, e.result)
	case ssa.Value:
		for _, operand := range instr.(ssa.Instruction).Operands(nil) {
			f.raise(instr, f.sharingOf(*operand))
		}
	}
}

func (f *flow) sharings(values []ssa.Value) (all []sharing) {
	for _, v := range values {
		all = append(all, f.sharingOf(v))
	}
	return all
}

// store notes a write of a value with the given sharing.
func (f *flow) store(address ssa.Value, s sharing) {
	if f.writes = f.writes || f.sharingOf(address) == within; s == apart {
		return
	}
	switch address := address.(type) {
	case *ssa.FieldAddr:
		f.store(address.X, s)
	case *ssa.IndexAddr:
		f.store(address.X, s)
	case *ssa.Slice:
		f.store(address.X, s)
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap, *ssa.Call, *ssa.Phi:
		f.raise(address, holds)
	default: // the pointer goes where it is not followed
		f.writes = true
	}
}

// readers are the library functions that write none of their arguments, by package or by name.
var readers = []string{"fmt", "errors", "log", "log/slog", "sync", "math", "Clone", "Concat", "At", "AtVec", "Dims", "Len", "T", "DenseCopyOf", "Marshal"}

func (f *flow) call(c *ssa.CallCommon) sharing {
	given := f.sharings(c.Args)
	if builtin, ok := c.Value.(*ssa.Builtin); ok {
		return f.builtin(builtin.Name(), c.Args)
	}
	var callee *types.Func
	if static := c.StaticCallee(); static != nil {
		callee, _ = static.Object().(*types.Func)
	}
	if callee != nil && f.body(callee) != nil && len(f.body(callee).Params) == len(given) {
		e := f.effectOf(f.body(callee), given)
		f.writes = f.writes || e.writes
		return e.result
	}
	nearest := slices.Max(append(given, f.sharingOf(c.Value)))
	switch {
	case callee == nil || callee.Pkg() == nil:
		f.writes = f.writes || nearest != apart
	case slices.Contains(readers, callee.Name()) || slices.Contains(readers, callee.Pkg().Path()):
	case callee.Pkg().Path() == load.Gonum+"mat" && callee.Signature().Recv() != nil && token.IsExported(callee.Name()) && !isTransfer(callee.Name()):
		f.writes = f.writes || given[0] != apart
	default:
		f.writes = f.writes || nearest != apart
	}
	return nearest
}

// isTransfer reports whether a method of gonum's writes an argument, as SolveTo does. The
// others write their receiver.
func isTransfer(name string) bool { return strings.HasSuffix(name, "To") }

func (f *flow) builtin(name string, args []ssa.Value) sharing {
	elements := apart
	if name == "append" || name == "copy" {
		if slice, ok := args[1].Type().Underlying().(*types.Slice); ok && load.HoldsReference(slice.Elem()) {
			elements = f.content(args[1])
		}
	}
	switch name {
	case "append":
		return max(f.sharingOf(args[0]), min(elements, holds))
	case "copy", "clear", "delete":
		f.store(args[0], elements)
	}
	return apart
}
