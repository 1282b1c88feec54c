package synth

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/template"
)

//go:embed templates
var templateFiles embed.FS

// templateData is what every template sees. No text of the model is in it.
type templateData struct {
	Form Form
	// N and M count the states and all the measurements.
	N, M int
	// T is the float, and the others are arrays of it.
	T, Vector, Matrix string
	// State is the array of the states. It differs from Vector if N counts error states, and Nominal
	// then says that the state has a field of its own.
	State   string
	Nominal bool
	// Factored says that the filter holds something else in place of P.
	Factored bool
	// Held lists the states that are not corrected.
	Held []int
	// Missing says that measurements can be, and ChecksNoise that R may be singular.
	Missing, ChecksNoise bool
	needs

	// The rest is for the vector style. Grouped says that there are several sensors, and Moves that F moves x.
	WideN, WideM   int
	Grouped, Moves bool
}

func (f *filter) templateData() templateData {
	n := len(f.axes)
	return templateData{
		Held: f.model.Held, Missing: f.model.MissingNaN, ChecksNoise: f.checksNoise(), needs: f.needs(),
		State: f.arrayType(len(f.model.States)), Nominal: f.keepsNominal(),
		Form: f.options.Form, N: n, M: len(f.model.Measurements()),
		T: string(f.options.Precision), Vector: f.arrayType(n), Matrix: f.arrayType(n, n), Factored: f.options.Form.factored(),
	}
}

// Wide converts an expression of type T to float64.
func (d templateData) Wide(text string) string {
	if d.T == string(Float32) {
		return "float64(" + text + ")"
	}
	return text
}

// Narrow converts an expression of type float64 to T.
func (d templateData) Narrow(text string) string {
	if d.T == string(Float32) {
		return "float32(" + text + ")"
	}
	return text
}

// Root returns the square root of an expression of type T.
func (d templateData) Root(text string) string { return d.Narrow("math.Sqrt(" + d.Wide(text) + ")") }

// expander fills the templates of the files whose names start alike. It keeps
// the first error.
type expander struct {
	templates *template.Template
	data      any
	err       error
}

func newExpander(prefix string, data any) *expander {
	t, err := template.ParseFS(templateFiles, "templates/"+prefix+"*.tmpl")
	return &expander{t, data, err}
}

func (e *expander) part(name string) string {
	var text strings.Builder
	if e.err == nil {
		e.err = e.templates.ExecuteTemplate(&text, name, e.data)
	}
	return strings.TrimSpace(text.String()) + "\n"
}

// fromTemplate writes a filter whose algebra is the same for every model. Its
// exported methods hand the model's matrices to that.
func (w *file) fromTemplate() (err error) {
	data := w.templateData()
	data.Form = w.updateForm()
	if w.options.Style == Vector {
		w.vectorised = newVectorised(w.filter)
		data.WideN, data.WideM, data.Grouped, data.Moves = w.vectorised.WideN, w.vectorised.WideM, len(w.model.Sensors) > 1, w.model.Transition == nil
	}
	t := newExpander(string(w.options.Style), data)
	part := t.part
	code := func(write func(*body)) string {
		b := w.newBody()
		write(b)
		err = cmp.Or(err, b.Err())
		return b.print()
	}
	w.filterType(part("fields"))
	constructor := code(func(b *body) {
		e := b.prior()
		fields, values := b.commonValues()
		if w.keepsNominal() {
			fields, values = fields+nominalField+": "+data.State+holes(len(e.x))+",\n", append(values, e.x...)
		}
		e = b.ofErrors(e)
		receiver := "new(Filter)"
		if fields != "" {
			receiver = "(&Filter{\n" + fields + "})"
		}
		b.Verbatim(fmt.Sprintf("return %s.start(%s, %s)", receiver, b.vectorLiteral(e.x), b.matrixLiteral(e.p)), slices.Concat(values, e.x, e.p.entries())...)
	})
	err = cmp.Or(err, w.constructors(constructor))
	for _, m := range w.methods {
		w.method(m, code(func(b *body) { b.write(m, b.newDelegate(m, w.vectorised)) }))
	}
	state := part("State")
	if w.keepsNominal() {
		state = "return f." + nominalField + "\n"
	}
	w.accessors(accessorBodies{state, part("Covariance"), part("Gain"), part("NIS"), part("LogLikelihood")})
	w.linef("%s\n%s", part("algebra"), part("course"))
	if w.vectorised != nil {
		w.linef("// The matrices that never change.\n\n%s", &w.vectorised.tables)
	}
	w.storage = storage{layout: string(w.options.Style), hold: part("hold"), save: part("save"), restore: part("restore"), restoreLast: part("restoreLast")}
	w.storage.restore = strings.ReplaceAll(w.storage.restore, "filterLayout", strconv.Quote(w.layoutName()))
	if w.keepsNominal() {
		w.linef("// takeError returns the estimate of the error, and makes it zero.\nfunc (f *Filter) takeError() %s {\n%s}\n", data.Vector, part("takeError"))
		w.storage.save += "s.X = append(s.X[:0], f." + nominalField + "[:]...)\n"
		w.storage.restore = "s.X = s.X[copy(f." + nominalField + "[:], s.X):]\n" + w.storage.restore
	}
	return cmp.Or(err, t.err)
}
