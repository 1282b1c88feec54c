package spec

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// extent is the number of rows or columns that a matrix must have, and what
// each stands for.
type extent struct {
	n   int
	per string
}

// anyExtent accepts the size that the file gives.
var anyExtent = extent{n: -1}

// firstRow is what fixes the width of such a matrix.
const firstRow = "entry of the first row"

// matrix reads a list of rows, {diag: [...]}, an expression, or one value that stands for that
// value times I. It returns nil if n is nil, and after an error.
func (r *reader) matrix(n *yaml.Node, what string, rows, cols extent, allowed scope) Matrix {
	if n == nil || rows.n == 0 || cols.n == 0 {
		return nil // what fixes the size is missing, which has been reported
	}
	if n = r.unpaste(n); n.Kind == yaml.SequenceNode && r.holdsBlocks(n) {
		return r.fitted(n, what, r.blocks(n, what, allowed), rows, cols)
	} else if n.Kind == yaml.SequenceNode {
		return r.rows(n, what, rows, cols, allowed)
	}
	var e *Expr
	if n.Kind != yaml.MappingNode {
		if e = r.exprOrList(n, what, allowed); e == nil || e.Op == opList {
			return r.fitted(n, what, e, rows, cols)
		}
	}
	if cols == anyExtent {
		cols = rows
	}
	if n.Kind == yaml.MappingNode {
		list := r.require(r.section(n, what, "diag"), "diag", "the diagonal, or write a list of rows")
		if entries := r.vector(list, "the diagonal of "+what, rows, allowed); entries != nil && r.square(n, what, rows, cols) {
			return diagonal(entries)
		}
		return nil
	}
	switch {
	case e.IsZero():
		return zeros(rows.n, cols.n)
	case r.square(n, what, rows, cols):
		return scaledIdentity(rows.n, e)
	}
	return nil
}

// fitted returns the value of an expression as a matrix of a size. A single row or column
// may stand for the other.
func (r *reader) fitted(n *yaml.Node, what string, e *Expr, rows, cols extent) Matrix {
	if e == nil {
		return nil
	}
	readings := []Matrix{matrixOf(e)}
	if list := flattened(e); !isBlock(list) {
		readings = append(readings, matrixOf(list), matrixOf(list).transposed())
	}
	for _, a := range readings {
		if len(a) == rows.n && (a.Cols() == cols.n || cols == anyExtent) {
			return a
		}
	}
	if cols == anyExtent {
		r.errorf(n, "%s is %s, but needs %s, one per %s", what, describeShape(e), count(rows.n, "row", "rows"), rows.per)
	} else {
		r.errorf(n, "%s is %s, but must be %d×%d, a row per %s and a column per %s", what, describeShape(e), rows.n, cols.n, rows.per, cols.per)
	}
	return nil
}

func hasRows(n *yaml.Node) bool {
	return slices.ContainsFunc(items(n), func(row *yaml.Node) bool { return row.Kind == yaml.SequenceNode })
}

// cellsOf returns the items of each row of a list, which is one row if it is flat.
func (r *reader) cellsOf(n *yaml.Node) (cells [][]*yaml.Node) {
	rows := []*yaml.Node{n}
	if hasRows(n) {
		rows = items(n)
	}
	for _, row := range rows[:min(len(rows), maxStates+1)] {
		list := r.rowItems(row, anyExtent)
		cells = append(cells, list[:min(len(list), maxStates+1)])
	}
	return cells
}

var wordSyntax = regexp.MustCompile(nameSyntax.String()[1:])

// holdsBlocks reports whether some entry of a list names a matrix or a function of matrices.
func (r *reader) holdsBlocks(n *yaml.Node) bool {
	isMatrix := func(name string) bool {
		d := r.find(name, constantName)
		if d == nil || d.reading {
			return false
		}
		r.define(d)
		return d.expr != nil && d.expr.Op == opList && d.expr.Column > 0
	}
	return slices.ContainsFunc(slices.Concat(r.cellsOf(n)...), func(cell *yaml.Node) bool {
		return len(cell.Value) <= maxExprBytes && strings.IndexFunc(cell.Value, unicode.IsLetter) >= 0 && r.spend(n, len(cell.Value)/4) &&
			(matrixCall.MatchString(cell.Value) || slices.ContainsFunc(wordSyntax.FindAllString(cell.Value, -1), isMatrix))
	})
}

// blocks reads a list of rows of any size, whose entries may be matrices.
func (r *reader) blocks(n *yaml.Node, what string, allowed scope) *Expr {
	var rows [][]*Expr
	for _, cells := range r.cellsOf(n) {
		if i, likely := r.splitNumber(cells); likely {
			r.reportSplitNumber(cells, i)
			return nil
		} else if len(cells) == 0 {
			r.errorf(n, "%s has an empty row; give it an entry", what)
			return nil
		}
		var row []*Expr
		for _, cell := range cells {
			if row = append(row, r.exprOrList(cell, what, allowed)); row[len(row)-1] == nil {
				return nil
			}
		}
		rows = append(rows, row)
	}
	e, err := joinBlocks(rows)
	if err != nil {
		r.errorf(n, "in %s, %v", what, err)
	}
	return e
}

func (r *reader) square(n *yaml.Node, what string, rows, cols extent) bool {
	if rows.n != cols.n {
		r.errorf(n, "%s must be %d×%d, a row per %s and a column per %s, so it cannot be diagonal; write a list of rows", what, rows.n, cols.n, rows.per, cols.per)
	}
	return rows.n == cols.n
}

func (r *reader) rows(n *yaml.Node, what string, rows, cols extent, allowed scope) Matrix {
	list := items(n)
	if !hasRows(n) {
		if list = r.rowItems(n, rows); rows.n == 1 {
			list = []*yaml.Node{n}
		} else if cols.n > 1 && r.mayBeEntries(list, rows.n*cols.n) {
			return r.flatMatrix(n, what, rows, cols, allowed)
		} else if i, likely := r.splitNumber(list); (likely || i > 0 && cols.n <= 1) && (cols.n > 1 || !r.mayBeEntries(list, rows.n)) {
			r.reportSplitNumber(list, i)
			return nil
		} else if cols.n > 1 {
			r.errorf(n, "%s must be %d×%d, but this is a flat list; write a list of rows, part the rows by semicolons, or write {diag: [...]} for a diagonal", what, rows.n, cols.n)
			return nil
		}
	}
	complete := len(list) == rows.n
	if !complete {
		r.errorf(n, "%s has %s, but needs %d, one per %s", what, count(len(list), "row", "rows"), rows.n, rows.per)
	}
	var a Matrix
	for _, row := range list[:min(len(list), rows.n+1)] {
		if cols == anyExtent {
			cols = extent{max(1, r.width(row, what, allowed)), firstRow}
			if !r.within(row, cols.n, maxStates, "columns") {
				return nil
			}
		}
		entries := r.entries(row, "this row of "+what, what, cols, allowed)
		complete = complete && entries != nil
		a = append(a, entries)
	}
	if !complete {
		return nil
	}
	return a
}

// flatMatrix reads all the entries from one list. They go by rows if its layout shows that, or if
// going by columns would give the same.
func (r *reader) flatMatrix(n *yaml.Node, what string, rows, cols extent, allowed scope) Matrix {
	list := r.rowItems(n, rows)
	for k := range list {
		if byColumns := list[k%cols.n*rows.n+k/cols.n]; list[k].Value != byColumns.Value && !r.groupsRows(list, cols.n) {
			r.errorf(n, "this flat list may give %s by rows or by columns; write a list of rows, or part the rows by semicolons", what)
			return nil
		}
	}
	return slices.Collect(slices.Chunk(r.entries(n, what, what, extent{len(list), "entry"}, allowed), cols.n))
}

// width counts the entries of a row, once its lists are spliced in.
func (r *reader) width(row *yaml.Node, what string, allowed scope) int {
	list := r.rowItems(row, anyExtent)
	if _, likely := r.splitNumber(list); likely {
		return len(list)
	}
	return max(len(list), len(r.spliceAll(list, what, allowed, maxStates)))
}

// vector reads a list of expressions, which may be written as a row or a
// column. It returns nil if n is nil, and after an error.
func (r *reader) vector(n *yaml.Node, what string, size extent, allowed scope) []*Expr {
	if n == nil || size.n == 0 {
		return nil
	}
	n = r.unpaste(n)
	list := items(n)
	switch {
	case n.Kind == yaml.ScalarNode && n.Value == "0":
		return zeros(1, size.n)[0]
	case n.Kind == yaml.SequenceNode && r.holdsBlocks(n):
		return r.fitted(n, what, r.blocks(n, what, allowed), size, extent{1, "vector"}).Entries()
	case len(list) == 1 && list[0].Kind == yaml.SequenceNode:
		return r.entries(list[0], what, what, size, allowed)
	case len(list) > 1 && list[0].Kind == yaml.SequenceNode:
		return r.rows(n, what, size, extent{1, "row of a vector"}, allowed).Entries()
	}
	return r.entries(n, what, what, size, allowed)
}

func (r *reader) entries(n *yaml.Node, subject, what string, size extent, allowed scope) []*Expr {
	list := r.rowItems(n, size)
	if i, likely := r.splitNumber(list); likely && (size.per == firstRow || !r.mayBeEntries(list, size.n)) || i > 0 && len(list) > size.n {
		r.reportSplitNumber(list, i)
		return nil
	}
	exprs := r.spliceAll(list, what, allowed, size.n)
	// An item that could not be read may have been a list.
	if found := len(exprs) + max(0, len(list)-size.n-1); found > size.n || found < size.n && !(slices.Contains(exprs, nil) && r.hasLists(list)) {
		r.errorf(n, "%s has %s, but needs %d, one per %s", subject, count(found, "entry", "entries"), size.n, size.per)
		return nil
	}
	if slices.Contains(exprs, nil) {
		return nil
	}
	return exprs
}
