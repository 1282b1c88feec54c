package checker

import (
	"bytes"
	"fmt"
	"go/format"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/spec"
)

// Adapter returns the skeleton of a Go file that presents an existing filter to
// [Check], with the signatures that the model asks for. Each method panics until
// it is filled in. The path of the model is relative to that file.
func Adapter(m *spec.Model, packageName, modelPath string) ([]byte, error) {
	if strings.ContainsFunc(modelPath, unicode.IsControl) || strings.TrimSpace(modelPath) != modelPath {
		modelPath = strconv.Quote(modelPath)
	}
	var b bytes.Buffer
	fmt.Fprintf(&b, `package %s

// kalcertAdapter presents a filter to kalcert check. Keep Predict and the
// updates, or Step, or all of them, and delete the rest. In a _test.go file it
// reaches unexported fields and adds nothing to the package.
type kalcertAdapter struct {
	// Put the filter here.
}

// newKalcertAdapter returns the filter with the model's matrices, holding x0 and P0.
//
//kalcert:filter %s
func newKalcertAdapter(%s) *kalcertAdapter {
	return &kalcertAdapter{}
}

var _ = newKalcertAdapter // only kalcert calls it
`, packageName, modelPath, contract.ConstructorParams(m))
	method := func(doc, signature, todo string) {
		fmt.Fprintf(&b, "\n// %s\nfunc (a *kalcertAdapter) %s {\n\tpanic(%q)\n}\n", doc, signature, "kalcertAdapter: "+todo)
	}
	for _, e := range contract.Expected(m) {
		if e.Name == "Update" && len(m.Sensors) > 1 {
			continue // each sensor has its own
		}
		method(describe(m, e), contract.Signature(m, e), "call the filter in "+e.Name)
	}
	n := len(m.States)
	method("State returns the estimate of "+strings.Join(m.States, ", ")+".", "State() "+contract.Declared(m, n), "return the estimate")
	method("Covariance returns P. Slices will do too, nested or row by row.", "Covariance() "+contract.Declared(m, len(m.ErrorStates()), len(m.ErrorStates())), "return P")
	return format.Source(b.Bytes())
}

func describe(m *spec.Model, method contract.Method) string {
	var halves []string
	if method.Updates() {
		var names []string
		for _, row := range method.Rows {
			names = append(names, m.Measurements()[row])
		}
		halves = append(halves, "corrects the estimate by z = "+strings.Join(names, ", "))
	}
	if method.Predicts {
		halves = append(halves, "predicts one step")
		if len(m.Controls) > 0 {
			halves[len(halves)-1] += " under u = " + strings.Join(m.Controls, ", ")
		}
	}
	if m.Order == spec.PredictUpdate {
		slices.Reverse(halves)
	}
	text := method.Name + " " + strings.Join(halves, ", then ") + "."
	if slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return s.Gate != nil && method.Updates() }) {
		text += " It returns an error if a gate stops the update."
	}
	return text
}
