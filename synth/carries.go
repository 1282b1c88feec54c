package synth

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// carries refuses a form that cannot do what a key of the model asks.
func carries(m *spec.Model, form Form) error {
	if len(m.Held) > 0 && (form == Sequential || form.factored()) {
		return fmt.Errorf("held states need the whole gain, which the %s form does not compute; use the form symmetric or joseph", form)
	}
	for _, rule := range rulesOf(m) {
		if form.factored() && rule.Sets(spec.OpCovariance) && covarianceFactor(rule, len(m.ErrorStates())) == nil {
			return fmt.Errorf("a rule sets entries of P, which the %s form does not hold; it can only scale the whole, as in P: 1.05*P, so use the form symmetric or joseph", form)
		}
	}
	return nil
}

// carriesEstimator refuses options that do not suit the kind of filter.
func carriesEstimator(m *spec.Model, o Options) error {
	switch {
	case m.Unscented != nil && o.Form != Symmetric:
		return fmt.Errorf("an unscented filter has no H, which the %s form needs; use the form symmetric", o.Form)
	case m.Unscented != nil && o.Style != Scalar:
		return fmt.Errorf("the style %s is made of the linear filter's algebra, and has no sigma points; use the style scalar", o.Style)
	case m.Error != nil && o.Form == Information:
		return errors.New("the information form holds P⁻¹ x, which an error-state filter does not have; use the form symmetric, joseph, ud or sqrt")
	}
	return nil
}

// updateForm returns the form of pplus. With held states the gain is not the best
// one, and only Joseph's form holds.
func (f *filter) updateForm() Form {
	if len(f.model.Held) > 0 {
		return Joseph
	}
	return f.options.Form
}

func rulesOf(m *spec.Model) []spec.Rule {
	rules := []spec.Rule{m.Before, m.After}
	for _, s := range m.Sensors {
		rules = append(rules, s.Before, s.After)
	}
	return rules
}

// covarianceFactor returns c if a rule makes P into c P, and else nil.
func covarianceFactor(rule spec.Rule, states int) (factor *spec.Expr) {
	entries := 0
	for _, a := range rule {
		if a.Target.Op != spec.OpCovariance {
			continue
		}
		c := coefficient(a.Value, a.Target)
		if c == nil || factor != nil && !same(c, factor) {
			return nil
		}
		factor, entries = c, entries+1
	}
	if entries < states*(states+1)/2 {
		return nil
	}
	return factor
}

var exprOne = &spec.Expr{Op: spec.OpNumber, Value: big.NewRat(1, 1)}

// coefficient returns c if e is written as c times an entry of P, and else nil.
func coefficient(e, entry *spec.Expr) *spec.Expr {
	if same(e, entry) {
		return exprOne
	}
	scaled := map[spec.Op][][]int{spec.OpMul: {{0}, {1}}, spec.OpDiv: {{0}}, spec.OpIf: {{1, 2}}}[e.Op]
	for _, operands := range scaled {
		c := &spec.Expr{Op: e.Op, Args: slices.Clone(e.Args)}
		for _, i := range operands {
			c.Args[i] = coefficient(e.Args[i], entry)
		}
		if !slices.Contains(c.Args, nil) {
			return c
		}
	}
	return nil
}

// same reports whether two expressions are written alike.
func same(a, b *spec.Expr) bool {
	return a == b || a.Op == b.Op && a.Index == b.Index && a.Column == b.Column && a.Func == b.Func && a.Relation == b.Relation &&
		(a.Op != spec.OpEntry || a.Name == b.Name) && (a.Op != spec.OpNumber || a.Value.Cmp(b.Value) == 0) && slices.EqualFunc(a.Args, b.Args, same)
}

// isFixed reports whether expressions depend on nothing but inputs and parameters.
func isFixed(exprs ...*spec.Expr) bool {
	fixed := true
	spec.Walk(exprs, func(e *spec.Expr) { fixed = fixed && (!e.IsLeaf() || e.Op == spec.OpInput || e.Op == spec.OpParameter) })
	return fixed
}

// checksNoise reports whether an update must test R, which a form that divides
// by it must unless that was done beforehand.
func (f *filter) checksNoise() bool {
	return f.options.Form.factored() && slices.ContainsFunc(f.model.Sensors, func(s spec.Sensor) bool {
		return spec.Mentions(s.R.Entries(), spec.OpState, spec.OpMeasurement, spec.OpMemory, spec.OpControl)
	})
}
