package spec

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// This file reads what a filter does beside its recurrences: starts, gates, held states and rules.

func (r *reader) readStart(n *yaml.Node) *Start {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "start needs x and P, as in {x: [range, 0], P: {diag: [4, 9]}}")
		return &Start{}
	}
	s := r.section(n, "start", "x", "P", "update")
	return &Start{
		X:      r.vector(r.require(s, "x", "the estimate that the first measurements give"), "the start's x", r.perState(), starting),
		P:      r.covariance(r.require(s, "P", "the covariance of that estimate"), "the start's P", r.perError(), starting),
		Update: r.choice(s.get("update"), "value of update", "false", "true") == "true",
	}
}

func (r *reader) readGate(n *yaml.Node) *Gate {
	if n == nil {
		return nil
	}
	gate := &Gate{Sigma: n.Kind == yaml.MappingNode}
	if gate.Sigma {
		n = r.require(r.section(n, "gate", "sigma"), "sigma", "the bound in standard deviations, or write the bound of the NIS alone, as in gate: 9.21")
	}
	if gate.Bound = r.expr(n, "the gate", gating); gate.Bound == nil {
		return nil
	}
	if where, fails := r.somewhere(arith.LessOrEqual, gate.Bound, zero); fails {
		r.errorf(n, "the gate is not positive%s, so it rejects every update; give a bound such as 9.21, or remove it", where)
	}
	return gate
}

func (r *reader) readHeld(n *yaml.Node) {
	if n == nil || isEmpty(n) {
		return
	}
	for _, item := range items(n) {
		name := strings.TrimSpace(item.Value)
		if i := indexOf(r.model.ErrorStates(), name); i >= 0 {
			r.model.Held = withIndex(r.model.Held, i)
		} else if list := r.listOfLeaves(name, opOfKind[r.errorKind()]); list != nil {
			for _, leaf := range list.Args {
				r.model.Held = withIndex(r.model.Held, leaf.Index)
			}
		} else {
			r.errorf(item, "held lists %ss, and %q is none%s", r.errorKind(), name, suggest(name, r.model.ErrorStates()))
		}
	}
}

// readRules reads before or after. Only at the top may it have a rule for predictions.
func (r *reader) readRules(parent section, key string, atTop bool) (predict, update Rule) {
	if parent.get(key) == nil {
		return nil, nil
	}
	s := r.section(parent.get(key), key, "predict", "update")
	if p, ok := s.entries["predict"]; ok && !atTop {
		r.errorf(p.key, "a sensor makes no prediction; move this rule to %s at the top", key)
	}
	return r.readRule(s.get("predict"), "the rule "+key+" a prediction", predictRule), r.readRule(s.get("update"), "the rule "+key+" an update", updateRule)
}

func (r *reader) readRule(n *yaml.Node, what string, allowed scope) (rule Rule) {
	type spot struct {
		op          Op
		row, column int
	}
	written := map[spot]*yaml.Node{}
	var others *Expr
	open := 0
	for _, p := range r.pairs(n, what) {
		// YAML splits an entry at a comma that is not in quotes. Its first part is reported.
		inside := open > 0
		if open = max(0, open+unclosed(p.key.Value+p.value.Value)); inside {
			continue
		}
		target := r.readTarget(p.key)
		if target == nil {
			continue
		}
		for _, leaf := range spliced(target) {
			at := spot{leaf.Op, leaf.Index, leaf.Column}
			if first := written[at]; first != nil {
				r.errorf(p.key, "%s sets %s twice, first on line %d; keep one", what, leaf, first.Line)
			}
			written[at] = p.key
		}
		if target == eachEntry {
			others = r.expr(p.value, what, allowed.and(entryName))
		} else if target.Op == opList {
			for i, value := range r.vector(p.value, what, extent{len(target.Args), "entry of " + p.key.Value}, allowed) {
				rule = append(rule, Assignment{target.Args[i], value})
			}
		} else if value := r.expr(p.value, what, allowed); value != nil {
			rule = append(rule, Assignment{target, value})
		}
	}
	if others == nil {
		return rule
	}
	states, parts := r.model.ErrorStates(), 0
	Walk([]*Expr{others}, func(*Expr) { parts++ })
	for i := range states {
		for j := i; j < len(states) && r.spend(n, min(parts, maxExprBytes)); j++ {
			if written[spot{OpCovariance, i, j}] == nil {
				entry := &Expr{Op: OpCovariance, Name: "P(" + states[i] + ", " + states[j] + ")", Index: i, Column: j}
				rule = append(rule, Assignment{entry, substitute([]*Expr{others}, map[*Expr]*Expr{eachEntry: entry})[0]})
				r.origin[rule[len(rule)-1].Value] = r.origin[others]
			}
		}
	}
	return rule
}

func unclosed(text string) int { return strings.Count(text, "(") - strings.Count(text, ")") }

// listOfLeaves returns the constant of a name if it is a list of leaves of these kinds, or else nil.
func (r *reader) listOfLeaves(name string, ops ...Op) *Expr {
	d := r.find(name, constantName)
	if d == nil || d.expr == nil || d.expr.Op != opList {
		return nil
	}
	list := entrywise(func(e, _ *Expr) *Expr { return unmarked(e) }, d.expr, one)
	if slices.ContainsFunc(list.Args, func(e *Expr) bool { return !slices.Contains(ops, e.Op) }) {
		return nil
	}
	return list
}

// readTarget returns a leaf, a list of them, eachEntry for P, or nil after an error.
func (r *reader) readTarget(key *yaml.Node) *Expr {
	const targets = "a rule sets a state, a memory, P(a, b) or P"
	name := strings.TrimSpace(key.Value)
	d := r.find(name, append(slices.Clone(valueNames), measurementName)...)
	switch {
	case d != nil && (d.kind == stateName || d.kind == memoryName):
		return d.expr
	case r.listOfLeaves(name, OpState, OpMemory) != nil:
		return r.listOfLeaves(name, OpState, OpMemory)
	case name == "P":
		return eachEntry
	case d != nil:
		r.errorf(key, "the %s %s cannot be set; %s", d.kind, name, targets)
	case strings.Contains(name, "("):
		if e := r.expr(key, "the target", anything); e != nil && unmarked(e).Op == OpCovariance {
			return unmarked(e)
		} else if e != nil {
			r.errorf(key, "%s cannot be set; %s", name, targets)
		}
	case startsAsDigits.MatchString(name):
		r.errorf(key, "unexpected %q; %s", name, decimalAdvice)
	default:
		r.errorf(key, "unknown target %q%s", name, suggest(name, slices.Concat(r.model.States, r.namesOf(memoryName), []string{"P"})))
	}
	return nil
}
