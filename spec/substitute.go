package spec

import (
	"maps"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

// substitute returns exprs with some of their leaves replaced. Parts without those stay shared.
func substitute(exprs []*Expr, leaves map[*Expr]*Expr) []*Expr {
	changed := maps.Clone(leaves)
	all := func(exprs []*Expr) []*Expr {
		exprs = slices.Clone(exprs)
		for i, e := range exprs {
			if other, ok := changed[e]; ok {
				exprs[i] = other
			}
		}
		return exprs
	}
	Walk(exprs, func(e *Expr) {
		switch args := all(e.Args); {
		case slices.Equal(args, e.Args):
		case e.Op == OpPow:
			changed[e] = arith.Pow(build, args[0], e.Index)
		default:
			other := *e
			other.Args, changed[e] = args, &other
		}
	})
	return all(exprs)
}
