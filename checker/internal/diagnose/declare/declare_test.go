package declare_test

import (
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/diagnose/declare"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

func TestFind(t *testing.T) {
	found, err := load.Find(t.Context(), load.Config{Dir: "testdata"}, ".")
	if err != nil || len(found.Targets) != 2 {
		t.Fatalf("found %+v, error %v", found, err)
	}
	const (
		gate  = "if y*y > 10.83*s { return }"
		start = "if !f.started { f.started, f.pos, f.vel, f.p00, f.p01, f.p11 = true, z, 0, r, 0, 1+z*z/100; return }"
		clamp = "f.vel = max(-3, min(f.vel, 5))"
		floor = "if f.p00 < 0.3 { f.p00 = 0.3 }"
	)
	for _, c := range []struct {
		name, residual, corrected, predicted string
		message, lines                       string
	}{
		{"a gate", gate, "", "", "only by a gate. The rest is right", "gate: 10.83"},
		{"a clamp", "", clamp, "", "only by a clamp.", "after:\n  update:\n    vel: \"clamp(vel, -3, 5)\""},
		{"a floor", "", floor, "", "a floor on a variance", "after:\n  update:\n    \"P(pos, pos)\": \"max(P(pos, pos), 0.3)\""},
		{"a clamp of the prediction", "", "", "f.pos = max(f.pos, 0)", "a clamp", "after:\n  predict:\n    pos: \"max(pos, 0)\""},
		{"a start", start, "", "", "only by a start", "start: {x: [range, 0], P: {diag: [0.49, 1 + range^2/100]}}"},
		{
			"all of them", start + "\n" + gate, clamp + "\n" + floor, "", "a clamp, a floor on a variance, a gate and a start",
			"after:\n  update:\n    \"P(pos, pos)\": \"max(P(pos, pos), 0.3)\"\n    vel: \"clamp(vel, -3, 5)\"\ngate: 10.83\nstart: {x: [range, 0], P: {diag: [0.49, 1 + range^2/100]}}",
		},
		{"a gate that ignores S", "if y*y > 25 { return }", "", "", "", ""},
		{"a fault beside a gate", gate, "f.vel *= 1.001", "", "", ""},
		{"a fault that no run reaches", gate, "if f.pos == 1234.5 { f.vel = 0 }", "", "", ""},
	} {
		for _, target := range found.Targets {
			t.Run(c.name+"/"+target.Constructor.Name(), func(t *testing.T) {
				t.Parallel()
				for place, text := range map[string]string{"//residual": c.residual, "//corrected": c.corrected, "//predicted": c.predicted} {
					target = loadtest.Replace(t, target, place, text)
				}
				d := declare.Find(t.Context(), target, result.Fault{Kind: result.Mismatch}, 1)
				if d == nil && c.lines == "" {
					return
				}
				// A prediction before the start changes x0 and P0, which only Predict can show.
				if drops := d != nil && strings.Contains(d.Message, "in place of x0"); drops != (strings.Contains(c.lines, "start") && len(target.Methods) > 1) {
					t.Errorf("got %#v", d)
				}
				// Within a step, the end of the prediction is the beginning of the update.
				if d == nil || !strings.Contains(d.Message, c.message) || strings.Replace(strings.Join(d.Lines, "\n"), "before:\n  update", "after:\n  predict", 1) != c.lines {
					t.Errorf("got %#v, want %q and\n%s", d, c.message, c.lines)
				}
			})
		}
	}
}
