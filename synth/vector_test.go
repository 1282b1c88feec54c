package synth_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/synth"
)

var inVectors = synth.Options{Form: synth.Symmetric, Style: synth.Vector}

func TestVectorStyle(t *testing.T) {
	t.Parallel()
	dense, fusion := corpusModel(t, "dense6"), corpusModel(t, "fusion")
	single := synth.Options{Form: synth.Symmetric, Style: synth.Vector, Precision: synth.Float32}
	trials := []trial{
		equalsTextbook("dense6", dense).on(inVectors),
		refusesNonFinite("dense6", dense).on(inVectors),
		survivesSaving("dense6", dense).on(inVectors, single),
		takesItsOwnEstimate("dense6", dense).on(inVectors),
		equalsTextbook("fusion", fusion).on(inVectors),
		opensSavedFile(fusion, nil, inVectors),
		startsAndGates(t).on(inVectors),
		undoesARefusedCall(t).on(inVectors),
	}
	if *long {
		trials = append(trials, equalsTextbook("dense15", corpusModel(t, "dense15")).on(inVectors), equalsTextbook("two sensors", twoSensors(t)).on(inVectors))
		for name := range strings.FieldsSeq("consider turntable planar ins") {
			trials = append(trials, givesKnownAnswers(t, name, corpusModel(t, name)).on(inVectors))
		}
		for name := range strings.FieldsSeq("ruled gatedgaps gaps pieces") {
			trials = append(trials, allAgree(keysModel(t, name), byDefault, inVectors))
		}
	}
	runTrials(t, trials)
	t.Run("purego", func(t *testing.T) { runTrials(t, trials, "purego") })
}

func TestVectorFilesAreRepeatableAndMarked(t *testing.T) {
	m := corpusModel(t, "dense6")
	files, errFirst := synth.GenerateFiles(m, inVectors)
	again, errSecond := synth.GenerateFiles(m, inVectors)
	if errFirst != nil || errSecond != nil || len(files) != len(synth.FileNames()) {
		t.Fatal(len(files), errFirst, errSecond)
	}
	for i, f := range files {
		if !synth.Generated(f.Source) || !bytes.Equal(f.Source, again[i].Source) {
			t.Errorf("%s is not marked as generated, or differs from run to run", f.Name)
		}
	}
	if _, err := synth.Generate(m, inVectors); err == nil {
		t.Error("Generate returns one file of several")
	}
}

func TestSuitsVector(t *testing.T) {
	for name, want := range map[string]bool{"dense6": true, "dense15": true, "ca9": false, "cart": false, "ins": false, "reentry": false} {
		if got := synth.SuitsVector(corpusModel(t, name)); got != want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
