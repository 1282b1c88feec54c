package synth_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

var forms = []synth.Form{synth.Symmetric, synth.Standard, synth.Joseph, synth.Sequential, synth.UD, synth.Information}

// variants returns the options with which a model is compiled: every form and
// style that suits it, or only the default if it is large.
func variants(m *spec.Model) []synth.Options {
	if len(m.States) > 6 {
		return []synth.Options{{Form: synth.Symmetric, Style: synth.Scalar}}
	}
	var all []synth.Options
	for i, form := range forms {
		for _, style := range []synth.Style{synth.Scalar, synth.Loops} {
			// Loops differ little from model to model, so each takes a third of the forms.
			if style == synth.Loops && (i+len(m.Name))%3 != 0 {
				continue
			}
			o := synth.Options{Form: form, Style: style}
			if _, err := synth.Generate(m, o); err == nil || !strings.Contains(err.Error(), "form needs") {
				all = append(all, o)
			}
		}
	}
	return all
}

// linearModels returns models of the corpus, and the awkward ones of testdata.
func linearModels(t *testing.T) []*spec.Model {
	t.Helper()
	var models []*spec.Model
	for name := range strings.FieldsSeq("ball ca9 cart cubic dense6 fusion needle nile particle spring trio") {
		models = append(models, corpusModel(t, name))
	}
	paths, err := filepath.Glob("testdata/models/*.yaml")
	if err != nil || paths == nil {
		t.Fatalf("no models in testdata: %v", err)
	}
	for _, path := range paths {
		models = append(models, loadModel(t, path))
	}
	return models
}

// twoSensors splits the measurements of a model. Only the second sensor links
// the states, and only it depends on the input age.
func twoSensors(t *testing.T) *spec.Model {
	const rest = `order: predict-update, states: [height, climb, bias], x0: [0, 1, 2], P0: 4,
		inputs: {dt: {min: 0.01, max: 0.2}, age: {min: 1, max: 2}},
		F: [[1, dt, 0], [0, 1, 0], [0, 0, 1]], Q: dt}`
	m := parseModel(t, `{measurements: [h, rate], H: [[1, 0, 0], [0, 1, 0]], R: [[9, 0.3], [0.3, 0.16]], `+rest)
	baro := parseModel(t, `{measurements: [pressure], H: [[1, 0, 1]], R: age/4, `+rest)
	m.Sensors = slices.Concat(m.Sensors, baro.Sensors)
	m.Sensors[0].Name, m.Sensors[1].Name = "gps_fix", "baro"
	return m
}

func corpusModel(t *testing.T, name string) *spec.Model {
	t.Helper()
	return loadModel(t, "../corpus/models/"+name+".yaml")
}

func loadModel(t *testing.T, path string) *spec.Model {
	t.Helper()
	m, err := spec.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func parseModel(t *testing.T, text string) *spec.Model {
	t.Helper()
	m, err := spec.Parse("model.yaml", []byte(strings.ReplaceAll(text, "\t", " ")))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func generate(t *testing.T, m *spec.Model, o synth.Options) []byte {
	t.Helper()
	src, err := synth.Generate(m, o)
	if err != nil {
		t.Fatal(err)
	}
	return src
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}
