package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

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
	for _, f := range files {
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
		var content bytes.Buffer
		err := f.format(&content, r)
		if err == nil {
			err = atomicfile.Write(f.path, content.Bytes())
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}
