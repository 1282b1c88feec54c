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
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/kalcert/kalcert/cmd/internal/atomicfile"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

// Draft is a generated filter that has not been written.
type Draft struct {
	Path string // of filter.go, as the user would write it
	Dir  string // absolute, without symbolic links
	// SuitsVector says that another style was asked for, and that the vector style would be faster.
	SuitsVector bool
	files       []synth.File
}

// Generate drafts the filter for a model file. It writes nothing, and dir need
// not exist. Unless options names a package, the filter joins the one in dir.
func Generate(modelPath, dir string, options synth.Options) (*Draft, error) {
	model, err := spec.Load(modelPath)
	if err != nil {
		return nil, err
	}
	d := &Draft{Path: filepath.Join(dir, synth.FileNames()[0]), SuitsVector: options.Style != synth.Vector && synth.SuitsVector(model)}
	if d.Dir, err = Resolve(dir); err != nil {
		return nil, fmt.Errorf("cannot use the directory %s: %w", dir, err)
	}
	if options.ModelPath, err = PathFrom(d.Dir, modelPath); err != nil {
		return nil, err
	}
	if existing := PackageIn(d.Dir, d.replaced()...); options.Package == "" {
		options.Package = existing
	} else if existing != "" && existing != options.Package {
		return nil, fmt.Errorf("%s holds the package %s, not %s; leave out --package, or choose another directory", dir, existing, options.Package)
	}
	d.files, err = synth.GenerateFiles(model, options)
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
// out some files. The compiler reports those that are broken.
func PackageIn(dir string, except ...string) string {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		if slices.Contains(except, name) || filepath.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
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

// replaced returns the names of the filter's main file, and of the others that an earlier run generated.
func (d *Draft) replaced() []string {
	return slices.DeleteFunc(synth.FileNames(), func(name string) bool {
		old, _ := os.ReadFile(filepath.Join(d.Dir, name))
		return name != filepath.Base(d.Path) && !synth.Generated(old)
	})
}

// changes returns the draft's files, and then with no content those that another style has left.
func (d *Draft) changes() (changes []atomicfile.Change) {
	dir, left := filepath.Dir(d.Path), d.replaced()
	for _, f := range d.files {
		changes = append(changes, atomicfile.Change{Path: filepath.Join(dir, f.Name), Content: f.Source})
		left = slices.DeleteFunc(left, func(name string) bool { return name == f.Name })
	}
	for _, name := range left {
		changes = append(changes, atomicfile.Change{Path: filepath.Join(dir, name)})
	}
	return changes
}

// Overlay returns the draft as a stand-in for its files.
func (d *Draft) Overlay() map[string][]byte {
	overlay := map[string][]byte{}
	for _, c := range d.changes() {
		if c.Content == nil { // an overlay cannot remove a file
			c.Content = []byte("//go:build ignore\n\npackage removed\n")
		}
		overlay[filepath.Join(d.Dir, filepath.Base(c.Path))] = c.Content
	}
	return overlay
}

// existing returns what a change would replace.
func existing(path string) (source []byte, exists bool, err error) {
	source, err = os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	return source, true, err
}

// Diff returns the unified diff from the files to the draft, and the paths of those that differ.
func (d *Draft) Diff() (text []byte, stale []string, _ error) {
	for _, c := range d.changes() {
		old, _, err := existing(c.Path)
		if err != nil {
			return nil, nil, err
		}
		old = bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")) // as git may check it out
		if lines := diff.Diff(c.Path, old, c.Path+" (generated)", c.Content); lines != nil {
			text, stale = append(text, lines...), append(stale, c.Path)
		}
	}
	return text, stale, nil
}

var optionsInHeader = regexp.MustCompile(`\A.* (--form \w+ --style \w+ --precision \w+)`)

// OtherOptions returns the flags with which the existing filter was generated, unless those are the draft's.
func (d *Draft) OtherOptions() string {
	old, _ := os.ReadFile(d.Path) // Diff reports a file that cannot be read
	was, now := optionsInHeader.FindSubmatch(old), optionsInHeader.FindSubmatch(d.files[0].Source)
	if was == nil || now == nil || bytes.Equal(was[1], now[1]) {
		return ""
	}
	return string(was[1])
}

// Prepare makes sure that no one's work is in the way, and creates the
// directory. Undo removes the directories that it created, if they are empty.
func (d *Draft) Prepare() (undo func(), err error) {
	for _, c := range d.changes() {
		if old, exists, err := existing(c.Path); err != nil {
			return nil, err
		} else if exists && !synth.Generated(old) {
			return nil, fmt.Errorf("kalcert did not generate %s and will not overwrite it; move it, or choose another directory", c.Path)
		}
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
	return atomicfile.Apply(d.changes()...)
}
