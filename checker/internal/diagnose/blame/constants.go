package blame

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits that give a constant another value. The compiler folds
// constants, so each one in SSA is traced back to the expression that gave it.

// literal is a float constant in an instruction.
type literal struct {
	at      ssa.Instruction
	operand *ssa.Value
	value   float64
	expr    ast.Expr // nil if the source only implies it
}

func floatOf(v constant.Value) (float64, bool) {
	if v == nil || v.Kind() != constant.Float && v.Kind() != constant.Int {
		return 0, false
	}
	x, _ := constant.Float64Val(constant.ToFloat(v))
	return x, true
}

// literalsOf returns those of an instruction, each with the nearest expression of its value.
func (d *diagnosis) literalsOf(instr ssa.Instruction) (all []literal) {
	operands := operandsOf(instr)
	var within ast.Node = d.source.statementOf(instr)
	if phi, ok := instr.(*ssa.Phi); ok {
		operands, within = phi.Operands(nil), phi.Parent().Syntax()
	}
	for _, operand := range operands {
		c, ok := (*operand).(*ssa.Const)
		if !ok || !isFloat(c.Type()) {
			continue
		}
		l := literal{at: instr, operand: operand}
		l.value, _ = floatOf(c.Value)
		// A variable that was given a constant is that constant in SSA.
		for _, root := range []ast.Node{within, instr.Parent().Syntax()} {
			if l.expr == nil && root != nil {
				l.expr = d.nearest(root, instr, l.value)
			}
		}
		all = append(all, l)
	}
	return all
}

func (d *diagnosis) nearest(root ast.Node, instr ssa.Instruction, value float64) (best ast.Expr) {
	info, pos := d.source.info(instr.Parent()), d.source.position(instr)
	distance := func(e ast.Expr) token.Pos { return max(e.Pos()-pos, pos-e.End(), 0) }
	ast.Inspect(root, func(n ast.Node) bool {
		e, _ := n.(ast.Expr)
		x, isConstant := floatOf(info.Types[e].Value)
		if isConstant && !isInteger(info.TypeOf(e)) && float32(x) == float32(value) && (best == nil || distance(e) < distance(best)) {
			best = e
		}
		return !isConstant
	})
	return best
}

// wrongConstants fits each constant of a statement.
func (d *diagnosis) wrongConstants(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		for _, l := range d.literalsOf(instr) {
			if slices.Contains(d.fitted, l.expr) && l.expr != nil && !encloses(d.source.statementOf(instr), l.expr) {
				continue
			}
			d.fitted = append(d.fitted, l.expr)
			uses := []literal{l}
			if l.expr != nil && !encloses(d.source.statementOf(instr), l.expr) {
				uses = slices.DeleteFunc(slices.Clone(d.literals), func(other literal) bool { return other.expr != l.expr })
			}
			e := fitting(l.value, uses, func(_ literal, x float64) float64 { return x })
			if l.expr != nil {
				e.pos = l.expr.Pos()
			}
			try(e)
			// Where a clamp hides the slope of the error, no fit finds even a zero.
			if zero := fitting(0, uses, func(literal, float64) float64 { return 0 }); l.value != 0 {
				zero.pos, zero.unknown = e.pos, nil
				try(zero)
			}
		}
	}
}

// mostEqual bounds the equal constants of a statement among which pairs are tried.
const mostEqual = 6

// wrongPairs fits two equal constants of a statement at once, as in a symmetric matrix.
func (d *diagnosis) wrongPairs(statement []ssa.Instruction, try func(edit)) {
	var all []literal
	for _, instr := range statement {
		all = append(all, d.literalsOf(instr)...)
	}
	for i, a := range all {
		equal := slices.DeleteFunc(slices.Clone(all[i+1:]), func(b literal) bool { return b.value != a.value })
		for _, b := range equal[:min(len(equal), mostEqual)] {
			try(fitting(a.value, []literal{a, b}, func(_ literal, x float64) float64 { return x }))
		}
	}
}

func encloses(outer, inner ast.Node) bool {
	return outer != nil && outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// fitting returns the edit that makes some literals a function of an unknown number.
func fitting(start float64, uses []literal, value func(literal, float64) float64) edit {
	var edits []edit
	for _, l := range uses {
		edits = append(edits, computing(l.at, l.operand, func(*interp.Machine, interp.Value) interp.Value { return number(value(l, start)) }))
	}
	e := together(edits...).of(changesConstant)
	e.unknown = &start
	return e
}

// wrongNamedConstants fits each constant that has a name, in all its uses at once.
func (d *diagnosis) wrongNamedConstants(try func(edit)) {
	var names []*types.Const
	uses := map[*types.Const][]literal{}
	for _, l := range d.literals {
		for name := range d.namesIn(l.expr, l.at.Parent()) {
			if uses[name] == nil {
				names = append(names, name)
			}
			if !slices.Contains(uses[name], l) {
				uses[name] = append(uses[name], l)
			}
		}
	}
	for _, name := range names {
		start, _ := floatOf(name.Val())
		e := fitting(start, uses[name], func(l literal, x float64) float64 { return d.evaluate(l.expr, d.source.info(l.at.Parent()), name, x) })
		e.declared = name.Pos()
		try(e)
	}
}

// namesIn yields the user's constants on which an expression depends.
func (d *diagnosis) namesIn(e ast.Expr, fn *ssa.Function) func(func(*types.Const) bool) {
	var names []*types.Const
	var visit func(ast.Expr, *types.Info)
	visit = func(e ast.Expr, info *types.Info) {
		for n := range ast.Preorder(e) {
			id, _ := n.(*ast.Ident)
			if c, ok := info.Uses[id].(*types.Const); ok && !slices.Contains(names, c) {
				if definition, info := d.definitionOf(c); definition != nil {
					names = append(names, c)
					visit(definition, info)
				}
			}
		}
	}
	if e != nil {
		visit(e, d.source.info(fn))
	}
	return slices.Values(names)
}

// definitionOf returns the expression of one of the user's constants, or nil.
func (d *diagnosis) definitionOf(c *types.Const) (ast.Expr, *types.Info) {
	pkg := d.runner.Source(c.Pkg())
	if pkg == nil || !d.runner.IsUser(c.Pkg()) {
		return nil, nil
	}
	if _, indexed := d.definitions[c]; !indexed {
		d.definitions[c] = nil
		for _, file := range pkg.Syntax {
			for n := range ast.Preorder(file) {
				spec, _ := n.(*ast.ValueSpec)
				for i := 0; spec != nil && i < min(len(spec.Names), len(spec.Values)); i++ {
					d.definitions[pkg.TypesInfo.Defs[spec.Names[i]]] = spec.Values[i]
				}
			}
		}
	}
	return d.definitions[c], pkg.TypesInfo
}

// evaluate works out a constant expression with x in the place of one name.
func (d *diagnosis) evaluate(e ast.Expr, info *types.Info, name *types.Const, x float64) float64 {
	folded, _ := floatOf(info.Types[e].Value)
	switch e := ast.Unparen(e).(type) {
	case *ast.BinaryExpr:
		a, b := d.evaluate(e.X, info, name, x), d.evaluate(e.Y, info, name, x)
		was, _ := floatOf(info.Types[e.X].Value)
		if other, _ := floatOf(info.Types[e.Y].Value); a == was && b == other {
			return folded // which may be a quotient of integers
		}
		if slices.Contains(arithmetic, e.Op) {
			return interp.KnownFloatOp(e.Op, a, b)
		}
		return math.NaN()
	case *ast.UnaryExpr:
		if e.Op == token.SUB {
			return -d.evaluate(e.X, info, name, x)
		}
	case *ast.CallExpr:
		if info.Types[e.Fun].IsType() {
			return d.evaluate(e.Args[0], info, name, x)
		}
	case *ast.SelectorExpr:
		return d.valueOf(info.Uses[e.Sel], folded, name, x)
	case *ast.Ident:
		return d.valueOf(info.Uses[e], folded, name, x)
	}
	return folded
}

func (d *diagnosis) valueOf(object types.Object, folded float64, name *types.Const, x float64) float64 {
	c, ok := object.(*types.Const)
	if c == name {
		return x
	} else if ok {
		if definition, info := d.definitionOf(c); definition != nil {
			return d.evaluate(definition, info, name, x)
		}
	}
	return folded
}
