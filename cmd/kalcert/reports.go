package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/cmd/internal/atomicfile"
)

// reportFile is a report that was asked for.
type reportFile struct {
	path   string
	format func(io.Writer, *result.Result) error
}

type reportFiles []reportFile

// named drops the reports whose flag was not given.
func (files reportFiles) named() reportFiles {
	return slices.DeleteFunc(files, func(f reportFile) bool { return f.path == "" })
}

// validate refuses a path that cannot be written or is likely a slip, such as an
// argument that a flag took for its value. Keep lists files to leave alone.
func (files reportFiles) validate(keep ...string) error {
	for i, f := range files {
		if slices.ContainsFunc(files[:i], func(other reportFile) bool { return filepath.Clean(other.path) == filepath.Clean(f.path) }) {
			return fmt.Errorf("two reports name the same file, %s; give each its own", f.path)
		}
		info, err := os.Stat(f.path)
		isKept := func(path string) bool {
			kept, err := os.Stat(path)
			return err == nil && os.SameFile(kept, info)
		}
		switch {
		case filepath.Base(f.path) == "..." || err == nil && info.IsDir():
			return fmt.Errorf("cannot write a report to %s, which is a directory; name a file", f.path)
		case filepath.Ext(f.path) == ".go" || err == nil && slices.ContainsFunc(keep, isKept):
			return fmt.Errorf("will not write a report to %s, which is a source file; choose another name", f.path)
		}
		if parent, err := os.Stat(filepath.Dir(f.path)); err != nil || !parent.IsDir() {
			return fmt.Errorf("cannot write a report to %s; create the directory %s first", f.path, filepath.Dir(f.path))
		}
	}
	return nil
}

// write writes as many of the reports as it can.
func (files reportFiles) write(r *result.Result) error {
	var errs []error
	for _, f := range files {
		errs = append(errs, writeFile(f.path, func(w io.Writer) error { return f.format(w, r) }))
	}
	return errors.Join(errs...)
}

// writeFile writes all that format gives, or nothing.
func writeFile(path string, format func(io.Writer) error) error {
	var content bytes.Buffer
	if err := format(&content); err != nil {
		return err
	}
	return atomicfile.Write(path, content.Bytes())
}

const testSuffix = "_test.go"

func validateTestFile(path string) error {
	if path == "" {
		return nil
	}
	if !strings.HasSuffix(path, testSuffix) {
		return fmt.Errorf("go test would not see %s; end its name in %s", path, testSuffix)
	}
	if old, err := os.ReadFile(path); !errors.Is(err, fs.ErrNotExist) && !bytes.HasPrefix(old, []byte(strings.TrimSpace(report.GoTestHeader))) {
		return fmt.Errorf("kalcert did not generate %s and will not overwrite it; choose another name", path)
	}
	return nil
}

// writeTestFile serves the filters in the file's directory, or else all of them.
func writeTestFile(cmd *cobra.Command, path string, r *result.Result) error {
	if err := validateTestFile(path); err != nil || path == "" {
		return err
	}
	dir, _ := os.Stat(filepath.Dir(path))
	filters := slices.DeleteFunc(slices.Clone(r.Filters), func(f result.Filter) bool {
		own, _ := os.Stat(filepath.Dir(f.Location.File))
		return !os.SameFile(own, dir)
	})
	astray := len(filters) == 0
	if astray {
		filters = r.Filters
	}
	err := writeFile(path, func(w io.Writer) error {
		return report.GoTest(w, filters, strings.TrimSuffix(filepath.Base(path), testSuffix))
	})
	if err != nil {
		return err
	}
	holds := "values from the reference"
	if slices.ContainsFunc(filters, func(f result.Filter) bool { return f.Fault != nil }) {
		holds = "the refuting calls"
	}
	if cmd.PrintErrf("wrote %s, a test on %s\n", path, holds); astray {
		cmd.PrintErrf("it compiles only beside the filter, so move it to %s\n", filters[0].Test.Dir)
	}
	return nil
}

// repeatingCommand leaves out the flags that only name a report, so that they do
// not change the result.
func repeatingCommand(cmd *cobra.Command) string {
	words := append(strings.Fields(cmd.CommandPath()), cmd.Flags().Args()...)
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Changed && !slices.Contains([]string{"json", "html", "junit", "sarif", "emit-test"}, f.Name) || f.Name == "seed" {
			words = append(words, "--"+f.Name+"="+f.Value.String())
		}
	})
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:=+-]+$`)
