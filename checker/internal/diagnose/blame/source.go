package blame

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"sort"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// source relates the instructions of user code to its syntax.
type source struct {
	program    *interp.Program
	positions  map[ssa.Instruction]token.Pos
	statements map[*ssa.Package][]ast.Node // in order of position
	// own holds the packages that may be blamed.
	own map[*types.Package]bool
	// calls counts the places that call each function, and atStart marks those that run
	// before the constructor.
	calls     map[*ssa.Function]int
	atStart   map[*ssa.Function]bool
	functions []*ssa.Function
}

func newSource(program *interp.Program, marked *packages.Package, ran func(yield func(*ssa.BasicBlock) bool)) *source {
	s := &source{
		program: program, positions: map[ssa.Instruction]token.Pos{}, statements: map[*ssa.Package][]ast.Node{},
		calls: map[*ssa.Function]int{}, atStart: map[*ssa.Function]bool{}, own: map[*types.Package]bool{},
	}
	for _, pkg := range program.UserPackages() {
		if s.own[pkg.Pkg] = isOwn(program.Source(pkg.Pkg), marked); !s.own[pkg.Pkg] {
			continue
		}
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

// isOwn reports whether a package is the user's to edit, or belongs to a module that the
// marked package imports, as an adapter does its filter. A fault that shows deeper in the
// dependencies is blamed on the statement that calls them.
func isOwn(pkg, marked *packages.Package) bool {
	module := pkg.Module
	if module == nil || module.Main || module.Replace != nil && module.Replace.Version == "" {
		return true
	}
	return !strings.HasPrefix(module.Path, "golang.org/x/") && slices.ContainsFunc(slices.Collect(maps.Values(marked.Imports)), func(imported *packages.Package) bool {
		return imported.Module != nil && imported.Module.Path == module.Path
	})
}

func packageOf(fn *ssa.Function) *ssa.Package {
	if fn.Origin() != nil {
		fn = fn.Origin()
	}
	return fn.Pkg
}

func (s *source) isUser(fn *ssa.Function) bool {
	return fn != nil && packageOf(fn) != nil && s.own[packageOf(fn).Pkg]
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

// position returns where an instruction stands.
func (s *source) position(instr ssa.Instruction) token.Pos {
	if _, known := s.positions[instr]; !known {
		for i, pos := range positionsOf(instr.Block()) {
			s.positions[instr.Block().Instrs[i]] = pos
		}
	}
	return s.positions[instr]
}

// positionsOf returns the place of each instruction of a block. One that the source only
// implies goes with the next that has a place, which uses its result, or else with the last.
func positionsOf(b *ssa.BasicBlock) []token.Pos {
	positions, next := make([]token.Pos, len(b.Instrs)), token.NoPos
	for i, instr := range slices.Backward(b.Instrs) {
		next = cmp.Or(instr.Pos(), next)
		positions[i] = next
	}
	for i := 1; i < len(positions); i++ {
		positions[i] = cmp.Or(positions[i], positions[i-1])
	}
	// Nothing cites a constant condition, so the first statement behind it stands for it.
	if branch, ok := b.Instrs[len(b.Instrs)-1].(*ssa.If); ok {
		_, constant := original(branch.Cond).(*ssa.Const)
		for _, behind := range slices.Backward(b.Succs[0].Instrs) {
			if _, merges := behind.(*ssa.Phi); constant && !merges {
				positions[len(positions)-1] = cmp.Or(behind.Pos(), positions[len(positions)-1])
			}
		}
	}
	return positions
}

func placeOf(branch *ssa.If) token.Pos {
	return positionsOf(branch.Block())[len(branch.Block().Instrs)-1]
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
	if !s.isUser(instr.Parent()) {
		return nil
	}
	pkg, pos := packageOf(instr.Parent()), s.position(instr)
	if _, listed := s.statements[pkg]; !listed {
		var all []ast.Node
		for _, file := range s.program.Source(pkg.Pkg).Syntax {
			for n := range ast.Preorder(file) {
				if isStatement(n) {
					all = append(all, n)
				}
			}
		}
		slices.SortStableFunc(all, func(a, b ast.Node) int { return cmp.Compare(a.Pos(), b.Pos()) })
		s.statements[pkg] = all
	}
	all := s.statements[pkg]
	for _, statement := range slices.Backward(all[:sort.Search(len(all), func(i int) bool { return all[i].Pos() > pos })]) {
		if pos < statement.End() {
			return statement
		}
	}
	return nil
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
	return !computed || precedes(definition, at)
}

// precedes reports whether every way to an instruction runs another first.
func precedes(first, at ssa.Instruction) bool {
	if first.Block() != at.Block() {
		return first.Block().Dominates(at.Block())
	}
	return slices.Index(at.Block().Instrs, first) < slices.Index(at.Block().Instrs, at)
}
