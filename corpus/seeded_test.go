package corpus

import (
	"cmp"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

var seeded = flag.Int("seeded", 0, "seed so many faults in each right filter, or a third as many if it is not linear and optimal")

// seededGenerated covers the forms, styles and estimators of the generator.
var seededGenerated = map[string]combination{
	"standard":    {"ball", synth.Options{Form: synth.Standard}},
	"joseph":      {"trio", synth.Options{Form: synth.Joseph}},
	"symmetric":   {"cart", synth.Options{}},
	"sequential":  {"cart", synth.Options{Form: synth.Sequential, Precision: synth.Float32}},
	"ud":          {"trio", synth.Options{Form: synth.UD}},
	"sqrt":        {"cart", synth.Options{Form: synth.Sqrt}},
	"information": {"trio", synth.Options{Form: synth.Information}},
	"loops":       {"fusion", synth.Options{Style: synth.Loops}},
	"vector":      {"cart", synth.Options{Style: synth.Vector}},
	"parameters":  {"tunable", synth.Options{}},
	"rules":       {"box", synth.Options{}},
	"extended":    {"pendulum", synth.Options{}},
	"unscented":   {"ukfpendulum", synth.Options{}},
	"error-state": {"planar", synth.Options{}},
}

func TestSeededFaults(t *testing.T) {
	if *seeded == 0 {
		t.Skip("needs -seeded")
	}
	all := &result.Mutation{Version: result.Version}
	cases := expectations(t)
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		if c := cases[name]; slices.Equal(c.verdicts, []string{"proved"}) && c.env == "-" {
			t.Run(name, func(t *testing.T) { all.Mutants = append(all.Mutants, seed(t, filepath.Join("filters", name))...) })
		}
	}
	for _, name := range slices.Sorted(maps.Keys(seededGenerated)) {
		t.Run("generated-"+name, func(t *testing.T) {
			all.Mutants = append(all.Mutants, seed(t, generatedDir(t, seededGenerated[name]))...)
		})
	}
	if err := report.MutationText(t.Output(), all); err != nil {
		t.Fatal(err)
	}
	wrong, refuted := 0, 0
	for _, m := range all.Mutants {
		if m.Differs {
			wrong++
		}
		if m.Verdict == result.Refuted {
			refuted++
		}
	}
	if 100*refuted < 99*wrong {
		t.Errorf("only %d of %d wrong mutants are refuted", refuted, wrong)
	}
}

// seed mutates the filter in a directory. With -artifacts it keeps the fate of each mutant.
func seed(t *testing.T, dir string) []result.Mutant {
	count := *seeded
	if !isOptimal(dir) { // which makes each check several times as slow
		count /= 3
	}
	r, err := checker.Mutate(t.Context(), checker.MutateOptions{Dir: dir, Mutants: max(1, count)})
	if err != nil {
		t.Fatal(err)
	}
	file, err := os.Create(filepath.Join(t.ArtifactDir(), "mutants.json"))
	if err = cmp.Or(err, report.MutationJSON(file, r), file.Close()); err != nil {
		t.Error(err)
	}
	for _, m := range r.Mutants {
		if m.Defect() {
			t.Errorf("a wrong mutant is proved: %+v", m)
		}
	}
	return r.Mutants
}

var marker = regexp.MustCompile(`//kalcert:filter (\S+)`)

func isOptimal(dir string) bool {
	files, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	for _, file := range files {
		source, _ := os.ReadFile(file)
		if found := marker.FindSubmatch(source); found != nil {
			path := string(found[1])
			if !filepath.IsAbs(path) {
				path = filepath.Join(dir, path)
			}
			m, err := spec.Load(path)
			return err == nil && reference.PropertiesOf(m).Optimal
		}
	}
	return false
}
