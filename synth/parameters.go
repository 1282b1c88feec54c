package synth

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// setting is a parameter of the model, or else a free matrix.
type setting struct {
	// field is of the type Parameters, and argument of the marked constructor.
	field, argument string
	parameter       *spec.Parameter
	matrix          *spec.FreeMatrix
}

func settingsOf(m *spec.Model) ([]setting, error) {
	var all []setting
	var names []string
	for i, p := range m.Parameters {
		all, names = append(all, setting{parameter: &m.Parameters[i]}), append(names, p.Name)
	}
	for i, a := range m.Free {
		all, names = append(all, setting{matrix: &m.Free[i]}), append(names, a.Name)
	}
	arguments, err := parameterNames("parameter", names)
	if err != nil {
		return nil, err
	}
	fields := ir.Scope{}
	for k := range all {
		i := (k + len(m.Parameters)) % len(all) // the matrices have the first choice
		all[i].argument, all[i].field = arguments[i], fields.Claim(exported(names[i]))
	}
	return all, nil
}

func (s setting) operand(constructing bool) string {
	if constructing {
		return s.argument
	}
	return "f." + parametersField + "." + s.field
}

// lengths returns those of the setting's arrays.
func (s setting) lengths() []int {
	switch {
	case s.matrix == nil:
		return nil
	case s.matrix.Key == "x0":
		return []int{s.matrix.Rows}
	}
	return []int{s.matrix.Rows, s.matrix.Cols}
}

func (s setting) selector(i, j int) (text string) {
	for _, index := range []int{i, j}[:len(s.lengths())] {
		text += fmt.Sprintf("[%d]", index)
	}
	return text
}

// settingOperands returns each number of the settings that a filter holds.
func (f *filter) settingOperands() (operands []string) {
	for _, s := range f.settings {
		size := append(s.lengths(), 1, 1)
		for k := range size[0] * size[1] {
			operands = append(operands, s.operand(false)+s.selector(k/size[1], k%size[1]))
		}
	}
	return operands
}

// constructors writes New, and what a model with settings adds to it. The body
// returns a filter for the arguments of the marked function.
func (w *file) constructors(body string) error {
	holds := "holds x0 and P0"
	if w.model.HasStart() {
		holds = "waits for an update to start it"
	}
	directive := "//\n//kalcert:filter " + inComment(w.options.ModelPath)
	if w.settings == nil {
		w.linef("// New returns a filter that %s.\n%s\nfunc New() *Filter {\n%s}\n", holds, directive, body)
		return nil
	}
	var fields, defaults, checks strings.Builder
	var declared, passed []string
	for _, s := range w.settings {
		goType := w.arrayType(s.lengths()...)
		declared, passed = append(declared, s.argument+" "+goType), append(passed, "p."+s.field)
		about, value, check := w.describeSetting(s)
		fmt.Fprintf(&fields, "%s %s // %s\n", s.field, goType, about)
		fmt.Fprintf(&defaults, "%s: %s,\n", s.field, value)
		checks.WriteString(check)
	}
	call := "newWith(" + strings.Join(passed, ", ") + ")"
	w.linef("// Parameters holds what is chosen when a filter is made.\ntype Parameters struct {\n%s}\n", &fields)
	w.linef("// DefaultParameters returns those of [New].\nfunc DefaultParameters() Parameters {\nreturn Parameters{\n%s}\n}\n", &defaults)
	w.commentf("New returns a filter that has the default parameters, and %s.", holds)
	w.linef("func New() *Filter {\np := DefaultParameters()\nreturn %s\n}\n", call)
	w.commentf("NewWith is [New] with other parameters. It refuses any that the model does not allow.")
	w.linef("func NewWith(p Parameters) (*Filter, error) {\n%sreturn %s, nil\n}\n", &checks, call)
	w.linef("// newWith takes them by name, so that a check covers all that the model allows.\n%s\nfunc newWith(%s) *Filter {\n%s}\n", directive, strings.Join(declared, ", "), body)
	w.linef("// Parameters returns those with which the filter was made.\nfunc (f *Filter) Parameters() Parameters { return f.%s }\n", parametersField)
	if w.model.Free == nil {
		return nil
	}
	t := newExpander("parameters", w.templateData())
	w.linef("%s", t.part("filterCheck"))
	return t.err
}

// describeSetting returns a comment on a setting, its default, and the test of it in NewWith.
func (w *file) describeSetting(s setting) (about, value, check string) {
	if p := s.parameter; p != nil {
		lo, hi := p.Range()
		about = fmt.Sprintf("from %v to %v", lo, hi)
		return inComment(p.Name) + ", " + about, w.number(p.Default), fmt.Sprintf("if %s {\nreturn nil, fmt.Errorf(%q, %s, p.%s)\n}\n",
			w.outside("p."+s.field, p.Min, p.Max), "%w: "+s.field+" is %v, and must be "+about, errOutOfRange, s.field)
	}
	a, entry := s.matrix, "p."+s.field+"[i]"
	var rows []string
	for i := range a.Rows {
		var row []string
		for j := range a.Cols {
			row = append(row, w.number(a.Default(i, j)))
		}
		rows = append(rows, "{"+strings.Join(row, ", ")+"}")
	}
	if value = w.arrayType(s.lengths()...) + "{}"; a.Key != "x0" {
		value, entry = w.arrayType(s.lengths()...)+"{"+inRows(rows, 1)+"}", entry+"[j]"
	}
	about = [...]string{spec.General: "any finite numbers", spec.Semidefinite: "symmetric and positive semidefinite", spec.Definite: "symmetric and positive definite"}[a.Definiteness]
	kind := [...]string{spec.General: "filterFinite", spec.Semidefinite: "filterSemidefinite", spec.Definite: "filterDefinite"}[a.Definiteness]
	return about, value, fmt.Sprintf("if err := filterCheck(%s, %d, %d, func(i, j int) %s { return %s }); err != nil {\nreturn nil, fmt.Errorf(%q, err)\n}\n",
		kind, a.Rows, a.Cols, w.options.Precision, entry, "%w: "+s.field+" must be "+strings.TrimPrefix(about, "any "))
}

// commonFields declares the fields that every style has.
func (f *filter) commonFields() string {
	var text strings.Builder
	declare := func(has bool, format string, args ...any) {
		if has {
			fmt.Fprintf(&text, format+"\n", args...)
		}
	}
	declare(f.settings != nil, "%s Parameters", parametersField)
	declare(f.keepsNominal(), "%s %s // the state, beside which the estimate of its error is zero between calls", nominalField, f.arrayType(len(f.model.States)))
	for _, field := range f.memory {
		declare(true, "%s %s", field, f.options.Precision)
	}
	declare(f.model.HasStart(), "%s bool // for an update that starts the filter", waitingField)
	declare(f.gates(), "%s bool // the gate rejected the last update", gatedField)
	declare(f.model.MissingNaN, "%s %s // how many measurements the last update lacked", missingField, f.options.Precision)
	return text.String()
}

// commonValues returns those fields of a new filter, as the elements of a literal with holes.
func (b *body) commonValues() (text string, nodes vector) {
	if b.settings != nil {
		text = parametersField + ": Parameters{\n"
		for _, s := range b.settings {
			text += s.field + ": " + s.argument + ",\n"
		}
		text += "},\n"
	}
	for i, memory := range b.model.Memory {
		text, nodes = text+b.filter.memory[i]+": "+ir.Hole+",\n", append(nodes, b.lower(memory.Initial))
	}
	if b.model.HasStart() {
		text += waitingField + ": true,\n"
	}
	return text, slices.Clip(nodes)
}
