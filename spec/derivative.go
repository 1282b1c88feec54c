package spec

import (
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

func hasDerivative(continuous *yaml.Node) bool {
	for i := 0; continuous != nil && continuous.Kind == yaml.MappingNode && i < len(continuous.Content); i += 2 {
		if strings.EqualFold(strings.TrimSpace(follow(continuous.Content[i]).Value), "derivative") {
			return true
		}
	}
	return false
}

// readDerivative returns one step of dx/dt = derivative(x, u), with u held.
func (r *reader) readDerivative(n *yaml.Node) []*Expr {
	s := r.section(n, "continuous with a derivative", "dt", "derivative", "method")
	dt, method := r.timeStep(s), r.choice(r.require(s, "method", "euler or rk4"), "method", "rk4", "euler")
	derivative := r.vector(s.get("derivative"), "derivative", r.perState(), moving)
	if dt == nil || derivative == nil {
		return nil
	}
	r.shorthand.derivative = derivative
	x := r.leaves(stateName)
	step := func(numerator, denominator int64, slope []*Expr) []*Expr {
		h, next := build.Mul(dt, number(big.NewRat(numerator, denominator))), slices.Clone(x)
		for i := range next {
			next[i] = build.Add(x[i], build.Mul(h, slope[i]))
		}
		return next
	}
	if method == "euler" {
		return step(1, 1, derivative)
	}
	slopeAt := func(state []*Expr) []*Expr {
		moved := map[*Expr]*Expr{}
		for i, leaf := range x {
			moved[leaf] = state[i]
		}
		return substitute(derivative, moved)
	}
	k2 := slopeAt(step(1, 2, derivative))
	k3 := slopeAt(step(1, 2, k2))
	sum := slopeAt(step(1, 1, k3))
	for i, k4 := range sum {
		sum[i] = build.Add(build.Add(derivative[i], build.Mul(whole(2), build.Add(k2[i], k3[i]))), k4)
	}
	return step(1, 6, sum)
}
