// Package outdir looks after the directory that receives a generated filter.
package outdir

import (
	"bytes"
	"errors"
	"fmt"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/kalcert/kalcert/cmd/internal/atomicfile"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

const fileName = "filter.go"

// Draft is a generated filter that has not been written.
type Draft struct {
	Path   string // of filter.go, as the user would write it
	Dir    string // absolute, without symbolic links
	source []byte
}

// Generate drafts the filter for a model file. It writes nothing, and dir need
// not exist. Unless options names a package, the filter joins the one in dir.
func Generate(modelPath, dir string, options synth.Options) (*Draft, error) {
	model, err := spec.Load(modelPath)
	if err != nil {
		return nil, err
	}
	d := &Draft{Path: filepath.Join(dir, fileName)}
	if d.Dir, err = Resolve(dir); err != nil {
		return nil, fmt.Errorf("cannot use the directory %s: %w", dir, err)
	}
	if options.ModelPath, err = PathFrom(d.Dir, modelPath); err != nil {
		return nil, err
	}
	if existing := PackageIn(d.Dir, fileName); options.Package == "" {
		options.Package = existing
	} else if existing != "" && existing != options.Package {
		return nil, fmt.Errorf("%s holds the package %s, not %s; leave out --package, or choose another directory", dir, existing, options.Package)
	}
	d.source, err = synth.Generate(model, options)
	return d, err
}

// Resolve returns the absolute path, free of symbolic links, that a directory
// has or will have. Only from there does ".." lead where it seems to.
func Resolve(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		resolved, err = Resolve(parent)
		resolved = filepath.Join(resolved, filepath.Base(dir))
	}
	return resolved, err
}

// PathFrom returns the path of a file as a directive in a resolved directory
// gives it.
func PathFrom(from, file string) (string, error) {
	dir, err := Resolve(filepath.Dir(file))
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, filepath.Base(file))
	if relative, err := filepath.Rel(from, path); err == nil { // it fails across drives
		path = relative
	}
	return filepath.ToSlash(path), nil
}

// PackageIn returns the package that the Go files in dir declare, if any, leaving
// out one file. The compiler reports those that are broken.
func PackageIn(dir, except string) string {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		if name == except || filepath.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			continue
		}
		if built, _ := build.Default.MatchFile(dir, name); !built {
			continue
		}
		if file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.PackageClauseOnly); err == nil {
			return file.Name.Name
		}
	}
	return ""
}

// Overlay returns the draft as a stand-in for its file.
func (d *Draft) Overlay() map[string][]byte {
	return map[string][]byte{filepath.Join(d.Dir, fileName): d.source}
}

// existing returns what the draft would replace.
func (d *Draft) existing() (source []byte, exists bool, err error) {
	source, err = os.ReadFile(d.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	return source, true, err
}

// Diff returns the unified diff from the file to the draft, or nil if they are
// equal.
func (d *Draft) Diff() ([]byte, error) {
	old, _, err := d.existing()
	if err != nil {
		return nil, err
	}
	old = bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")) // as git may check it out
	return diff.Diff(d.Path, old, d.Path+" (generated)", d.source), nil
}

// Prepare makes sure that no one's work is in the way, and creates the
// directory. Undo removes the directories that it created, if they are empty.
func (d *Draft) Prepare() (undo func(), err error) {
	old, exists, err := d.existing()
	if err != nil {
		return nil, err
	}
	if exists && !synth.Generated(old) {
		return nil, fmt.Errorf("kalcert did not generate %s and will not overwrite it; move it, or choose another directory", d.Path)
	}
	var created []string
	for dir := d.Dir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		created = append(created, dir)
	}
	undo = func() {
		for _, dir := range created {
			os.Remove(dir)
		}
	}
	if err := os.MkdirAll(d.Dir, 0o777); err != nil {
		undo()
		return nil, fmt.Errorf("cannot create the directory: %w", err)
	}
	return undo, nil
}

// Write writes the filter. It prepares afresh, since a check takes time.
func (d *Draft) Write() error {
	undo, err := d.Prepare()
	if err != nil {
		return err
	}
	defer undo()
	return atomicfile.Write(d.Path, d.source)
}
