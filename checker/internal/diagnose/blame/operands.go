package blame

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits that bring another variable into a statement.

// mostCandidates bounds those of each sort that are tried in one operand.
const mostCandidates = 40

// mostHolders bounds the parameters and local variables whose fields are tried.
const mostHolders = 6

// candidate gives a value that is in scope at an instruction.
type candidate func(m *interp.Machine) interp.Value

// wrongOperands puts another variable in the place of each operand.
func (d *diagnosis) wrongOperands(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		for _, operand := range operandsOf(instr) {
			if _, isBranch := instr.(*ssa.If); isBranch || !d.mayRepair(instr, operand) {
				continue
			}
			// A variable in the place of a float constant may fit by its value alone.
			k := changesExpression
			if _, literal := (*operand).(*ssa.Const); literal && isFloat((*operand).Type()) {
				k = replacesConstant
			}
			for _, other := range d.candidatesFor(instr, *operand) {
				try(computing(instr, operand, func(m *interp.Machine, _ interp.Value) interp.Value { return other(m) }).of(k))
			}
		}
	}
}

// missingTerms adds a term or a factor to each float.
func (d *diagnosis) missingTerms(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		for _, operand := range operandsOf(instr) {
			if !isFloat((*operand).Type()) || !d.mayRepair(instr, operand) {
				continue
			}
			others := append(d.candidatesFor(instr, *operand), func(m *interp.Machine) interp.Value { return m.Operand(original(*operand)) })
			for _, other := range others {
				for _, op := range arithmetic {
					try(computing(instr, operand, func(m *interp.Machine, old interp.Value) interp.Value { return m.FloatOp(op, old, other(m), false) }).of(addsTerm))
				}
			}
		}
	}
}

// mayRepair reports false for a float that is used once, if no value in its place repairs
// the symptom. That spares trying every variable there.
func (d *diagnosis) mayRepair(at ssa.Instruction, operand *ssa.Value) bool {
	if !isFloat((*operand).Type()) {
		return true
	}
	may, known := d.screened[operand]
	if !known {
		shift, uses := 0.0, 0
		e := computing(at, operand, func(m *interp.Machine, old interp.Value) interp.Value {
			uses++
			x := interp.As[interp.Float](m, old).Machine
			return number(x + shift*max(x, -x, 1e-3))
		})
		e.unknown = &shift
		broken := d.edited(e, func() bool { return d.misfitOfSymptom(e) == nil })
		may = broken || uses > 1 || d.edited(e, func() bool { return d.fit(e) })
		d.screened[operand] = may
	}
	return may
}

func (d *diagnosis) candidatesFor(at ssa.Instruction, old ssa.Value) (all []candidate) {
	t, fn := old.Type(), at.Parent()
	add := func(of types.Type, value candidate) {
		switch {
		case types.Identical(of, t) || isFloat(of) && isFloat(t):
			all = append(all, value)
		case types.IsInterface(t) && !types.IsInterface(of) && basicInfo(of) == 0 && types.AssignableTo(of, t):
			all = append(all, func(m *interp.Machine) interp.Value { return interp.Interface{Type: of, Value: value(m)} })
		}
	}
	holders := parametersOf(fn)
	for _, v := range d.variablesAt(at) {
		if _, local := v.(*ssa.Alloc); local && len(holders) < mostHolders {
			holders = append(holders, v)
		}
		if v == old || len(all) >= mostCandidates {
			continue
		}
		add(v.Type(), func(m *interp.Machine) interp.Value { return m.Operand(v) })
	}
	for _, v := range slices.Concat(holders, d.packageVariables(fn)) {
		if pointer, ok := v.Type().Underlying().(*types.Pointer); ok {
			d.cellsOf(pointer.Elem(), 0, new(mostCandidates), func(cell types.Type, offset int) {
				add(cell, func(m *interp.Machine) interp.Value { return m.Load(cell, m.NonNil(m.Operand(v)).Plus(offset)) })
			})
		}
		if _, global := v.(*ssa.Global); global && v != old {
			add(v.Type(), func(m *interp.Machine) interp.Value { return m.Operand(v) })
		}
	}
	scope := packageOf(fn).Pkg.Scope()
	for _, name := range scope.Names() {
		if c, ok := scope.Lookup(name).(*types.Const); ok && isFloat(t) && basicInfo(c.Type())&(types.IsFloat|types.IsInteger) != 0 {
			x, _ := constant.Float64Val(c.Val())
			add(t, func(*interp.Machine) interp.Value { return number(x) })
		}
	}
	if isInteger(t) {
		add(t, func(*interp.Machine) interp.Value { return interp.Int(0) })
	}
	return all
}

// variablesAt returns the values that have been worked out before an instruction, and that
// the source names or reads from memory. The latest come first.
func (d *diagnosis) variablesAt(at ssa.Instruction) (values []ssa.Value) {
	add := func(v ssa.Value) {
		if !slices.Contains(values, v) && isDefinedAt(v, at) {
			values = append(values, v)
		}
	}
	for b := at.Block(); b != nil && len(values) < 4*mostCandidates; b = b.Idom() {
		instrs := b.Instrs
		if b == at.Block() {
			instrs = instrs[:slices.Index(instrs, at)]
		}
		for _, instr := range slices.Backward(instrs[max(0, len(instrs)-20*mostCandidates):]) {
			switch instr := instr.(type) {
			case *ssa.DebugRef:
				if _, named := instr.Object().(*types.Var); named {
					add(instr.X)
				}
			case *ssa.UnOp:
				if instr.Op == token.MUL {
					add(instr)
				}
			case *ssa.Phi:
				add(instr)
			case *ssa.Alloc:
				add(instr)
			}
		}
	}
	for _, v := range parametersOf(at.Parent()) {
		if !slices.Contains(values, v) {
			values = slices.Insert(values, 0, v)
		}
	}
	return values
}

func parametersOf(fn *ssa.Function) (values []ssa.Value) {
	for _, p := range fn.Params {
		values = append(values, p)
	}
	for _, v := range fn.FreeVars {
		values = append(values, v)
	}
	return values
}

func (d *diagnosis) packageVariables(fn *ssa.Function) (values []ssa.Value) {
	pkg := packageOf(fn)
	for _, name := range pkg.Pkg.Scope().Names() {
		if g := pkg.Var(name); g != nil && len(values) < mostCandidates {
			values = append(values, g)
		}
	}
	return values
}

// cellsOf visits a variable, and its fields and elements, while the budget lasts.
func (d *diagnosis) cellsOf(t types.Type, offset int, budget *int, visit func(types.Type, int)) {
	if *budget--; *budget < 0 {
		return
	}
	visit(t, offset)
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i, start := range d.runner.Offsets(t) {
			if d.runner.IsUser(u.Field(i).Pkg()) {
				d.cellsOf(u.Field(i).Type(), offset+start, budget, visit)
			}
		}
	case *types.Array:
		for i := range min(int(u.Len()), mostCandidates) {
			d.cellsOf(u.Elem(), offset+i*d.runner.Size(u.Elem()), budget, visit)
		}
	}
}
