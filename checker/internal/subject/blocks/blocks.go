// Package blocks divides the user's source into blocks: runs of statements that
// have no branch between them.
//
// The proof accounts for every block, and the cross-check compares the blocks
// that the interpreter and the compiled code run. Blocks belong to the source, as
// the compiler and go/ssa each have a control-flow graph of their own.
package blocks

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// ID is the index of a block in its [Map].
type ID int

// Block is a run of simple statements, and the header of the compound statement
// that ends it, if one does.
type Block struct {
	// Start is where a statement can be inserted that runs whenever the block does.
	Start, End token.Pos
	// Function is the declaration that holds the block, or nil for a function
	// literal in the value of a package variable.
	Function *ast.FuncDecl
	Package  *packages.Package
}

// Map holds the blocks of all the user's packages, in a fixed order. It is not
// safe for concurrent use.
type Map struct {
	Blocks []Block
	owners map[token.Pos]ID // of each token that SSA may cite
	within map[*ssa.BasicBlock][]ID
}

// Of returns the blocks of a package and of the user code that it imports.
func Of(root *packages.Package) *Map {
	m := &Map{owners: map[token.Pos]ID{}, within: map[*ssa.BasicBlock][]ID{}}
	for pkg := range packages.Postorder([]*packages.Package{root}) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for _, file := range pkg.Syntax {
			if load.SourceOf(pkg, file) == "" {
				continue
			}
			for _, decl := range file.Decls {
				function, _ := decl.(*ast.FuncDecl)
				(&divider{m, pkg, function}).claim(decl, none)
			}
		}
	}
	return m
}

const none ID = -1

// Within returns the blocks that run when a basic block does.
func (m *Map) Within(b *ssa.BasicBlock) []ID {
	ids, known := m.within[b]
	if !known {
		for _, instr := range b.Instrs {
			switch instr.(type) {
			case *ssa.DebugRef, *ssa.Return, *ssa.Panic, *ssa.Call, *ssa.Defer, *ssa.Go:
				if id, ok := m.owners[instr.Pos()]; ok && !slices.Contains(ids, id) {
					ids = append(ids, id)
				}
			}
		}
		m.within[b] = ids
	}
	return ids
}

type divider struct {
	*Map
	pkg      *packages.Package
	function *ast.FuncDecl
}

// divide makes blocks of a list of statements.
func (d *divider) divide(list []ast.Stmt) {
	id := none
	for _, stmt := range list {
		// A goto enters at the label, so the block starts behind it. A loop or a
		// switch must stay next to its label, for break and continue.
		for label, ok := stmt.(*ast.LabeledStmt); ok && !isCompound(label.Stmt); label, ok = stmt.(*ast.LabeledStmt) {
			id, stmt = none, label.Stmt
		}
		if _, labelled := stmt.(*ast.LabeledStmt); labelled || !d.leavesTrace(stmt) {
			if d.claim(stmt, none); isCompound(stmt) {
				id = none
			}
			continue
		}
		if id == none {
			id, d.Blocks = ID(len(d.Blocks)), append(d.Blocks, Block{Start: stmt.Pos(), Function: d.function, Package: d.pkg})
		}
		d.Blocks[id].End = headerEnd(stmt)
		if d.claim(stmt, id); isCompound(stmt) {
			id = none
		}
	}
}

// claim gives a block the tokens of a node, and divides the bodies inside it.
func (d *divider) claim(root ast.Node, id ID) {
	ast.Inspect(root, func(node ast.Node) bool {
		var cited token.Pos
		switch node := node.(type) {
		case nil, *ast.FuncType: // parameters belong to a later call
			return false
		case *ast.BlockStmt:
			if len(node.List) == 0 || !isClause(node.List[0]) {
				d.divide(node.List)
				return false
			}
		case *ast.CaseClause:
			for _, e := range node.List {
				d.claim(e, id)
			}
			d.divide(node.Body)
			return false
		case *ast.CommClause:
			d.divide(node.Body)
			return false
		case *ast.CallExpr:
			cited = node.Lparen
		}
		if id != none {
			if d.owners[node.Pos()] = id; cited.IsValid() {
				d.owners[cited] = id
			}
		}
		return true
	})
}

func isClause(stmt ast.Stmt) bool {
	switch stmt.(type) {
	case *ast.CaseClause, *ast.CommClause:
		return true
	}
	return false
}

func isCompound(stmt ast.Stmt) bool {
	_, labelled := stmt.(*ast.LabeledStmt)
	return labelled || bodyOf(stmt) != nil
}

func bodyOf(stmt ast.Stmt) *ast.BlockStmt {
	switch s := stmt.(type) {
	case *ast.BlockStmt:
		return s
	case *ast.IfStmt:
		return s.Body
	case *ast.ForStmt:
		return s.Body
	case *ast.RangeStmt:
		return s.Body
	case *ast.SwitchStmt:
		return s.Body
	case *ast.TypeSwitchStmt:
		return s.Body
	case *ast.SelectStmt:
		return s.Body
	}
	return nil
}

func headerEnd(stmt ast.Stmt) token.Pos {
	if body := bodyOf(stmt); body != nil {
		return body.Lbrace
	}
	return stmt.End()
}

// leavesTrace reports whether SSA has an instruction, with a position in the
// statement, that runs whenever the statement does. Go/ssa turns break and
// continue into edges, and cites no constant.
func (d *divider) leavesTrace(stmt ast.Stmt) bool {
	switch s := stmt.(type) {
	case *ast.ReturnStmt, *ast.ExprStmt, *ast.IncDecStmt, *ast.DeferStmt, *ast.GoStmt, *ast.TypeSwitchStmt:
		return true
	case *ast.AssignStmt:
		return slices.ContainsFunc(s.Lhs, d.isCited) || slices.ContainsFunc(s.Rhs, d.isCited)
	case *ast.DeclStmt:
		decl := s.Decl.(*ast.GenDecl)
		return decl.Tok == token.VAR && slices.ContainsFunc(decl.Specs, func(spec ast.Spec) bool {
			v := spec.(*ast.ValueSpec)
			return slices.ContainsFunc(v.Values, d.isCited) || slices.ContainsFunc(v.Names, func(name *ast.Ident) bool { return d.isCited(name) })
		})
	case *ast.IfStmt:
		return d.leavesTrace(s.Init) || d.isCited(s.Cond)
	case *ast.ForStmt:
		return d.leavesTrace(s.Init) || d.isCited(s.Cond)
	case *ast.RangeStmt:
		return d.isCited(s.X)
	case *ast.SwitchStmt:
		if d.leavesTrace(s.Init) || d.isCited(s.Tag) {
			return true
		}
		for _, clause := range s.Body.List {
			if cases := clause.(*ast.CaseClause).List; cases != nil {
				return d.isCited(cases[0])
			}
		}
	}
	return false
}

// isCited reports whether SSA cites the part of an expression that is evaluated
// first, and so whatever the other parts hold.
func (d *divider) isCited(e ast.Expr) bool {
	if t := d.pkg.TypesInfo.Types[e]; e == nil || t.Value != nil || t.IsNil() {
		return false
	}
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name != "_"
	case *ast.ParenExpr:
		return d.isCited(e.X)
	case *ast.UnaryExpr:
		return e.Op != token.NOT || d.isCited(e.X)
	case *ast.BinaryExpr:
		return e.Op != token.LAND && e.Op != token.LOR || d.isCited(e.X)
	}
	return true
}
