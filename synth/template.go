package synth

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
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
	// Factored says that the filter holds something else in place of P.
	Factored bool
}

func (f *filter) templateData() templateData {
	n := len(f.model.States)
	return templateData{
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
	t := newExpander(string(w.options.Style), w.templateData())
	part := t.part
	code := func(write func(*body)) string {
		b := w.newBody()
		write(b)
		err = cmp.Or(err, b.Err())
		return b.print()
	}
	w.filterType(part("fields"))
	w.constructor(code(func(b *body) {
		e := b.prior()
		b.Verbatim(fmt.Sprintf("return new(Filter).start(%s, %s)", b.vectorLiteral(e.x), b.matrixLiteral(e.p)), append(e.x, e.p.entries()...)...)
	}))
	for _, m := range w.methods {
		w.method(m, code(func(b *body) { b.delegate(m) }))
	}
	w.accessors(accessorBodies{part("State"), part("Covariance"), part("Gain"), part("NIS"), part("LogLikelihood")})
	w.linef("%s", part("algebra"))
	w.storage = storage{layout: string(w.options.Style), hold: part("hold"), save: part("save"), restore: part("restore"), restoreLast: part("restoreLast")}
	return cmp.Or(err, t.err)
}

func (b *body) vectorLiteral(v vector) string {
	if b.options.Style == Gonum {
		return fmt.Sprintf("mat.NewVecDense(%d, []float64%s)", len(v), holes(len(v)))
	}
	return b.arrayType(len(v)) + holes(len(v))
}

func (b *body) matrixLiteral(a matrix) string {
	if b.options.Style == Gonum {
		return fmt.Sprintf("mat.NewDense(%d, %d, []float64%s)", len(a), len(a[0]), strings.NewReplacer("\n{", "\n", "},", ",").Replace(rowsOfHoles(a)))
	}
	return b.arrayType(len(a), len(a[0])) + rowsOfHoles(a)
}

func (b *body) delegate(m method) {
	b.Begin(aboutFinite)
	b.admit(m, nil, m.refusal())
	b.Begin("")
	switch {
	case m.sensors == nil:
		var xhat vector
		d := b.move(func() vector {
			xhat = b.readState("xhat")
			return xhat
		})
		noise := b.processNoise()
		shift := newVector(len(d.F), func(i int) *ir.Node {
			if d.next != nil {
				return b.Sub(d.next[i], b.Dot(d.F[i], xhat))
			}
			return b.Add(b.Dot(d.B[i], d.u), d.offset[i])
		})
		if d.next == nil {
			b.Begin("F, B u + offset, and G Q Gᵀ")
		} else {
			b.Begin("F, f(xhat, u) − F xhat, and G Q Gᵀ")
		}
		b.Verbatim(fmt.Sprintf("f.predict(%s, %s, %s)", b.matrixLiteral(d.F), b.vectorLiteral(shift), b.matrixLiteral(noise)),
			slices.Concat(d.F.entries(), shift, noise.entries())...)
	case !m.predicts:
		b.delegateUpdate(m, "return %s")
	case b.model.Order == spec.PredictUpdate:
		b.Verbatim("old := *f\n" + b.call(b.methods[0]))
		b.delegateStep(m, "if err := %s; err != nil {\n*f = old\nreturn err\n}\nreturn nil")
	default:
		b.delegateStep(m, "if err := %s; err != nil {\nreturn err\n}\n"+b.call(b.methods[0])+"\nreturn nil")
	}
}

func (b *body) readState(name string) vector {
	b.Begin("")
	return newVector(len(b.model.States), func(i int) *ir.Node {
		return b.Load(subscripted(name, b.model.States[i]), fmt.Sprintf("f.State()[%d]", i))
	})
}

func (b *body) delegateStep(step method, format string) {
	if len(step.sensors) == 1 {
		b.Verbatim(fmt.Sprintf(format, b.call(b.methods[1])))
	} else {
		b.delegateUpdate(step, format)
	}
}

func (b *body) delegateUpdate(m method, format string) {
	z := newVector(len(measurementsOf(m.sensors)), func(i int) *ir.Node { return b.Leaf(fmt.Sprintf("z[%d]", i)) })
	o := b.absolute(b.observe(m.sensors, z, func() vector { return b.readState("xhatmin") }))
	b.Begin("Where z starts among all the measurements, then z, H and R")
	call := fmt.Sprintf("f.update(%d, %s, %s, %s)", m.first, b.vectorLiteral(o.z), b.matrixLiteral(o.H), b.matrixLiteral(o.R))
	if b.options.Style == Loops {
		all, n := len(b.model.Measurements()), len(b.model.States)
		b.Begin("")
		call = fmt.Sprintf("f.update(&filterObservation{\nfirst: %d, size: %d,\nz: %s%s,\nh: %s%s,\nr: %s%s,\n})",
			m.first, len(o.z), b.arrayType(all), holes(len(o.z)), b.arrayType(all, n), rowsOfHoles(o.H), b.arrayType(all, all), rowsOfHoles(o.R))
	}
	b.Verbatim(fmt.Sprintf(format, call), slices.Concat(o.z, o.H.entries(), o.R.entries())...)
}
