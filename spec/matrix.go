package spec

import (
	"slices"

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

// matrix reads a list of rows, {diag: [...]}, or one value that stands for that
// value times I. It returns nil if n is nil, and after an error.
func (r *reader) matrix(n *yaml.Node, what string, rows, cols extent, allowed scope) Matrix {
	if n == nil || rows.n == 0 || cols.n == 0 {
		return nil // what fixes the size is missing, which has been reported
	}
	if n = r.unpaste(n); n.Kind == yaml.SequenceNode {
		return r.rows(n, what, rows, cols, allowed)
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
	switch e := r.expr(n, what, allowed); {
	case e != nil && e.IsZero():
		return zeros(rows.n, cols.n)
	case e != nil && r.square(n, what, rows, cols):
		return scaledIdentity(rows.n, e)
	}
	return nil
}

func (r *reader) square(n *yaml.Node, what string, rows, cols extent) bool {
	if rows.n != cols.n {
		r.errorf(n, "%s must be %d×%d, a row per %s and a column per %s, so it cannot be diagonal; write a list of rows", what, rows.n, cols.n, rows.per, cols.per)
	}
	return rows.n == cols.n
}

func (r *reader) rows(n *yaml.Node, what string, rows, cols extent, allowed scope) Matrix {
	list := items(n)
	if flat := !slices.ContainsFunc(list, func(row *yaml.Node) bool { return row.Kind == yaml.SequenceNode }); flat {
		if list = r.rowItems(n, rows); rows.n == 1 {
			list = []*yaml.Node{n}
		} else if i, likely := r.splitNumber(list); likely || i > 0 && len(list) != rows.n && cols.n <= 1 {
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
			cols = extent{max(1, r.width(row, what, allowed)), "entry of the first row"}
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
	case len(list) == 1 && list[0].Kind == yaml.SequenceNode:
		return r.entries(list[0], what, what, size, allowed)
	case len(list) > 1 && list[0].Kind == yaml.SequenceNode:
		return r.rows(n, what, size, extent{1, "row of a vector"}, allowed).Entries()
	}
	return r.entries(n, what, what, size, allowed)
}

func (r *reader) entries(n *yaml.Node, subject, what string, size extent, allowed scope) []*Expr {
	list := r.rowItems(n, size)
	if i, likely := r.splitNumber(list); likely || i > 0 && len(list) > size.n {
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
