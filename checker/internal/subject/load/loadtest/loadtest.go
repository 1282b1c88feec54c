// Package loadtest loads the filters of the corpus for tests.
package loadtest

import (
	"bytes"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

var loaded sync.Map // name → *load.Target

// Corpus returns the filter in the named directory of corpus/filters.
func Corpus(t testing.TB, name string) *load.Target {
	t.Helper()
	if target, ok := loaded.Load(name); ok {
		return target.(*load.Target)
	}
	_, file, _, _ := runtime.Caller(0)
	found, err := load.Find(t.Context(), load.Config{Dir: filepath.Join(filepath.Dir(file), "../../../../../corpus/filters")}, "./"+name)
	if err != nil || len(found.Targets) != 1 {
		t.Fatalf("want one filter in %s, got %+v and error %v", name, found, err)
	}
	loaded.Store(name, found.Targets[0])
	return found.Targets[0]
}

// Replace returns the target with a text replaced throughout its filter.go.
func Replace(t testing.TB, target *load.Target, old, new string) *load.Target {
	t.Helper()
	path := filepath.Join(target.Dir, "filter.go")
	source, err := target.Build.ReadFile(path)
	if err != nil || !bytes.Contains(source, []byte(old)) {
		t.Fatalf("%s lacks %q (error %v)", path, old, err)
	}
	if target, err = target.Edited(path, bytes.ReplaceAll(source, []byte(old), []byte(new))); err != nil {
		t.Fatal(err)
	}
	return target
}
