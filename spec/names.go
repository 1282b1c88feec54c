package spec

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// kind is what a name stands for.
type kind string

const (
	constantName    kind = "constant"
	parameterName   kind = "parameter"
	memoryName      kind = "memory"
	inputName       kind = "input"
	stateName       kind = "state"
	errorName       kind = "error state"
	controlName     kind = "control"
	measurementName kind = "measurement"
	sensorName      kind = "sensor"

	// These are built in: y, S and nis; P(a, b); and P alone.
	residualName   kind = "residual"
	covarianceName kind = "covariance"
	entryName      kind = "entry"
)

// valueNames share one name space.
var valueNames = []kind{constantName, parameterName, memoryName, inputName, stateName, errorName, controlName}

func (k kind) withArticle() string {
	if k == inputName || k == errorName {
		return "an " + string(k)
	}
	return "a " + string(k)
}

// declaration is a name that the model defines.
type declaration struct {
	kind kind
	at   *yaml.Node
	name string
	expr *Expr

	// A constant is read on first use, so constants may come in any order.
	definition *yaml.Node
	reading    bool
	isList     bool
	mentions   scope
}

// clashes reports whether the two names could be confused. A measurement may be named
// after the state that it sees. Data columns and methods are found whatever their case.
func (a *declaration) clashes(b *declaration) bool {
	both := func(kinds ...kind) bool { return slices.Contains(kinds, a.kind) && slices.Contains(kinds, b.kind) }
	if both(sensorName) || both(measurementName, controlName, inputName) {
		return strings.EqualFold(a.name, b.name)
	}
	return both(valueNames...) && a.name == b.name
}

var opOfKind = map[kind]Op{
	inputName: OpInput, stateName: OpState, controlName: OpControl,
	parameterName: OpParameter, memoryName: OpMemory, measurementName: OpMeasurement, errorName: OpError,
}

func (r *reader) declare(n *yaml.Node, k kind) *declaration {
	d := &declaration{kind: k, at: n, name: strings.TrimSpace(n.Value)}
	switch {
	case (k == constantName || k == memoryName) && d.name != "" && strings.Trim(d.name, "0123456789") == "":
		r.errorf(n, "%s cannot name a %s; %s", d.name, k, decimalAdvice)
	case n.Kind != yaml.ScalarNode || d.name == "" || nameSyntax.FindString(d.name) != d.name:
		r.errorf(n, "%q cannot name %s; use letters, digits and _, starting with a letter", d.name, k.withArticle())
	case k == inputName && (strings.EqualFold(d.name, "z") || strings.EqualFold(d.name, "u")):
		r.errorf(n, "an input cannot be named %s, since a filter's parameters z and u hold the measurements and controls; rename it", d.name)
	default:
		if i := slices.IndexFunc(r.declared, d.clashes); i >= 0 {
			other := r.declared[i]
			r.errorf(n, "the %s %q clashes with the %s %q on line %d; rename one of them", k, d.name, other.kind, other.name, other.at.Line)
		}
	}
	if op, isLeaf := opOfKind[k]; isLeaf {
		d.expr = &Expr{Op: op, Name: d.name, Index: len(r.namesOf(k))}
	}
	r.declared = append(r.declared, d)
	return d
}

// find returns the declaration of a name as one of these kinds, or nil.
func (r *reader) find(name string, kinds ...kind) *declaration {
	for _, d := range r.declared {
		if d.name == name && slices.Contains(kinds, d.kind) {
			return d
		}
	}
	return nil
}

// declares reports whether the user has taken a name, which then hides a built-in one.
func (r *reader) declares(name string) bool {
	return r.find(name, valueNames...) != nil || r.find(name, measurementName) != nil
}

func (r *reader) namesOf(k kind) (names []string) {
	for _, d := range r.declared {
		if d.kind == k {
			names = append(names, d.name)
		}
	}
	return names
}

// leaves returns the expression of each name of a kind.
func (r *reader) leaves(k kind) (leaves []*Expr) {
	for _, d := range r.declared {
		if d.kind == k {
			leaves = append(leaves, d.expr)
		}
	}
	return leaves
}

// names declares a list of states, controls or measurements. If the file gives a count,
// they are the prefix followed by 1, 2 and so on.
func (r *reader) names(n *yaml.Node, k kind, prefix string) []string {
	var names []string
	list, counted := r.counted(n, k, prefix)
	if !counted && (n == nil || !isEmpty(n)) {
		list = items(n)
	}
	if !r.within(n, len(list), maxStates, string(k)+"s") {
		return nil
	}
	for _, item := range list {
		names = append(names, r.declare(item, k).name)
	}
	if n != nil && names == nil && k != controlName && !counted {
		r.errorf(n, "the list is empty; name at least one %s", k)
	}
	return names
}

// expr reads one number, and returns nil after an error.
func (r *reader) expr(n *yaml.Node, what string, allowed scope) *Expr {
	e := r.exprOrList(n, what, allowed)
	if e != nil && e.Op == opList {
		r.errorf(n, "%s needs a number here, and this is %s; %s", what, describeShape(e), matrixAdvice)
		return nil
	}
	return e
}

func (r *reader) exprOrList(n *yaml.Node, what string, allowed scope) *Expr {
	e := r.anyExpr(n, what, allowed)
	if e != nil && e.IsCondition() {
		r.errorf(n, "%s needs a number, and this is a condition; write if(condition, a, b)", what)
		return nil
	}
	return e
}

func (r *reader) anyExpr(n *yaml.Node, what string, allowed scope) *Expr {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.ScalarNode || strings.TrimSpace(n.Value) == "" {
		r.errorf(n, "%s needs a number or an expression here", what)
		return nil
	}
	if !r.spend(n, len(n.Value)) {
		return nil
	}
	e, fault := parseExpr(n.Value, place{r, what, allowed})
	if fault != nil {
		if !errors.Is(fault.cause, errReported) {
			r.errorAt(n.Line, columnIn(n, fault.offset), fault.cause.Error())
		}
		return nil
	}
	e = r.written("", e)
	for _, entry := range spliced(e) {
		if !r.asWritten && !r.checkDefined(n, what, entry) {
			return nil
		}
		r.origin[entry] = n
	}
	return e
}

// columnIn returns the column in the file of a byte offset in a scalar.
func columnIn(n *yaml.Node, offset int) int {
	switch n.Style {
	case 0:
		return n.Column + utf8.RuneCountInString(n.Value[:offset])
	case yaml.SingleQuotedStyle, yaml.DoubleQuotedStyle:
		return n.Column + 1 + utf8.RuneCountInString(n.Value[:offset])
	}
	return n.Column
}
