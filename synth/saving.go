package synth

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
)

// savedFormat numbers the form in which filters are saved. Files of every
// released format must stay readable; testdata/saved holds some.
const savedFormat = 1

// storage is the code by which a style stores, saves and restores an estimate.
type storage struct {
	// hold stores x and p, and unstored lists the entries of P that it takes to be zero.
	hold     string
	unstored [][2]int
	// save fills X, P and last of a filterSaved s. The others read them.
	save, restore, restoreLast string
	// layout tells apart the meanings that Last can have. Last is not restored
	// from another layout, so a style is free to change what it keeps.
	layout string
}

// savingData is what the template of saving sees. Model is a Go literal.
type savingData struct {
	templateData
	Format, States, Triangle   int
	Model, Fingerprint, Layout string
	Save, Restore, RestoreLast string
	Sparse                     bool
}

func (w *file) saving() error {
	n, s := len(w.axes), w.storage
	common := func(has bool, save, restore string) {
		if has {
			s.save, s.restore = s.save+save+"\n", s.restore+restore
		}
	}
	var memory []string
	for _, field := range w.memory {
		memory = append(memory, "f."+field)
	}
	settings, float := w.settingOperands(), w.options.Precision
	common(settings != nil, "s.Parameters = "+sliceOf(float, settings), assignments(settings, "s.Parameters"))
	common(memory != nil, "s.Memory = "+sliceOf(float, memory), assignments(memory, "s.Memory"))
	common(!w.model.HasStart(), "s.Started = true", "")
	common(w.model.HasStart(), "s.Started = !f."+waitingField, "f."+waitingField+" = !s.Started\n")
	common(w.gates(), "s.Gated = f."+gatedField, "f."+gatedField+" = s.Gated\n")
	common(w.model.MissingNaN, "s.Missing = f."+missingField, "f."+missingField+" = s.Missing\n")
	t := newExpander("saving", savingData{
		templateData: w.templateData(), Format: savedFormat, States: len(w.model.States), Triangle: n * (n + 1) / 2,
		Model: strconv.Quote(strings.ToValidUTF8(w.model.Name, "\uFFFD")), Fingerprint: fingerprint(w.model),
		Layout: w.layoutName(),
		Save:   s.save, Restore: s.restore, RestoreLast: s.restoreLast, Sparse: w.options.Style == Scalar,
	})
	w.linef("%s", t.part("saving"))
	return t.err
}

func (w *file) layoutName() string {
	return fmt.Sprintf("%s-%.4x", w.options.Style, sha256.Sum256([]byte(w.storage.layout)))
}

func sliceOf(float Precision, elements []string) string {
	return fmt.Sprintf("[]%s{%s}", float, inRows(elements, 6))
}

// assignments sets each operand that is not "0" to its element of a slice.
func assignments(operands []string, slice string) string {
	var text strings.Builder
	for i, operand := range operands {
		if operand != "0" {
			fmt.Fprintf(&text, "%s = %s[%d]\n", operand, slice, i)
		}
	}
	return text.String()
}
