package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const internal = "checker/internal/"

// arrows lists the folders of the checker, and what each may import of the others. It is
// the diagram of docs/architecture.md.
var arrows = map[string][]string{
	"subject":  nil,
	"algebra":  nil,
	"chart":    nil,
	"prose":    nil, // which any may import
	"model":    {"algebra"},
	"prover":   {"subject", "algebra", "model"},
	"compiled": {"subject", "algebra", "model", "prover/interp", "prover/caller", "prover/literal"},
	"diagnose": {"subject", "algebra", "model", "prover", "compiled"},
	"audit":    {"subject", "algebra", "model", "prover", "compiled", "diagnose"},
	"jobs":     {"subject", "model", "compiled", "chart"},
}

// trusted is all of the checker that the kernel may reach. It holds no heuristic.
var trusted = []string{
	"prover/kernel", "prover/interp", "prover/stdlib", "prover/gonum", "prover/caller", "prover/amd64",
	"algebra", "model/domain", "model/definite", "subject/contract", "subject/load", "subject/assembly",
}

func under(pkg string, folders []string) bool {
	return slices.ContainsFunc(folders, func(f string) bool { return pkg == f || strings.HasPrefix(pkg, f+"/") })
}

// wrongArrows lists the imports inside the checker that the layout forbids.
func wrongArrows(graph map[string][]string) (wrong []string) {
	for _, from := range slices.Sorted(maps.Keys(graph)) {
		pkg, inside := strings.CutPrefix(from, internal)
		folder, _, _ := strings.Cut(pkg, "/")
		for _, imported := range graph[from] {
			to, ok := strings.CutPrefix(imported, internal)
			switch {
			case !inside || !ok:
			case !under(to, append([]string{folder, "prose"}, arrows[folder]...)),
				under(pkg, trusted) && !under(to, trusted) && pkg != "subject/load/loadtest",
				pkg == "prover/interp" && under(to, []string{"prover"}):
				wrong = append(wrong, fmt.Sprintf("%s → %s", pkg, to))
			}
		}
	}
	return wrong
}

func TestTheCheckerShowsItsArgument(t *testing.T) {
	entries, err := os.ReadDir("../../" + internal)
	if err != nil || len(entries) > 10 {
		t.Fatalf("%d folders, error %v", len(entries), err)
	}
	for _, entry := range entries {
		if _, known := arrows[entry.Name()]; !known {
			t.Errorf("%s has no place in the layout", entry.Name())
		}
	}
	for _, arrow := range wrongArrows(imports(t, withoutTests{os.DirFS("../..")})) {
		t.Errorf("forbidden import: %s", arrow)
	}
}

func TestWrongArrowsAreFound(t *testing.T) {
	got := wrongArrows(map[string][]string{
		internal + "algebra/term":    {internal + "subject/load", "spec"},
		internal + "prover":          {internal + "prover/kernel", internal + "prover/literal"},
		internal + "prover/kernel":   {internal + "prover/literal", internal + "algebra/term"},
		internal + "prover/interp":   {internal + "prover/gonum"},
		internal + "compiled/replay": {internal + "prover/kernel", internal + "prover/interp"},
	})
	want := []string{"algebra/term → subject/load", "compiled/replay → prover/kernel", "prover/interp → prover/gonum", "prover/kernel → prover/literal"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A new kind of filter must not have to be taught to the whole checker.
func TestFewFilesAskForTheKindOfFilter(t *testing.T) {
	var asking []string
	root := withoutTests{os.DirFS("../../checker")}
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if source, _ := fs.ReadFile(root, name); path.Ext(name) == ".go" && strings.Contains(string(source), ".Extended()") {
			asking = append(asking, name)
		}
		return err
	})
	if err != nil || len(asking) == 0 || len(asking) > 4 {
		t.Errorf("%v ask, and should ask reference.PropertiesOf (error %v)", asking, err)
	}
}

// withoutTests hides test files, which may import what they need.
type withoutTests struct{ fs.FS }

func (w withoutTests) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(w.FS, name)
	return slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return strings.HasSuffix(e.Name(), "_test.go") }), err
}
