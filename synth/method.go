package synth

import (
	"fmt"
	"math"
	"math/big"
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

// method writes a method. Its body ends in a return if it has sensors.
func (w *file) method(m method, body string) {
	s := w.signatureOf(m)
	w.commentf("%s %s", m.name, w.purpose(m))
	if s.meanings != nil {
		w.linef("//")
		text := "The parameter " + strings.Join(s.meanings, "; ") + "."
		if w.inputsOf(m) != nil {
			text += " Ranges are not checked."
		}
		w.commentf("%s", text)
	}
	if m.sensors != nil {
		w.linef("func (f *Filter) %s(%s) error {\n%s}\n", m.name, strings.Join(s.declared, ", "), body)
		return
	}
	w.linef("func (f *Filter) %s(%s) {\n%s}\n", m.name, strings.Join(s.declared, ", "), body)
	w.tryPredict(m)
}

func (w *file) purpose(m method) string {
	const refusal = " It returns [" + errNotFinite + "] or [" + errNotPD + "], and changes nothing, if it cannot use its arguments."
	switch {
	case m.sensors == nil && w.signatureOf(m).names != nil:
		return "carries the estimate one step on. It ignores a call with a NaN or an infinity, which [Filter.TryPredict] reports."
	case m.sensors == nil:
		return "carries the estimate one step on."
	case !m.predicts:
		return "corrects the estimate by the measurements z." + refusal
	case w.model.Order == spec.PredictUpdate:
		return "carries the estimate one step on, then corrects it by the measurements z." + refusal
	}
	return "corrects the estimate by the measurements z, then carries it one step on." + refusal
}

func (w *file) tryPredict(predict method) {
	b := w.newBody()
	b.admit(predict, nil, errNotFinite)
	for _, i := range w.inputsOf(predict) {
		in := w.model.Inputs[i]
		b.Verbatim(fmt.Sprintf("if %s {\nreturn %s\n}", w.outside(w.inputs[i], in.Min, in.Max), errOutOfRange))
	}
	b.Verbatim(w.call(predict) + "\nreturn nil")
	w.commentf("TryPredict is [Filter.Predict], but returns [%s] or [%s], and changes nothing, for arguments that the model does not allow.", errNotFinite, errOutOfRange)
	w.linef("func (f *Filter) TryPredict(%s) error {\n%s}\n", strings.Join(w.signatureOf(predict).declared, ", "), b.print())
}

// outside returns the test that an operand is NaN or not in a range.
func (f *filter) outside(operand string, lo, hi *big.Rat) string {
	limit := func(r *big.Rat) string {
		greatest := math.MaxFloat64
		if f.options.Precision == Float32 {
			greatest = math.MaxFloat32
		}
		return strconv.FormatFloat(max(-greatest, min(greatest, arith.Float64.Rat(r))), 'g', -1, 64)
	}
	return fmt.Sprintf("!(%[1]s >= %[2]s && %[1]s <= %[3]s)", operand, limit(lo), limit(hi))
}
