package synth

import (
	"bytes"
	"fmt"
	"go/format"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// file is the source of a filter while it is written.
type file struct {
	*filter
	text bytes.Buffer
}

func (f *filter) source() ([]byte, error) {
	w := &file{filter: f}
	w.header()
	w.declarations()
	w.constructor()
	for _, m := range f.methods {
		w.method(m)
	}
	w.accessors()
	src, err := format.Source(w.text.Bytes())
	if err != nil {
		return nil, fmt.Errorf("the generated code is not valid Go, which is a defect in kalcert: %w", err)
	}
	return src, nil
}

func (w *file) linef(format string, args ...any) { fmt.Fprintf(&w.text, format+"\n", args...) }

const commentWidth = 80

// commentf writes a comment, wrapped between words.
func (w *file) commentf(format string, args ...any) {
	line := "//"
	for word := range strings.FieldsSeq(fmt.Sprintf(format, args...)) {
		// Only a word starts a line: gofmt reads +build as a build constraint.
		if len(line)+1+len(word) > commentWidth && line != "//" && !strings.HasPrefix(word, "+") {
			w.linef("%s", line)
			line = "//"
		}
		line += " " + word
	}
	w.linef("%s", line)
}

func (w *file) header() {
	o, cost := w.options, w.methods[len(w.methods)-1].body.Cost()
	w.linef("%ssynth %s -o . --form %s --style %s --precision %s --package %s%s",
		headerStart, inCommand(o.ModelPath), o.Form, o.Style, o.Precision, o.Package, headerEnd)
	w.linef("//\n// Operations in one Step: %s.\n", describe(cost))
	w.commentf("Package %s is a Kalman filter for the model %q, in the %s form.", o.Package, w.model.Name, o.Form)
	w.linef("package %s\n", o.Package)
	if slices.ContainsFunc(w.methods, func(m method) bool { return m.body.Cost().Calls > 0 }) {
		w.linef("import (\n%q\n%q\n)\n", "errors", "math")
	} else {
		w.linef("import %q\n", "errors")
	}
}

func describe(c ir.Cost) string {
	var parts []string
	count := func(n int, operation string) {
		if n == 1 {
			parts = append(parts, "1 "+operation)
		} else if n > 1 {
			parts = append(parts, fmt.Sprintf("%d %ss", n, operation))
		}
	}
	count(c.Additions, "addition")
	count(c.Multiplications, "multiplication")
	count(c.Divisions, "division")
	count(c.Calls, "function call")
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}

func (w *file) declarations() {
	w.linef("// The reasons to refuse a measurement. A refusal leaves the filter as it was.\nvar (")
	w.linef("%s = errors.New(%q)", errNotFinite, w.options.Package+": a measurement is NaN or infinite")
	w.linef("%s = errors.New(%q)", errNotPD, w.options.Package+": the covariance S of the residual is not positive definite")
	w.linef(")\n")

	w.commentf("Filter holds an estimate of the state and the covariance of its error. Get one from [New]. " +
		"Its methods may be called in any order and never allocate. It is not safe for concurrent use, but may be copied.")
	w.linef("type Filter struct {")
	for i, c := range w.layout.cells() {
		if i == len(w.layout.x) {
			w.linef("\n// The upper triangle of the covariance, less any entries that stay zero.")
		}
		w.linef("%s %s", c.field, w.options.Precision)
	}
	w.linef("}\n")
}

func (w *file) constructor() {
	w.linef("// New returns a filter that holds x0 and P0.\n//")
	w.linef("//kalcert:filter %s", inComment(w.options.ModelPath))
	w.linef("func New() *Filter {\nreturn &Filter{")
	for _, c := range w.layout.cells() {
		if value := c.of(w.initial); !value.IsZero() {
			w.linef("%s: %s,", c.field, ir.Literal(value))
		}
	}
	w.linef("}\n}\n")
}

func (w *file) method(m method) {
	var params, meanings []string
	array := func(name string, entries []string) {
		if len(entries) > 0 {
			params = append(params, fmt.Sprintf("%s [%d]%s", name, len(entries), w.options.Precision))
			meanings = append(meanings, name+" holds "+listInComment(entries))
		}
	}
	array("z", measurementsOf(m.sensors))
	if m.predicts {
		array("u", w.model.Controls)
	}
	inputs := w.inputsOf(m)
	for _, i := range inputs {
		lo, hi := w.model.Inputs[i].Range()
		params = append(params, fmt.Sprintf("%s %s", w.inputs[i], w.options.Precision))
		meanings = append(meanings, fmt.Sprintf("%s must be from %v to %v", w.inputs[i], lo, hi))
	}

	w.commentf("%s %s", m.name, w.purpose(m))
	if meanings != nil {
		w.linef("//")
		text := "The parameter " + strings.Join(meanings, "; ") + "."
		if inputs != nil {
			text += " Ranges are not checked."
		}
		w.commentf("%s", text)
	}
	body := m.body.Print(w.inputs...)
	signature := fmt.Sprintf("func (f *Filter) %s(%s)", m.name, strings.Join(params, ", "))
	if m.sensors == nil {
		w.linef("%s {\n%s}\n", signature, body)
	} else {
		w.linef("%s error {\n%sreturn nil\n}\n", signature, body)
	}
}

func (w *file) purpose(m method) string {
	const refusal = " It returns [" + errNotFinite + "] or [" + errNotPD + "], and changes nothing, if it cannot use z."
	switch {
	case m.sensors == nil:
		return "carries the estimate one step on."
	case !m.predicts:
		return "corrects the estimate by the measurements z." + refusal
	case w.model.Order == spec.PredictUpdate:
		return "carries the estimate one step on, then corrects it by the measurements z." + refusal
	}
	return "corrects the estimate by the measurements z, then carries it one step on." + refusal
}

func (w *file) accessors() {
	l := w.layout
	vectorType := fmt.Sprintf("[%d]%s", len(l.x), w.options.Precision)
	w.commentf("State returns the estimate of %s.", listInComment(w.model.States))
	w.linef("func (f *Filter) State() %[1]s {\nreturn %[1]s{f.%s}\n}\n", vectorType, strings.Join(l.x, ", f."))

	w.linef("// Covariance returns the covariance of the error in [Filter.State].")
	w.linef("func (f *Filter) Covariance() [%[1]d]%[2]s {\nreturn [%[1]d]%[2]s{", len(l.x), vectorType)
	for i := range l.x {
		row := slices.Repeat([]string{"0"}, len(l.x))
		for j := range row {
			if a, b := min(i, j), max(i, j); l.stored[a][b] {
				row[j] = "f." + l.p[a][b]
			}
		}
		w.linef("{%s},", strings.Join(row, ", "))
	}
	w.linef("}\n}")
}
