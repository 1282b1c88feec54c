package spec

import "slices"

// Memory is a number that the filter keeps beside its estimate, and that rules set.
type Memory struct {
	Name string
	// Initial may depend on the parameters.
	Initial *Expr
}

// Rule changes what the filter holds. All its values are evaluated before any
// is assigned, and no target comes twice.
type Rule []Assignment

// Assignment gives a target a value.
type Assignment struct {
	// Target is a leaf: [OpState], [OpMemory], or [OpCovariance], which sets both
	// triangles. The target P of a file becomes one assignment for each entry.
	Target *Expr
	Value  *Expr
}

// Values returns the expressions that the rule evaluates.
func (r Rule) Values() []*Expr {
	var values []*Expr
	for _, a := range r {
		values = append(values, a.Value)
	}
	return values
}

// Sets reports whether the rule has a target of one of these kinds.
func (r Rule) Sets(ops ...Op) bool {
	return slices.ContainsFunc(r, func(a Assignment) bool { return slices.Contains(ops, a.Target.Op) })
}

// Gate rejects an update whose NIS is greater than Bound. With Sigma it rejects
// one in which any residual exceeds Bound √Sᵢᵢ.
type Gate struct {
	Bound *Expr
	Sigma bool
}

// Start is the estimate that the first update sets, in place of correcting one.
type Start struct {
	X []*Expr
	P Matrix
	// Update says that the call then also corrects by the same measurements.
	Update bool
}

// Exprs returns the expressions of the estimate.
func (s *Start) Exprs() []*Expr {
	if s == nil {
		return nil
	}
	return slices.Concat(s.X, s.P.Entries())
}
