package prover_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Each archive in testdata/keys holds a model and a right filter. Its other files are variants,
// whose names begin with "right" or "wrong". Each of their lines replaces a text in the filter or
// the model, as in "old => new", or else gives a part of an assumption, as in "assumes: text".

type keyCase struct {
	name    string
	right   bool
	assumes []string
}

// writeVariant makes a package of an archive's filter, with the changes of one variant.
func writeVariant(t *testing.T, dir string, archive *txtar.Archive, variant txtar.File) (assumes []string) {
	model, filter := string(archive.Files[0].Data), string(archive.Files[1].Data)
	for line := range strings.Lines(string(variant.Data)) {
		line = strings.ReplaceAll(strings.TrimSuffix(line, "\n"), `\n`, "\n")
		old, replacement, _ := strings.Cut(line, " =>")
		replacement = strings.TrimPrefix(replacement, " ")
		switch text, assumption := strings.CutPrefix(line, "assumes: "); {
		case assumption:
			assumes = append(assumes, text)
		case strings.Contains(filter, old):
			filter = strings.ReplaceAll(filter, old, replacement)
		case strings.Contains(model, old):
			model = strings.ReplaceAll(model, old, replacement)
		default:
			t.Fatalf("%s: there is no %q", variant.Name, old)
		}
	}
	const header = "package filter\n\nimport (\n\t\"errors\"\n\t\"math\"\n)\n\nvar _, errNo = math.Pi, errors.New(\"no\")\n\n"
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"model.yaml": model, "filter.go": header + filter} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return assumes
}

func TestKeysOfAModel(t *testing.T) {
	root, cases := t.TempDir(), map[string]keyCase{}
	if err := os.WriteFile(filepath.Join(root, "go.mod"), []byte("module keys\n\ngo 1.26\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob("testdata/keys/*.txtar")
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		topic := strings.TrimSuffix(filepath.Base(path), ".txtar")
		for i, variant := range append([]txtar.File{{Name: "right as it is"}}, archive.Files[2:]...) {
			dir := fmt.Sprint(topic, i)
			cases[dir] = keyCase{topic + "/" + variant.Name, strings.HasPrefix(variant.Name, "right"), writeVariant(t, filepath.Join(root, dir), archive, variant)}
		}
	}
	found, err := load.Find(t.Context(), load.Config{Dir: root}, "./...")
	if err != nil || found.Problems != nil || len(found.Targets) != len(cases) {
		t.Fatalf("problems %+v, error %v", found.Problems, err)
	}
	for _, target := range found.Targets {
		c := cases[filepath.Base(target.Dir)]
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.check(t, target)
		})
	}
}

func (c keyCase) check(t *testing.T, target *load.Target) {
	var outcome *prover.Outcome
	for _, thorough := range []bool{false, true} {
		var err error
		if outcome, err = prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{Seed: 1, Thorough: thorough}); err != nil {
			t.Fatal(err)
		} else if outcome.Proof != nil {
			break
		}
	}
	if c.right != (outcome.Proof != nil) {
		t.Fatalf("the obstacle is %+v, and the assumptions are %q", outcome.Obstacle, outcome.Assumptions)
	}
	for _, text := range c.assumes {
		if !strings.Contains(strings.Join(outcome.Assumptions, "\n"), text) {
			t.Errorf("assumes %q, want %q", outcome.Assumptions, text)
		}
	}
}
