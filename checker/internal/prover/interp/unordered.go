package interp

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// unordered holds the instructions of a function that SSA puts in one order, and
// the compiler may put in another. Go orders only the calls of a statement, and
// the operands of && and ||. Any other operation may wait until the call, the
// operand or the statement that contains it needs its value.
type unordered struct {
	// reads holds, for each call, the earlier reads that may wait until after it.
	reads map[*ssa.Call][]ssa.Value
	// movable instructions may panic before or after some effect of their statement, or not at all.
	movable map[ssa.Instruction]bool
	// outOfTurn holds the calls that SSA itself moves.
	outOfTurn  map[*ssa.CallCommon]bool
	mapEntries map[ssa.Instruction]bool // of literals
	// receivers holds, for a call among the arguments of others, the interfaces on which
	// those are made.
	receivers map[*ssa.CallCommon][]ssa.Value
	// variables lists the package variables that the function uses.
	variables []*ssa.Global
	// initialisers holds the store that gives each variable its first value, if the
	// function is a package's initialiser.
	initialisers map[*ssa.Global]*ssa.Store
}

func (p *Program) findUnordered(fn *ssa.Function) unordered {
	u := unordered{
		reads: map[*ssa.Call][]ssa.Value{}, movable: map[ssa.Instruction]bool{}, outOfTurn: map[*ssa.CallCommon]bool{},
		mapEntries: map[ssa.Instruction]bool{}, initialisers: map[*ssa.Global]*ssa.Store{}, receivers: map[*ssa.CallCommon][]ssa.Value{},
	}
	s := newStatements(fn, p.syntaxOf(fn))
	for _, block := range fn.Blocks {
		var operand ast.Node // the expression that was evaluated last
		for i, instr := range block.Instrs {
			if ref, ok := instr.(*ssa.DebugRef); ok {
				operand = ref.Expr
				continue
			}
			u.noteVariables(instr)
			if _, ok := instr.(*ssa.MapUpdate); ok && s.colons[instr.Pos()] {
				u.mapEntries[instr] = true
			}
			// A call through a nil interface may panic before its arguments are evaluated.
			if call, ok := instr.(ssa.CallInstruction); ok && call.Common().IsInvoke() && s.nesting[call.Common().Pos()] {
				u.movable[instr] = true
				u.noteReceiver(s, call)
			}
			switch call, _ := instr.(*ssa.Call); {
			case call != nil && isOrdered(call):
				if s.isOutOfTurn(call) {
					u.outOfTurn[&call.Call] = true
				}
			case expressionOf(block, i) != nil:
				u.noteOperation(s, instr, expressionOf(block, i))
			default: // an operation that the source implies belongs with its operand
				u.noteOperation(s, instr, operand)
			}
		}
	}
	return u
}

func (u *unordered) noteReceiver(s *statements, invoke ssa.CallInstruction) {
	receiver := invoke.Common().Value
	defined, computed := receiver.(ssa.Instruction)
	for inner, site := range s.sites {
		for n := s.parents[site]; isExpression(n); n = s.parents[n] {
			if outer, ok := n.(*ast.CallExpr); ok && outer.Lparen == invoke.Common().Pos() && (!computed || runsBefore(defined, inner)) {
				u.receivers[&inner.Call] = append(u.receivers[&inner.Call], receiver)
			}
		}
	}
}

func (u *unordered) noteVariables(instr ssa.Instruction) {
	for _, operand := range instr.Operands(nil) {
		g, ok := (*operand).(*ssa.Global)
		if !ok {
			continue
		}
		if store, ok := instr.(*ssa.Store); ok && store.Addr == g && isInitialiser(instr.Parent()) {
			u.initialisers[g] = store
		} else if !slices.Contains(u.variables, g) {
			u.variables = append(u.variables, g)
		}
	}
}

func (u *unordered) noteOperation(s *statements, instr ssa.Instruction, at ast.Node) {
	switch instr.(type) {
	case *ssa.Panic, *ssa.RunDefers, *ssa.Defer:
		return // each is a whole statement, or ends one
	}
	extent := s.extent(at)
	if assignment, ok := extent.(*ast.AssignStmt); ok && len(assignment.Lhs) > 1 {
		u.movable[instr] = true
	}
	// The compiler does not evaluate an array of which a range takes only the indices.
	if loop, ok := s.parents[extent].(*ast.RangeStmt); ok && extent == loop.X {
		u.movable[instr] = true
	}
	for _, call := range s.callsWithin[extent] {
		if !runsBefore(instr, call) {
			continue
		}
		u.movable[instr] = true
		if readsMemory(instr) {
			u.reads[call] = append(u.reads[call], instr.(ssa.Value))
		}
	}
}

// pendingAt returns the reads, and their operands, that are still to be held against
// a call when an instruction runs.
func (u *unordered) pendingAt(at ssa.Instruction) (values []ssa.Value) {
	for call, reads := range u.reads {
		for _, read := range reads {
			if instr := read.(ssa.Instruction); runsBefore(instr, at) && !runsBefore(call, at) {
				values = append(values, read)
				for _, operand := range instr.Operands(nil) {
					values = append(values, *operand)
				}
			}
		}
	}
	return values
}

// expressionOf returns the expression whose value an instruction computes, if any.
func expressionOf(block *ssa.BasicBlock, i int) ast.Expr {
	if v, ok := block.Instrs[i].(ssa.Value); ok {
		if ref, ok := block.Instrs[i+1].(*ssa.DebugRef); ok && ref.X == v {
			return ref.Expr
		}
	}
	return nil
}

// isOrdered tells a call that may have an effect from a built-in function that is
// evaluated as an operator is.
func isOrdered(call *ssa.Call) bool {
	builtin, ok := call.Call.Value.(*ssa.Builtin)
	return !ok || slices.Contains([]string{"append", "copy", "recover"}, builtin.Name())
}

func (p *Program) syntaxOf(fn *ssa.Function) (roots []ast.Node) {
	if fn.Syntax() != nil {
		return []ast.Node{fn.Syntax()}
	}
	if isInitialiser(fn) {
		for _, file := range p.sources[fn.Pkg.Pkg].Syntax {
			for _, declaration := range file.Decls {
				if d, ok := declaration.(*ast.GenDecl); ok && d.Tok == token.VAR {
					roots = append(roots, d)
				}
			}
		}
	}
	return roots
}

// statements is the syntax of a function, with the ordered calls in it.
type statements struct {
	parents map[ast.Node]ast.Node
	calls   map[token.Pos]*ssa.Call // by the opening parenthesis
	sites   map[*ssa.Call]*ast.CallExpr
	// callsWithin holds the calls beneath each expression and simple statement.
	callsWithin map[ast.Node][]*ssa.Call
	nesting     map[token.Pos]bool // the opening parentheses of calls with a call beneath them
	colons      map[token.Pos]bool // of the entries of literals
	valueIndex  map[token.Pos]bool // the brackets that index a string, or an array that is no variable
}

func newStatements(fn *ssa.Function, roots []ast.Node) *statements {
	s := &statements{
		parents: map[ast.Node]ast.Node{}, calls: map[token.Pos]*ssa.Call{}, sites: map[*ssa.Call]*ast.CallExpr{},
		callsWithin: map[ast.Node][]*ssa.Call{}, nesting: map[token.Pos]bool{}, colons: map[token.Pos]bool{}, valueIndex: map[token.Pos]bool{},
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if call, ok := instr.(*ssa.Call); ok && isOrdered(call) {
				s.calls[call.Pos()] = call
			} else if _, ok := instr.(*ssa.Index); ok {
				s.valueIndex[instr.Pos()] = true
			}
		}
	}
	for _, root := range roots {
		ast.PreorderStack(root, nil, s.add)
	}
	return s
}

func (s *statements) add(n ast.Node, stack []ast.Node) bool {
	if len(stack) == 0 {
		return true
	}
	s.parents[n] = stack[len(stack)-1]
	switch n := n.(type) {
	case *ast.FuncLit:
		return false
	case *ast.KeyValueExpr:
		s.colons[n.Colon] = true
	case *ast.CallExpr:
		call := s.calls[n.Lparen]
		if call == nil {
			break
		}
		s.sites[call] = n
		for _, outer := range slices.Backward(stack) {
			if enclosing, ok := outer.(*ast.CallExpr); ok {
				s.nesting[enclosing.Lparen] = true
			}
			if s.callsWithin[outer] = append(s.callsWithin[outer], call); !isExpression(outer) {
				break
			}
		}
	}
	return true
}

func isExpression(n ast.Node) bool {
	_, ok := n.(ast.Expr)
	return ok
}

// extent returns the syntax by whose end an operation at n must have run.
func (s *statements) extent(n ast.Node) ast.Node {
	for ; n != nil; n = s.parents[n] {
		switch outer := s.parents[n].(type) {
		case *ast.CallExpr:
			if s.calls[outer.Lparen] != nil {
				return outer
			}
		case *ast.BinaryExpr:
			if outer.Op == token.LAND || outer.Op == token.LOR {
				return n
			}
		case *ast.IfStmt, *ast.ForStmt, *ast.SwitchStmt, *ast.CaseClause, *ast.RangeStmt:
			return n
		case ast.Stmt, *ast.ValueSpec:
			return outer
		}
	}
	return nil
}

// isOutOfTurn finds the calls that SSA makes too early or too late. In f()[g()] it
// evaluates the index first, unless the operand is a slice, a map or a variable.
// In a range clause it reads the element before it evaluates the targets.
func (s *statements) isOutOfTurn(call *ssa.Call) bool {
	site := s.sites[call]
	if site == nil {
		return false
	}
	for n := ast.Node(site); isExpression(n); n = s.parents[n] {
		switch outer := s.parents[n].(type) {
		case *ast.IndexExpr:
			inIndex := func(c *ssa.Call) bool { return c.Pos() > outer.Lbrack }
			if s.valueIndex[outer.Lbrack] && !isPath(outer.X) && slices.ContainsFunc(s.callsWithin[outer], inIndex) {
				return true
			}
		case *ast.RangeStmt:
			return n != outer.X
		}
	}
	return false
}

// isPath reports whether an expression only selects and indexes, with names and
// literals. An operation on such operands is neither a call nor hoisted as one.
func isPath(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident, *ast.BasicLit:
		return true
	case *ast.SelectorExpr:
		return isPath(e.X)
	case *ast.StarExpr:
		return isPath(e.X)
	case *ast.IndexExpr:
		return isPath(e.X) && isPath(e.Index)
	}
	return false
}
