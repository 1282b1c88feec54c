package synth

import (
	"fmt"
	"strings"
)

// compose writes a method that calls others, and undoes them if one refuses.
func (b *body) compose(step method) {
	if !step.fallible() {
		b.Verbatim("_ = " + b.call(step.parts[0]))
		return
	}
	b.Begin(aboutFinite)
	b.admit(step, nil, errNotFinite)
	b.Begin("")
	var text strings.Builder
	if step.parts[0].predicts || len(step.parts) > 2 || step.parts[1].draws {
		text.WriteString("old := *f\n")
	}
	result := "nil"
	if step.gates() {
		result = "verdict"
		text.WriteString("var verdict error\n")
	}
	for i, part := range step.parts {
		call := b.call(part)
		if n := len(measurementsOf(part.sensors)); n > 0 && len(part.sensors) < len(step.sensors) {
			var z []string
			for j := range n {
				z = append(z, fmt.Sprintf("z[%d]", part.first+j))
			}
			call = strings.Replace(call, "(z", "("+b.arrayType(n)+"{"+strings.Join(z, ", ")+"}", 1)
		}
		if !part.fallible() {
			text.WriteString(call + "\n")
			continue
		}
		if text.WriteString("if err := " + call + "; "); part.gates() {
			text.WriteString("err == " + errGated + " {\nverdict = err\n} else if ")
		}
		if text.WriteString("err != nil {\n"); i > 0 {
			text.WriteString("*f = old\n")
		}
		text.WriteString("return err\n}\n")
	}
	b.Verbatim(text.String() + "return " + result)
}
