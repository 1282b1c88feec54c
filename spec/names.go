package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// kind is what a name stands for.
type kind string

const (
	constantName    kind = "constant"
	inputName       kind = "input"
	stateName       kind = "state"
	controlName     kind = "control"
	measurementName kind = "measurement"
	sensorName      kind = "sensor"
)

func (k kind) withArticle() string {
	if k == inputName {
		return "an input"
	}
	return "a " + string(k)
}

// scope lists the kinds of name, beside constants, that an expression may use.
type scope []kind

var (
	fixed   scope
	varying = scope{inputName}
	seeing  = scope{inputName, stateName}
	moving  = scope{inputName, stateName, controlName}
)

// declaration is a name that the model defines.
type declaration struct {
	kind kind
	at   *yaml.Node
	name string
	expr *Expr

	// A constant is read on first use, so constants may come in any order.
	definition *yaml.Node
	reading    bool
	mentions   scope
}

// clashes reports whether the two names could be confused. Measurements and
// sensors never appear in expressions, so a measurement may be named after the
// state that it sees. Data columns and methods are found whatever their case.
func (a *declaration) clashes(b *declaration) bool {
	both := func(kinds ...kind) bool { return slices.Contains(kinds, a.kind) && slices.Contains(kinds, b.kind) }
	if both(sensorName) || both(measurementName, controlName, inputName) {
		return strings.EqualFold(a.name, b.name)
	}
	return both(constantName, inputName, stateName, controlName) && a.name == b.name
}

func (r *reader) declare(n *yaml.Node, k kind) *declaration {
	d := &declaration{kind: k, at: n, name: strings.TrimSpace(n.Value)}
	switch {
	case k == constantName && d.name != "" && strings.Trim(d.name, "0123456789") == "":
		r.errorf(n, "%s cannot name a constant; %s", d.name, decimalAdvice)
	case n.Kind != yaml.ScalarNode || d.name == "" || nameSyntax.FindString(d.name) != d.name:
		r.errorf(n, "%q cannot name a %s; use letters, digits and _, starting with a letter", d.name, k)
	case k == inputName && (strings.EqualFold(d.name, "z") || strings.EqualFold(d.name, "u")):
		r.errorf(n, "an input cannot be named %s, since a filter's parameters z and u hold the measurements and controls; rename it", d.name)
	default:
		if i := slices.IndexFunc(r.declared, d.clashes); i >= 0 {
			other := r.declared[i]
			r.errorf(n, "the %s %q clashes with the %s %q on line %d; rename one of them", k, d.name, other.kind, other.name, other.at.Line)
		}
	}
	r.declared = append(r.declared, d)
	return d
}

// names declares a list of states, controls or measurements.
func (r *reader) names(n *yaml.Node, k kind) []string {
	var names []string
	list := items(n)
	if n != nil && isEmpty(n) {
		list = nil
	}
	if !r.within(n, len(list), maxStates, string(k)+"s") {
		return nil
	}
	for i, item := range list {
		d := r.declare(item, k)
		switch k {
		case stateName:
			d.expr = &Expr{Op: OpState, Name: d.name, Index: i}
		case controlName:
			d.expr = &Expr{Op: OpControl, Name: d.name, Index: i}
		}
		names = append(names, d.name)
	}
	if n != nil && names == nil && k != controlName {
		r.errorf(n, "the list is empty; name at least one %s", k)
	}
	return names
}

// errReported stands for an error that has been reported where it arose.
var errReported = errors.New("already reported")

func (r *reader) resolve(name, what string, allowed scope) (*Expr, error) {
	var known []string
	for _, d := range r.declared {
		if d.kind == measurementName || d.kind == sensorName {
			continue
		}
		if d.name == name {
			return r.use(d, what, allowed)
		}
		if d.kind == constantName || slices.Contains(allowed, d.kind) {
			known = append(known, d.name)
		}
	}
	if strings.EqualFold(name, "pi") || name == "π" {
		return build.Apply(arith.Pi), nil
	}
	if known == nil {
		return nil, fmt.Errorf("unknown name %q; define it under constants or inputs", name)
	}
	return nil, fmt.Errorf("unknown name %q%s", name, suggest(name, known))
}

func (r *reader) use(d *declaration, what string, allowed scope) (*Expr, error) {
	if d.kind != constantName {
		if !slices.Contains(allowed, d.kind) {
			return nil, fmt.Errorf("%s cannot depend on the %s %s%s", what, d.kind, d.name, remedy[d.kind])
		}
		return d.expr, nil
	}
	if d.reading {
		return nil, fmt.Errorf("the constant %s is defined by itself; give it a value", d.name)
	}
	if d.definition != nil {
		d.reading = true
		d.expr = r.expr(d.definition, "the constant "+d.name, moving)
		d.reading, d.definition = false, nil
		if d.expr != nil {
			d.mentions = mentions(d.expr)
		}
	}
	if d.expr == nil {
		return nil, errReported
	}
	for _, k := range d.mentions {
		if !slices.Contains(allowed, k) {
			return nil, fmt.Errorf("%s cannot depend on %s, which varies with %s%s", what, d.name, k.withArticle(), remedy[k])
		}
	}
	return d.expr, nil
}

// mentions returns the kinds of name in e.
func mentions(e *Expr) (kinds scope) {
	Walk([]*Expr{e}, func(part *Expr) {
		if k, ok := kindOfOp[part.Op]; ok && !slices.Contains(kinds, k) {
			kinds = append(kinds, k)
		}
	})
	return kinds
}

var kindOfOp = map[Op]kind{OpInput: inputName, OpState: stateName, OpControl: controlName}

var remedy = map[kind]string{
	inputName:   "; use a fixed value",
	stateName:   "; only a nonlinear transition or observation can",
	controlName: "; controls enter through B or a nonlinear transition",
}

// expr reads one expression, and returns nil after an error.
func (r *reader) expr(n *yaml.Node, what string, allowed scope) *Expr {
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
	e, fault := parseExpr(n.Value, func(name string) (*Expr, error) { return r.resolve(name, what, allowed) })
	if fault != nil {
		if !errors.Is(fault.cause, errReported) {
			r.errorAt(n.Line, columnIn(n, fault.offset), fault.cause.Error())
		}
		return nil
	}
	if !r.checkDefined(n, what, e) {
		return nil
	}
	r.origin[e] = n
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
