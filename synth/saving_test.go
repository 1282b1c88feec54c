package synth_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

// bits returns all that a caller can see of a filter.
func (o outcome) bits() string {
	return fmt.Sprintf("%x %x %x %x %x %s", o.X, o.P, o.Gain, o.NIS, o.LogLikelihood, o.Saved)
}

// survivesSaving saves and restores the filter at the start and after each call.
func survivesSaving(name string, m *spec.Model) trial {
	random := rand.New(rand.NewPCG(2, 5))
	calls := []call{{Method: "JSON"}, {Method: "Gob"}}
	for _, method := range slices.Repeat(methodsOf(m), 2) {
		calls = append(calls, randomCall(random, m, method), call{Method: "JSON"}, call{Method: "Gob"})
	}
	return trial{name: "saving/" + name, model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		for k, c := range calls {
			if before, after := outcomes[k], outcomes[k+1]; c.Args == nil && (after.Refusal != "" || after.Saved == "" || before.bits() != after.bits()) {
				t.Fatalf("call %d, %s, with refusal %q turned\n%s into\n%s", k, c.Method, after.Refusal, before.bits(), after.bits())
			}
		}
	}}
}

// savedFile returns the path of a filter that an earlier kalcert saved. These
// files must never change.
func savedFile(model string, o synth.Options) string {
	return fmt.Sprintf("testdata/saved/%s-%s-%s%s.json", model, o.Form, o.Style, o.Precision)
}

// opensSavedFile restores a filter that made some steps. With -update it writes
// the file if that is missing.
func opensSavedFile(m *spec.Model, parameters args, o synth.Options) trial {
	random, path := rand.New(rand.NewPCG(2, 6)), savedFile(m.Name, o)
	saved, _ := os.ReadFile(path)
	var calls []call
	for _, method := range slices.Repeat(methodsOf(m), 2) {
		calls = append(calls, randomCall(random, m, method))
	}
	calls = append(calls, randomCall(random, m, "Step"), call{Method: "Restore", Data: string(saved)})
	return trial{name: "saved file", model: m, parameters: parameters, calls: calls, variants: []synth.Options{o}, judge: func(t *testing.T, outcomes []outcome) {
		want, got := outcomes[len(outcomes)-3], outcomes[len(outcomes)-1]
		if saved == nil && *update {
			if err := os.WriteFile(path, []byte(want.Saved+"\n"), 0o644); err != nil {
				t.Fatal(err)
			}
			return
		}
		all := func(o outcome) []float64 { return slices.Concat(o.values(), o.Gain, []float64{o.NIS, o.LogLikelihood}) }
		// The file may come from a platform that rounds otherwise.
		alike := func(a, b float64) bool {
			return near(a, b) || o.Precision == synth.Float32 && math.Abs(a-b) < 1e-4*max(1, math.Abs(b))
		}
		if got.Refusal != "" || got.Saved != strings.TrimSpace(string(saved)) || !slices.EqualFunc(all(got), all(want), alike) {
			t.Errorf("%s gives %v with refusal %q, want %v", path, all(got), got.Refusal, all(want))
		}
	}}
}

func savingTrials(t *testing.T) []trial {
	fusion := corpusModel(t, "fusion")
	trials := []trial{survivesSaving("fusion", fusion).on(waysToHold...)}
	for _, o := range waysToHold {
		trials = append(trials, opensSavedFile(fusion, nil, o))
	}
	read := func(o synth.Options) string {
		data, _ := os.ReadFile(savedFile("fusion", o))
		return string(data)
	}
	for _, o := range waysToHold[:2] {
		good := read(o)
		edit := func(pattern, with string) string { return regexp.MustCompile(pattern).ReplaceAllString(good, with) }
		var calls []call
		for _, data := range []string{
			"", "null", "{}", "[1]", good[:len(good)/2], read(waysToHold[2]), read(waysToHold[3]),
			edit(`"kalcert":1`, `"kalcert":2`), edit(`"fusion"`, `"other"`), edit(`"fingerprint":".`, `"fingerprint":"x`),
			edit(`"x":\[`, `"x":[0,`), edit(`"p":\[[^,]*`, `"p":[7`), edit(`"last":"\S* `, `"last":"`), edit(`"started":true,`, ``),
		} {
			calls = append(calls, call{Method: "Restore", Data: data})
		}
		want := append(slices.Repeat([]string{notRestored}, len(calls)), "")
		calls = append(calls, call{Method: "Restore", Data: strings.ReplaceAll(good, ",", ",\r\n  ")})
		trials = append(trials, trial{name: "damaged", model: fusion, calls: calls, variants: []synth.Options{o}, judge: refusals(want)})
	}
	otherStyle := []call{{Method: "Restore", Data: read(waysToHold[0])}}
	return append(trials, trial{name: "other style", model: fusion, calls: otherStyle, variants: waysToHold[7:], judge: func(t *testing.T, outcomes []outcome) {
		estimate := regexp.MustCompile(`"x":.*"layout"`).FindString
		if got := outcomes[1]; got.Refusal != "" || estimate(got.Saved) != estimate(otherStyle[0].Data) {
			t.Errorf("the filter holds %s, with refusal %q", got.Saved, got.Refusal)
		}
	}})
}

func TestFingerprintFollowsTheMeaning(t *testing.T) {
	const model = "{states: [a], measurements: [m], inputs: {dt: {min: 0, max: 1}}, F: 1, Q: (1 + dt)^2, H: 1, R: 1, x0: 0, P0: 1}"
	of := func(old, new string) []byte {
		m := parseModel(t, strings.Replace(model, old, new, 1))
		return regexp.MustCompile(`Fingerprint: "\w+"`).Find(generate(t, m, synth.Options{}))
	}
	for _, c := range []struct {
		old, new string
		same     bool
	}{
		{"(1 + dt)^2", "1 + 2*dt + dt*dt", true}, {"{", "# a comment\n{", true}, {"max: 1", "max: 2", true},
		{"R: 1", "R: 2", false}, {"[a]", "[b]", false}, {"(1 + dt)", "(1 + sin(dt))", false},
	} {
		if same := bytes.Equal(of("", ""), of(c.old, c.new)); same != c.same {
			t.Errorf("with %q for %q, the fingerprint is the same: %v", c.new, c.old, same)
		}
	}
}
