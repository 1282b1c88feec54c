// Package drivertest builds the small filters that the tests of compiled code
// share.
package drivertest

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Variant names the environment variable from which a shared filter takes its
// form or its fault, so that one build serves many tests.
const Variant = "VARIANT"

// Shared builds the filter in the named directory of this package's testdata.
func Shared(t testing.TB, name string) (*load.Target, *driver.Program) {
	t.Helper()
	_, file, _, _ := runtime.Caller(0)
	return Build(t, load.Config{Dir: filepath.Join(filepath.Dir(file), "testdata", name)})
}

// Build builds the one filter in config.Dir, and closes it when the test ends.
func Build(t testing.TB, config load.Config) (*load.Target, *driver.Program) {
	t.Helper()
	var err error
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		t.Fatal(err)
	}
	found, err := load.Find(t.Context(), config, ".")
	if err != nil || len(found.Targets) != 1 {
		t.Fatalf("want one filter in %s, got %+v and error %v", config.Dir, found, err)
	}
	program, err := driver.Build(t.Context(), found.Targets[0])
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { program.Close() })
	return found.Targets[0], program
}
