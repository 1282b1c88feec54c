package prover_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/result"
)

func TestABranchNearASingularityMustGiveTheLimit(t *testing.T) {
	for text, approximates := range map[string]bool{
		"straight: if math.Abs(f.w) < 1e-6 { along, slope = 1, 0 }":                  true,
		"straight: if f.w == 0 { along, slope = 1, 0 }":                              true,
		"straight: if -1e-9 < f.w && f.w < 1e-9 { along, slope = 1, 0 }":             true,
		"straight: if math.Abs(f.w) < 1e-3 { along, slope = 1 - f.w*f.w/6, -f.w/3 }": true,
		"still: if angle < 1e-8 { sinc = 1 }":                                        true,
		"still: if !(angle > 0) { sinc = 1 }":                                        true,
		"still: if u[0]*u[0]+u[1]*u[1] < 1e-12 { sinc = 1 }":                         true,
		"straight: if f.w*f.w < 1e-12 { along, slope = 1, 0 }":                       true,
		"straight: if f.w*f.w < 1e-8 { along, slope = 1, 0 }":                        false,
		"straight: if f.w*f.w < 1e-8 { along, slope = 1, f.w/3 }":                    false,
		"still: if angle < 5e-4 { sinc = 1 - angle*angle/6 }":                        true,
		"straight: if math.Abs(f.w) < 1e-6 { along, slope = 0, 0 }":                  false,
		"straight: if math.Abs(f.w) < 1e-6 { along, slope = 1, 1 }":                  false,
		"straight: if f.w == 0 { along, slope = 0.5, 0 }":                            false,
		"straight: if math.Abs(f.w) < 1e-2 { along, slope = 1, 0 }":                  false,
		"straight: if f.w < 1e-6 { along, slope = 1, 0 }":                            false,
		"straight: if math.Abs(f.w) < 1e-6 { along, slope = 1, f.w/math.Abs(f.w) }":  false,
		"still: if angle < 1e-8 { return }":                                          false,
		"still: if angle < 1e-8 { sinc = 1/angle }":                                  false,
		"still: if angle <= 0 { sinc, along = 1, 1 }":                                false,
	} {
		place, source, _ := strings.Cut(text, ": ")
		o, _ := variant{constructor: "NewTurn", code: code{place: source}}.attempts(t)
		switch {
		case (o.Proof != nil) != approximates:
			t.Errorf("%s gives %+v, %+v", text, o.Proof, o.Obstacle)
		case approximates && (len(o.Proof.Approximations) != 1 || len(o.Windows) != 1):
			t.Errorf("%s lists %q, in the windows %v", text, o.Proof.Approximations, o.Windows)
		}
	}
}

func TestEveryBlockIsAccountedFor(t *testing.T) {
	v := variant{constructor: "NewFine", code: code{
		"predict":  "if dt > 1 {\nprintln(\"range\")\n}",
		"residual": "if math.IsNaN(z) {\nprintln(\"nan\")\n}\nif s < 1e-7 {\nprintln(\"guard\")\nreturn errRefused\n}\nif s < -1 {\nprintln(\"never\")\n}",
		"gain":     "if y > 0 {\nprintln(\"either\")\n}", "declarations": "func (f *Filter) Describe() {\nprintln(\"unused\")\n}",
	}}
	o, _ := v.attempts(t)
	if o.Proof == nil {
		t.Fatal(o.Obstacle)
	}
	lines, got := strings.Split(v.source(t), "\n"), map[string]result.Coverage{}
	for _, b := range o.Proof.Blocks {
		if name, ok := strings.CutPrefix(lines[b.Line-1], "println("); ok {
			got[strings.Trim(name, `")`)] = b.Coverage
		}
		if (b.Why == "") != (b.Coverage == result.Covered) {
			t.Errorf("%+v", b)
		}
	}
	want := map[string]result.Coverage{
		"range": result.OutsideModel, "nan": result.OutsideModel, "guard": result.Assumed, "never": result.Infeasible, "either": result.Covered, "unused": result.NotCalled,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if len(o.Hypotheses) != 1 || o.Hypotheses[0].Premise != kernel.GuardOnS || len(o.Hypotheses[0].Blocks) != 1 {
		t.Errorf("the hypotheses are %+v", o.Hypotheses)
	}
	if len(o.NotChecked) != 1 || !strings.Contains(o.NotChecked[0], "NaN") {
		t.Errorf("not checked: %q", o.NotChecked)
	}
}
