package synth

import (
	"bytes"
	"fmt"
	"go/format"
	"strings"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// file is the source of a filter while it is written.
type file struct {
	*filter
	text bytes.Buffer
	// cost is that of Step, if the style knows it.
	cost    *ir.Cost
	storage storage
	// vectorised is set in the vector style.
	vectorised *vectorised
}

// finish puts the header in front, and formats the whole.
func (w *file) finish() ([]byte, error) {
	code := bytes.Clone(w.text.Bytes())
	w.text.Reset()
	w.header()
	src, err := format.Source(append(w.text.Bytes(), code...))
	if err != nil {
		return nil, fmt.Errorf(notGo, err)
	}
	return src, nil
}

const notGo = "the generated code is not valid Go, which is a defect in kalcert: %w"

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

func (w *file) firstLine() string {
	o := w.options
	return fmt.Sprintf("%ssynth %s -o . --form %s --style %s --precision %s --package %s%s",
		headerStart, inCommand(o.ModelPath), o.Form, o.Style, o.Precision, o.Package, headerEnd)
}

func (w *file) header() {
	o := w.options
	w.linef("%s", w.firstLine())
	if w.cost != nil {
		w.linef("//\n// Operations in one Step: %s.", describe(*w.cost))
	}
	w.linef("")
	kind, indefinite := "a", "the covariance S of the residual"
	switch {
	case w.model.Unscented != nil:
		kind, indefinite = "an unscented", "P or "+indefinite
	case w.model.Error != nil:
		kind = "an error-state"
	case w.model.Extended():
		kind = "an extended"
	}
	w.commentf("Package %s is %s Kalman filter for the model %q, in the %s form.", o.Package, kind, w.model.Name, o.Form)
	w.linef("package %s\n\nimport (", o.Package)
	for _, path := range []string{"encoding/json", "errors", "fmt", "hash/crc32", "math", "strconv", "strings"} {
		w.linef("%q", path)
	}
	if o.Style == Gonum {
		w.linef("\n%q", "gonum.org/v1/gonum/mat")
	}
	w.linef(")\n\n// The reasons to refuse a call. A refusal leaves the filter as it was.\nvar (")
	for _, e := range [][2]string{
		{errNotFinite, "a number is NaN or infinite"},
		{errNotPD, indefinite + " is not positive definite"},
		{errOutOfRange, "a number is outside the range that the model gives it"},
		{errNotCovariance, "the matrix is not a covariance that the filter can hold"},
		{errNotRestored, "cannot restore the saved filter"},
	} {
		w.linef("%s = errors.New(%q)", e[0], o.Package+": "+e[1])
	}
	w.linef(")\n")
	if w.gates() {
		w.commentf("%s says that the gate took a measurement for an outlier, so that it made no correction. The rest of the call stands.", errGated)
		w.linef("var %s = errors.New(%q)\n", errGated, o.Package+": the gate rejected the measurement")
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

// filterType declares the type, with the given fields.
func (w *file) filterType(fields string) {
	manner := ", and a step never allocates. It is not safe for concurrent use, but may be copied."
	if w.options.Style == Gonum {
		manner = ". It is not safe for concurrent use."
	}
	w.commentf("Filter holds an estimate of the state and the covariance of its error. Get one from [New]. Its methods may be called in any order%s "+
		"It can be saved and restored through encoding/json and encoding/gob.", manner)
	if common := w.commonFields(); common != "" {
		fields += "\n" + common
	}
	w.linef("type Filter struct {\n%s}\n", fields)
}

// accessorBodies holds the code of the methods that read a filter.
type accessorBodies struct{ state, covariance, gain, nis, logLikelihood string }

func (w *file) accessors(bodies accessorBodies) {
	n, measurements, float := len(w.axes), w.model.Measurements(), w.options.Precision
	accessor := func(name, result, body string) { w.linef("func (f *Filter) %s() %s {\n%s}\n", name, result, body) }
	w.commentf("State returns the estimate of %s.", listInComment(w.model.States))
	accessor("State", w.arrayType(len(w.model.States)), bodies.state)
	row, over := "state", ""
	if w.model.Error != nil {
		row, over = "error state", ", over the error states "+listInComment(w.axes)
	}
	w.commentf("Covariance returns the covariance of the error in [Filter.State]%s.", over)
	accessor("Covariance", w.arrayType(n, n), bodies.covariance)

	if w.model.HasStart() {
		meaning := "mean nothing"
		if w.model.HasPrior() {
			meaning = "are x0 and P0"
		}
		w.commentf("Started reports whether an update or [Filter.Reset] has started the filter. Until then, [Filter.State] and [Filter.Covariance] %s.", meaning)
		accessor("Started", "bool", "return !f."+waitingField+"\n")
	}

	unused := ""
	if len(w.model.Sensors) > 1 || w.model.MissingNaN {
		unused = " Those that it did not take have zeros."
	}
	if w.gates() {
		unused += " It is zero if the gate rejected the update."
		bodies.gain = fmt.Sprintf("if f.%s {\nreturn %s{}\n}\n%s", gatedField, w.arrayType(n, len(measurements)), bodies.gain)
	}
	w.commentf("Gain returns the gain of the last update, with a row for each %s and a column for each of %s.%s "+
		"Before the first update it means nothing, nor do [Filter.NIS] and [Filter.LogLikelihood].", row, listInComment(measurements), unused)
	accessor("Gain", w.arrayType(n, len(measurements)), bodies.gain)
	w.commentf("NIS returns yᵀ S⁻¹ y for the residual y of the last update. If the model is right, its mean is the number of measurements.")
	accessor("NIS", string(float), bodies.nis)
	w.commentf("LogLikelihood returns the logarithm of the Gaussian density of the last update's residual.")
	accessor("LogLikelihood", string(float), bodies.logLikelihood)
}

func (f *filter) arrayType(lengths ...int) string {
	var text string
	for _, n := range lengths {
		text += fmt.Sprintf("[%d]", n)
	}
	return text + string(f.options.Precision)
}
