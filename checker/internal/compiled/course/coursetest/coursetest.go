// Package coursetest has right filters for tests to spoil, which between them use most keys of a model.
package coursetest

import (
	"context"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

var find = sync.OnceValues(func() (*load.Found, error) {
	_, file, _, _ := runtime.Caller(0)
	return load.Find(context.Background(), load.Config{Dir: filepath.Join(filepath.Dir(file), "testdata")}, "./...")
})

// Filter returns the filter in the named directory of testdata.
func Filter(t testing.TB, name string) *load.Target {
	t.Helper()
	found, err := find()
	if err != nil {
		t.Fatal(err)
	}
	for _, target := range found.Targets {
		if filepath.Base(target.Dir) == name {
			return target
		}
	}
	t.Fatalf("there is no filter %s; the problems are %+v", name, found.Problems)
	return nil
}
