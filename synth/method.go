package synth

import (
	"fmt"
	"go/token"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// signature is the parameters of a method.
type signature struct{ names, declared, meanings []string }

func (f *filter) signatureOf(m method) (s signature) {
	add := func(name, goType, meaning string) {
		s.names, s.declared, s.meanings = append(s.names, name), append(s.declared, name+" "+goType), append(s.meanings, name+" "+meaning)
	}
	if names := measurementsOf(m.sensors); names != nil {
		add("z", f.arrayType(len(names)), "holds "+listInComment(names))
	}
	if f.takesControls(m) {
		add("u", f.arrayType(len(f.model.Controls)), "holds "+listInComment(f.model.Controls))
	}
	for _, i := range f.inputsOf(m) {
		lo, hi := f.model.Inputs[i].Range()
		add(f.inputs[i], f.arrayType(), fmt.Sprintf("must be from %v to %v", lo, hi))
	}
	return s
}

// call returns a call of a method from one that has all its parameters.
func (f *filter) call(m method) string {
	return fmt.Sprintf("f.%s(%s)", m.name, strings.Join(f.signatureOf(m).names, ", "))
}

// method writes a method. Its body ends in a return if it can fail.
func (w *file) method(m method, body string) {
	s := w.signatureOf(m)
	w.commentf("%s %s", m.name, w.purpose(m))
	if s.meanings != nil && token.IsExported(m.name) {
		w.linef("//")
		text := "The parameter " + strings.Join(s.meanings, "; ") + "."
		if w.inputsOf(m) != nil {
			text += " Ranges are not checked."
		}
		if w.inputsOf(m) != nil && w.model.Series != nil {
			text += " The prediction is a series that holds only within them, so cross a longer gap in several steps."
		}
		w.commentf("%s", text)
	}
	if m.fallible() {
		w.linef("func (f *Filter) %s(%s) error {\n%s}\n", m.name, strings.Join(s.declared, ", "), body)
		return
	}
	w.linef("func (f *Filter) %s(%s) {\n%s}\n", m.name, strings.Join(s.declared, ", "), body)
	w.tryPredict(m)
}

func (w *file) purpose(m method) string {
	var text string
	switch {
	case m.starts:
		return "makes the first estimate."
	case m.draws:
		return "makes a prediction, unless it returns an error."
	case m.sensors == nil:
		text = "carries the estimate one step on."
	case !m.predicts:
		text = "corrects the estimate by the measurements z."
	case w.model.Order == spec.PredictUpdate:
		text = "carries the estimate one step on, then corrects it by the measurements z."
	default:
		text = "corrects the estimate by the measurements z, then carries it one step on."
	}
	starts := slices.ContainsFunc(m.sensors, func(s spec.Sensor) bool { return s.Start != nil })
	for _, sentence := range []struct {
		applies bool
		text    string
	}{
		{len(m.parts) > 2, "It takes the sensors in turn."},
		{starts, "If the filter has not started, z starts it."},
		{!starts && w.model.HasStart(), "It does nothing until the filter has started."},
		{m.sensors != nil && w.model.MissingNaN, "A NaN in z is a missing measurement."},
		{m.gates(), "It returns [" + errGated + "] for an outlier."},
		{m.sensors != nil, "It returns [" + errNotFinite + "] or [" + errNotPD + "], and changes nothing, if it cannot use its arguments."},
		{m.sensors == nil && m.parts != nil, "It does nothing if P is not positive definite, which [Filter.TryPredict] reports."},
		{m.sensors == nil && w.signatureOf(m).names != nil, "It ignores a call with a NaN or an infinity, which [Filter.TryPredict] reports."},
	} {
		if sentence.applies {
			text += " " + sentence.text
		}
	}
	return text
}

func (w *file) tryPredict(predict method) {
	b := w.newBody()
	b.admit(predict, nil, errNotFinite)
	for _, i := range w.inputsOf(predict) {
		in := w.model.Inputs[i]
		b.Verbatim(fmt.Sprintf("if %s {\nreturn %s\n}", w.outside(w.inputs[i], in.Min, in.Max), errOutOfRange))
	}
	if predict.parts != nil {
		b.Verbatim("return " + w.call(predict.parts[0]))
	} else {
		b.Verbatim(w.call(predict) + "\nreturn nil")
	}
	w.commentf("TryPredict is [Filter.Predict], but returns [%s] or [%s], and changes nothing, for arguments that the model does not allow.", errNotFinite, errOutOfRange)
	w.linef("func (f *Filter) TryPredict(%s) error {\n%s}\n", strings.Join(w.signatureOf(predict).declared, ", "), b.print())
}

// outside returns the test that an operand is NaN or not in a range.
func (f *filter) outside(operand string, lo, hi *big.Rat) string {
	return fmt.Sprintf("!(%[1]s >= %[2]s && %[1]s <= %[3]s)", operand, f.number(lo), f.number(hi))
}

// number returns a literal for the float that is nearest to r.
func (f *filter) number(r *big.Rat) string {
	greatest := math.MaxFloat64
	if f.options.Precision == Float32 {
		greatest = math.MaxFloat32
	}
	return strconv.FormatFloat(max(-greatest, min(greatest, arith.Float64.Rat(r))), 'g', -1, 64)
}
