package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/kalcert/kalcert/"

var (
	top     = []string{"spec", "reference", "invariants", "synth", "checker", "corpus", "cmd", "docs", "README.md", "go.mod", "go.sum"}
	judging = []string{"reference", "invariants", "checker"}
)

func TestTopLevel(t *testing.T) {
	entries, err := os.ReadDir("../..")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		name := entry.Name()
		if slices.Contains(top, name) || strings.HasPrefix(name, ".") {
			continue
		}
		// What the README's commands leave behind is not part of the project.
		if name != "out" && exec.Command("git", "check-ignore", "-q", "../../"+name).Run() != nil {
			t.Errorf("%s may not stand at the top; only %v and dot files do", name, top)
		}
	}
}

// A mistake that the generator shared with its judge would go unseen.
func TestSynthAndItsJudgesAreApart(t *testing.T) {
	graph := imports(t, os.DirFS("../.."))
	if !slices.Contains(graph["cmd/kalcert"], "synth") || !slices.Contains(graph["cmd/kalcert"], "checker") {
		t.Fatalf("the imports were misread: %v", graph)
	}
	for _, chain := range crossings(graph) {
		t.Errorf("forbidden import: %s", chain)
	}
}

func TestCrossingsAreFound(t *testing.T) {
	importing := func(pkg string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte("package p\nimport " + strconv.Quote(module+pkg))}
	}
	got := crossings(imports(t, fstest.MapFS{
		"checker/a.go":           importing("spec"),
		"checker/inner/a.go":     importing("corpus"),
		"corpus/a.go":            importing("synth"),
		"synth/ir/a_test.go":     importing("reference"),
		"synth/testdata/skip.go": importing("checker"),
	}))
	if want := []string{"checker/inner → corpus → synth", "synth/ir → reference"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// imports maps each directory to those of the module that it imports, in tests
// too and on any platform.
func imports(t *testing.T, root fs.FS) map[string][]string {
	t.Helper()
	graph := map[string][]string{}
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git"):
			return fs.SkipDir
		case path.Ext(name) != ".go":
			return nil
		}
		source, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if pkg, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module); ok {
				graph[path.Dir(name)] = append(graph[path.Dir(name)], pkg)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return graph
}

// crossings lists the chains of imports between synth and its judges.
func crossings(graph map[string][]string) []string {
	side := func(pkg string) int {
		switch first, _, _ := strings.Cut(pkg, "/"); {
		case first == "synth":
			return 1
		case slices.Contains(judging, first):
			return -1
		}
		return 0
	}
	var found []string
	for _, start := range slices.Sorted(maps.Keys(graph)) {
		seen := map[string]bool{}
		var follow func(pkg, chain string)
		follow = func(pkg, chain string) {
			if seen[pkg] {
				return
			}
			seen[pkg] = true
			if side(pkg)*side(start) < 0 {
				found = append(found, chain)
				return
			}
			for _, next := range graph[pkg] {
				follow(next, chain+" → "+next)
			}
		}
		follow(start, start)
	}
	return found
}
