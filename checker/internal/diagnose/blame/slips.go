package blame

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits that undo a slip inside one statement, and need nothing from
// outside it.

var (
	arithmetic  = []token.Token{token.ADD, token.SUB, token.MUL, token.QUO}
	comparisons = []token.Token{token.LSS, token.LEQ, token.GTR, token.GEQ, token.EQL, token.NEQ}
)

func (d *diagnosis) slipsOf(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		switch instr := instr.(type) {
		case *ssa.BinOp:
			d.operatorSlips(instr, try)
			regroupings(statement, instr, try)
		case *ssa.If:
			d.branchSlips(instr, try)
		case *ssa.Store:
			d.assignmentSlips(instr, try)
			mirroring(instr, try)
		case *ssa.Convert:
			dividingFloats(instr, try)
		case *ssa.FieldAddr:
			d.fieldSlips(statement, instr, try)
		case *ssa.Call:
			d.callSlips(instr, try)
		}
		for _, operand := range operandsOf(instr) {
			d.operandSlips(instr, operand, try)
		}
	}
	exchanges(statement, try)
}

func (d *diagnosis) operatorSlips(op *ssa.BinOp, try func(edit)) {
	t, others := op.X.Type(), comparisons
	if !isFloat(t) && !isInteger(t) {
		return
	}
	if slices.Contains(arithmetic, op.Op) {
		others = arithmetic
		// Either operand may not belong.
		for _, sides := range [][2]*ssa.Value{{&op.X, &op.Y}, {&op.Y, &op.X}} {
			zero := computing(op, sides[0], func(m *interp.Machine, _ interp.Value) interp.Value { return m.Zero(t) })
			try(together(zero, setting(op, &op.Op, token.ADD)))
		}
	}
	for _, other := range others {
		if other != op.Op && slices.Contains(others, op.Op) {
			try(setting(op, &op.Op, other))
		}
	}
}

// regroupings moves the parentheses of a ∘ b ∘ c, and may change one operator. A wrong
// operator often changes the precedence too.
func regroupings(statement []ssa.Instruction, op *ssa.BinOp, try func(edit)) {
	if !isFloat(op.Type()) {
		return
	}
	for side, operand := range []ssa.Value{op.X, op.Y} {
		inner, ok := operand.(*ssa.BinOp)
		if !ok || !slices.Contains(statement, ssa.Instruction(inner)) {
			continue
		}
		a, b, c, was := inner.X, inner.Y, op.Y, [2]token.Token{inner.Op, op.Op}
		if side == 1 {
			a, b, c, was = op.X, inner.X, inner.Y, [2]token.Token{op.Op, inner.Op}
		}
		for _, first := range arithmetic {
			for _, second := range arithmetic {
				if first != was[0] && second != was[1] {
					continue
				}
				regrouped := computing(op, &op.X, func(m *interp.Machine, _ interp.Value) interp.Value {
					if side == 1 {
						return m.FloatOp(second, m.FloatOp(first, m.Operand(a), m.Operand(b), false), m.Operand(c), false)
					}
					return m.FloatOp(first, m.Operand(a), m.FloatOp(second, m.Operand(b), m.Operand(c), false), false)
				})
				zero := computing(op, &op.Y, func(*interp.Machine, interp.Value) interp.Value { return number(0) })
				try(together(regrouped, zero, setting(op, &op.Op, token.ADD)))
			}
		}
	}
}

// mostFlipped bounds the runs of one branch in a call that are flipped one at a time.
const mostFlipped = 6

func (d *diagnosis) branchSlips(branch *ssa.If, try func(edit)) {
	ran := d.symptom.last().ways
	runs := ran[way{branch, true}] + ran[way{branch, false}]
	for _, holds := range []bool{true, false} {
		if !isLoop(branch) {
			try(forcing(way{branch, holds}))
		}
	}
	if runs > 0 {
		try(computing(branch, &branch.Cond, func(_ *interp.Machine, old interp.Value) interp.Value { return interp.Bool(old == interp.Bool(false)) }).of(forcesBranch))
	}
	for nth := 1; runs > 1 && nth <= min(runs, mostFlipped) && !isLoop(branch); nth++ {
		serial, count := 0, 0
		try(computing(branch, &branch.Cond, func(_ *interp.Machine, old interp.Value) interp.Value {
			if serial != d.serial {
				serial, count = d.serial, 0
			}
			if count++; count == nth && d.current == d.symptom.last().call.Method {
				return interp.Bool(old == interp.Bool(false))
			}
			return old
		}).of(flipsOnce))
	}
}

func isLoop(branch *ssa.If) bool {
	return strings.HasSuffix(branch.Block().Succs[0].Comment, ".body") && !strings.HasPrefix(branch.Block().Succs[0].Comment, "switch")
}

func forcing(w way) edit {
	return computing(w.branch, &w.branch.Cond, func(*interp.Machine, interp.Value) interp.Value { return interp.Bool(w.holds) }).of(forcesBranch)
}

// fieldSlips takes another field of the same type, here or throughout the statement.
func (d *diagnosis) fieldSlips(statement []ssa.Instruction, address *ssa.FieldAddr, try func(edit)) {
	fields := interp.Pointee(address.X.Type()).Underlying().(*types.Struct)
	var alike []*ssa.FieldAddr
	for _, instr := range statement {
		if other, ok := instr.(*ssa.FieldAddr); ok && other.Field == address.Field && types.Identical(other.X.Type(), address.X.Type()) {
			alike = append(alike, other)
		}
	}
	for i := range fields.NumFields() {
		if i == address.Field || !types.Identical(fields.Field(i).Type(), fields.Field(address.Field).Type()) || max(i-address.Field, address.Field-i) > mostCandidates {
			continue
		}
		if try(setting(address, &address.Field, i)); len(alike) > 1 && alike[0] == address {
			var edits []edit
			for _, other := range alike {
				edits = append(edits, setting(other, &other.Field, i))
			}
			try(together(edits...))
		}
	}
}

// callSlips leaves out a call whose result is not used, or calls another function of the
// same signature.
func (d *diagnosis) callSlips(call *ssa.Call, try func(edit)) {
	callee := call.Call.StaticCallee()
	if call.Call.Signature().Results().Len() == 0 && !call.Call.IsInvoke() {
		try(replacing(call, &call.Call.Value, &interp.Patch{Value: call.Call.Value}).of(removesStatement))
	}
	if callee == nil || callee.Parent() != nil || callee.Pkg == nil {
		return
	}
	var others []*ssa.Function
	switch receiver := callee.Signature.Recv(); {
	case receiver != nil:
		others = d.methodsOf(callee.Prog, receiver.Type())
	case callee.Pkg.Pkg.Path() == "math":
		for _, name := range []string{"Sin", "Cos", "Sqrt", "Abs", "Exp", "Log", "Min", "Max", "Mod", "Remainder"} {
			others = append(others, callee.Pkg.Func(name))
		}
	default:
		others = d.source.functions
	}
	for _, other := range others {
		if other != nil && other != callee && types.Identical(other.Signature, callee.Signature) {
			try(replacing(call, &call.Call.Value, other))
		}
	}
}

func (d *diagnosis) methodsOf(program *ssa.Program, t types.Type) (methods []*ssa.Function) {
	for selection := range d.runner.MethodSet(t).Methods() {
		if method := program.MethodValue(selection); method != nil && (selection.Obj().Exported() || d.runner.IsUser(selection.Obj().Pkg())) {
			methods = append(methods, method)
		}
	}
	return methods
}

// operandSlips changes the sign of a float or returns zero for it, moves an integer by one, and transposes a matrix.
func (d *diagnosis) operandSlips(at ssa.Instruction, operand *ssa.Value, try func(edit)) {
	t := (*operand).Type()
	switch _, constant := (*operand).(*ssa.Const); {
	case isFloat(t):
		try(computing(at, operand, func(m *interp.Machine, old interp.Value) interp.Value {
			return m.Negate(interp.As[interp.Float](m, old))
		}))
		if _, returned := at.(*ssa.Return); returned && !constant {
			try(computing(at, operand, func(*interp.Machine, interp.Value) interp.Value { return number(0) }).of(changesConstant))
		}
	case isInteger(t):
		for _, step := range []interp.Int{1, -1, 2, -2} {
			if constant || step*step == 1 {
				try(computing(at, operand, func(m *interp.Machine, old interp.Value) interp.Value { return interp.As[interp.Int](m, old) + step }))
			}
		}
	case !constant && isPassedOn(at):
		for _, transpose := range d.transposesOf(t) {
			try(computing(at, operand, transpose))
		}
	}
}

func isPassedOn(instr ssa.Instruction) bool {
	switch instr.(type) {
	case *ssa.Call, *ssa.Store, *ssa.Return:
		return true
	}
	return false
}

// transposesOf returns the program's own ways to turn a value into another of its type.
func (d *diagnosis) transposesOf(t types.Type) (all []func(*interp.Machine, interp.Value) interp.Value) {
	isUnary := func(s *types.Signature, params int) bool {
		return s.Params().Len() == params && s.Results().Len() == 1 && types.Identical(s.Results().At(0).Type(), t)
	}
	for selection := range d.runner.MethodSet(t).Methods() {
		if method := selection.Obj().(*types.Func); isUnary(selection.Type().(*types.Signature), 0) {
			all = append(all, func(m *interp.Machine, v interp.Value) interp.Value {
				if boxed, ok := v.(interp.Interface); ok {
					return m.Invoke(m.Method(boxed.Type, method), []interp.Value{boxed.Value})
				}
				return m.Invoke(m.Method(t, method), []interp.Value{v})
			})
		}
	}
	for _, fn := range d.source.functions {
		if isUnary(fn.Signature, 1) && types.Identical(fn.Signature.Params().At(0).Type(), t) {
			all = append(all, func(m *interp.Machine, v interp.Value) interp.Value {
				return m.Invoke(interp.FuncOf(fn), []interp.Value{v})
			})
		}
	}
	return all
}

// mostExchanged bounds the operands of a statement among which pairs are tried.
const mostExchanged = 24

// exchanges swaps two operands of a statement, as two arguments or two indices.
func exchanges(statement []ssa.Instruction, try func(edit)) {
	var uses []use
	for _, instr := range statement {
		for _, operand := range operandsOf(instr) {
			uses = append(uses, use{instr, operand})
		}
	}
	for i, a := range uses {
		for _, b := range uses[i+1 : min(i+mostExchanged, len(uses))] {
			x, y := *a.operand, *b.operand
			if x == y || !types.Identical(x.Type(), y.Type()) || isFloat(x.Type()) && a.at != b.at || !isDefinedAt(y, a.at) || !isDefinedAt(x, b.at) {
				continue
			}
			try(together(replacing(a.at, a.operand, y), replacing(b.at, b.operand, x)))
		}
	}
}

// mostPassed bounds the statements past which one is moved.
const mostPassed = 3

// reorder makes a statement after the next few, if they do not use its values.
func (d *diagnosis) reorder(statement []ssa.Instruction, try func(edit)) {
	block, own := statement[0].Block(), d.source.statementOf(statement[0])
	endOf := func(start int, of ast.Node) int {
		for start < len(block.Instrs)-1 && d.source.statementOf(block.Instrs[start]) == of {
			start++
		}
		return start
	}
	start := slices.Index(block.Instrs, statement[0])
	middle := endOf(start, own)
	first := block.Instrs[start:middle]
	if _, merges := statement[0].(*ssa.Phi); merges || len(first) == 0 {
		return
	}
	usesFirst := func(instr ssa.Instruction) bool {
		return slices.ContainsFunc(instr.Operands(nil), func(operand *ssa.Value) bool {
			definition, ok := (*operand).(ssa.Instruction)
			return ok && slices.Contains(first, definition)
		})
	}
	for passed, end := 0, middle; passed < mostPassed; passed++ {
		next := endOf(end, d.source.statementOf(block.Instrs[end]))
		if next == end || slices.ContainsFunc(block.Instrs[end:next], usesFirst) {
			return
		}
		end = next
		moved := setting(statement[0], &block.Instrs, slices.Concat(block.Instrs[:start], block.Instrs[middle:end], first, block.Instrs[end:]))
		if try(moved.of([]kind{reorders, movesFar}[min(passed, 1)])); !isStore(first) {
			return
		}
	}
}

func isStore(statement []ssa.Instruction) bool {
	return slices.ContainsFunc(statement, func(instr ssa.Instruction) bool { _, stores := instr.(*ssa.Store); return stores })
}
