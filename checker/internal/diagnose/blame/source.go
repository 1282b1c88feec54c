package blame

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/astutil"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// source relates the instructions of user code to its syntax.
type source struct {
	program    *interp.Program
	positions  map[ssa.Instruction]token.Pos
	statements map[token.Pos]ast.Node
	// calls counts the places that call each function, and atStart marks those that run
	// before the constructor.
	calls     map[*ssa.Function]int
	atStart   map[*ssa.Function]bool
	functions []*ssa.Function
}

func newSource(program *interp.Program, ran func(yield func(*ssa.BasicBlock) bool)) *source {
	s := &source{
		program: program, positions: map[ssa.Instruction]token.Pos{}, statements: map[token.Pos]ast.Node{},
		calls: map[*ssa.Function]int{}, atStart: map[*ssa.Function]bool{},
	}
	for _, pkg := range program.UserPackages() {
		s.markStart(pkg.Func("init"))
		for _, name := range pkg.Pkg.Scope().Names() {
			if fn := pkg.Func(name); fn != nil && fn.TypeParams().Len() == 0 {
				s.functions = append(s.functions, fn)
			}
		}
	}
	for b := range ran {
		for _, instr := range b.Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok {
				s.calls[call.Common().StaticCallee()]++
			}
		}
	}
	return s
}

func packageOf(fn *ssa.Function) *ssa.Package {
	if fn.Origin() != nil {
		fn = fn.Origin()
	}
	return fn.Pkg
}

func (s *source) isUser(fn *ssa.Function) bool {
	return fn != nil && packageOf(fn) != nil && s.program.IsUser(packageOf(fn).Pkg)
}

func (s *source) markStart(fn *ssa.Function) {
	if !s.isUser(fn) || s.atStart[fn] {
		return
	}
	s.atStart[fn] = true
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if call, ok := instr.(*ssa.Call); ok {
				s.markStart(call.Call.StaticCallee())
			}
		}
	}
}

func (s *source) info(fn *ssa.Function) *types.Info {
	return s.program.Source(packageOf(fn).Pkg).TypesInfo
}

// position returns where an instruction stands. One that the source only implies goes
// with the next that has a place, which uses its result.
func (s *source) position(instr ssa.Instruction) token.Pos {
	pos, known := s.positions[instr]
	if !known {
		pos = positionOf(instr)
		s.positions[instr] = pos
	}
	return pos
}

func positionOf(instr ssa.Instruction) token.Pos {
	all := instr.Block().Instrs
	at := slices.Index(all, instr)
	if branch, ok := instr.(*ssa.If); ok {
		if _, constant := original(branch.Cond).(*ssa.Const); constant {
			// Nothing cites a constant condition, so the first statement behind it stands for it.
			all, at = branch.Block().Succs[0].Instrs, 0
		}
	}
	_, phi := instr.(*ssa.Phi)
	for _, next := range all[at:] {
		if _, merges := next.(*ssa.Phi); next.Pos().IsValid() && (phi || !merges) {
			return next.Pos()
		}
	}
	for _, earlier := range slices.Backward(all[:at]) {
		if earlier.Pos().IsValid() {
			return earlier.Pos()
		}
	}
	return token.NoPos
}

// original returns the operand for which a patch stands.
func original(v ssa.Value) ssa.Value {
	for p, ok := v.(*interp.Patch); ok; p, ok = v.(*interp.Patch) {
		v = p.Value
	}
	return v
}

// statementOf returns the innermost statement or declaration around an instruction, or nil.
func (s *source) statementOf(instr ssa.Instruction) ast.Node {
	pos := s.position(instr)
	statement, known := s.statements[pos]
	if known || !s.isUser(instr.Parent()) {
		return statement
	}
	for _, file := range s.program.Source(packageOf(instr.Parent()).Pkg).Syntax {
		if pos < file.FileStart || file.FileEnd < pos {
			continue
		}
		path, _ := astutil.PathEnclosingInterval(file, pos, pos+1)
		if i := slices.IndexFunc(path, isStatement); i >= 0 {
			statement = path[i]
		}
	}
	s.statements[pos] = statement
	return statement
}

func isStatement(n ast.Node) bool {
	switch n.(type) {
	case *ast.BlockStmt:
		return false
	case ast.Stmt, *ast.ValueSpec:
		return true
	}
	return false
}

// isGeneral reports whether a function is a routine such as a matrix product, which
// several statements call for ends of their own.
func (s *source) isGeneral(fn *ssa.Function, filter types.Type) bool {
	receiver := fn.Signature.Recv()
	return s.calls[fn] > 1 && (receiver == nil || !types.Identical(baseOf(receiver.Type()), baseOf(filter)))
}

func baseOf(t types.Type) types.Type {
	if p, ok := t.(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

func basicInfo(t types.Type) types.BasicInfo {
	if basic, ok := t.Underlying().(*types.Basic); ok {
		return basic.Info()
	}
	return 0
}

func isFloat(t types.Type) bool   { return basicInfo(t)&types.IsFloat != 0 }
func isInteger(t types.Type) bool { return basicInfo(t)&types.IsInteger != 0 }

// isDefinedAt reports whether every way to an instruction has given v a value.
func isDefinedAt(v ssa.Value, at ssa.Instruction) bool {
	definition, computed := v.(ssa.Instruction)
	switch {
	case !computed:
		return true
	case definition.Block() != at.Block():
		return definition.Block().Dominates(at.Block())
	}
	return slices.Index(at.Block().Instrs, definition) < slices.Index(at.Block().Instrs, at)
}
