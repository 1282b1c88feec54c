// Package load finds marked filters in Go packages, and prepares their code for
// the prover and the compiler.
package load

import (
	"context"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// Target is one marked filter and the code around it.
type Target struct {
	*contract.Filter
	// Package declares the constructor. If that is in a test file, it is the
	// test variant of the package, or the external test package.
	Package *packages.Package
	Fset    *token.FileSet
	Dir     string // the package's directory
	// Path is the import path of the package in Dir.
	Path string
	// InTest says that the constructor is in a _test.go file. Otherwise test
	// files play no part: the prover does not see them, and they are not built.
	InTest bool
	Build  Build
	// Doubt, if set, rules out a proof.
	Doubt *Doubt
	// Deviations holds those of all the user's packages, in a fixed order.
	Deviations []Deviation
	// Assembly holds the functions of the user's .s files, by their names as SSA prints them.
	Assembly map[string]*assembly.Function
	// Variant, if set, is the kind of processor on which the code is taken to run.
	Variant *assembly.Variant

	linked   map[string]string // the strings that the linker sets, by symbol
	unpruned map[string][]byte // the test files that were pruned, as they were
	modules  []result.Module   // the trusted ones
	lines    *sync.Map         // file → []string
	base     string            // the directory to which reported paths are relative
}

// Name returns the import path, or the package's name if it is outside any module.
func (t *Target) Name() string {
	if t.Path == standalone && t.Build.Standalone {
		return t.Package.Name
	}
	return t.Path
}

// AtSize returns the target with its model at one of that model's sizes. The two share
// their code, so one build serves both.
func (t *Target) AtSize(size spec.Size) (*Target, error) {
	sized := *t
	var err error
	sized.Filter, err = t.Filter.AtSize(size)
	return &sized, err
}

// Relative returns an absolute path as results show it.
func (t *Target) Relative(path string) string { return relative(t.base, path) }

func relative(base, path string) string {
	if inside, err := filepath.Rel(base, path); err == nil {
		path = inside
	}
	return filepath.ToSlash(path)
}

// Locate returns a position with the text of its line. It ignores //line
// comments, as the checker believes no comment, except in what cgo has generated.
func (t *Target) Locate(pos token.Pos) result.Location {
	p := t.Fset.PositionFor(pos, false)
	if original := t.Fset.Position(pos); filepath.Ext(p.Filename) != ".go" && filepath.Ext(p.Filename) != ".s" && filepath.IsAbs(original.Filename) {
		p = original
	}
	at := t.LocateLine(p.Filename, p.Line)
	at.Column = p.Column
	return at
}

// LocateLine is like Locate for a line of a file, given by its absolute path.
func (t *Target) LocateLine(file string, line int) result.Location {
	at := result.Location{File: t.Relative(file), Line: line}
	lines, ok := t.lines.Load(file)
	if !ok {
		source, _ := t.Build.ReadFile(file) // a location is still of use without its text
		lines, _ = t.lines.LoadOrStore(file, strings.Split(string(source), "\n"))
	}
	if lines := lines.([]string); 1 <= line && line <= len(lines) {
		at.Text = strings.TrimSpace(lines[line-1])
	}
	return at
}

// AsWritten returns one of the files that were parsed, with all its declarations.
func (t *Target) AsWritten(path string) []byte {
	if source, ok := t.Build.unconstrained[path]; ok {
		return source
	}
	if source, ok := t.unpruned[path]; ok {
		return source
	}
	source, _ := t.Build.ReadFile(path) // it has been read before
	return source
}

// Build says how to run the go command so that it sees the code that was
// analysed.
type Build struct {
	Dir string
	Env []string // added to the environment
	// Overlay maps absolute paths to the content that stands in for them. It
	// includes a go.mod when the code is outside any module.
	Overlay    map[string][]byte
	Standalone bool // the code is outside any module

	toolchain Toolchain
	flags     goFlags // as Env has them
	// Where files were named, leftOut lists their siblings, and unconstrained holds those
	// whose go:build line the overlay lifts, as they were.
	leftOut       []string
	unconstrained map[string][]byte
}

// Command returns a go command. The caller passes the overlay.
func (b Build) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Env = b.Dir, append(os.Environ(), b.Env...)
	killWithChildren(cmd)
	return cmd
}

// ReadFile reads a file as the go command would.
func (b Build) ReadFile(path string) ([]byte, error) {
	if content, ok := b.Overlay[filepath.Clean(path)]; ok {
		return content, nil
	}
	return os.ReadFile(path)
}
