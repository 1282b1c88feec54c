// Package driver compiles a marked filter and runs it in a child process, so
// that the checker outlives code that panics, exits or never returns.
//
//	program, err := driver.Build(ctx, target)
//	defer program.Close()
//	session, err := program.Start(ctx)
//	defer session.Close()
//	batch := program.NewBatch()
//	batch.Construct(0)
//	batch.Call(method, z, u, inputs, driver.Estimate)
//	values, failure, err := session.Run(ctx, batch, nil)
package driver

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

//go:embed child/*.go
var childSource embed.FS

// Program is a compiled filter. It is safe for concurrent use.
type Program struct {
	// Patience is how long one call may run before it counts as a hang. It may
	// be changed before the first session starts.
	Patience time.Duration

	target   *load.Target
	blocks   *blocks.Map // nil unless the build is traced
	traced   []bool      // for each block
	dir      string      // temporary
	env      goEnv
	binary   string
	offered  Reads
	sizes    string    // as the child reads them
	sessions *sync.Map // the open ones, as keys
}

// Build compiles the target. It writes to a temporary directory alone.
func Build(ctx context.Context, target *load.Target) (*Program, error) {
	return build(ctx, target, nil)
}

func build(ctx context.Context, target *load.Target, traced *blocks.Map) (*Program, error) {
	dir, err := os.MkdirTemp("", "kalcert-")
	if err != nil {
		return nil, fmt.Errorf("cannot build the filter: %w", err)
	}
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	// Windows needs the extension, and no other system minds it.
	p := &Program{Patience: 5 * time.Second, target: target, blocks: traced, dir: dir, binary: filepath.Join(dir, "filter.exe"), sessions: new(sync.Map)}
	p = p.AtSize(target)
	if err := p.compile(ctx); err != nil {
		p.Close()
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("cannot build the filter: %w", err))
	}
	return p, nil
}

// AtSize returns the program for its target at one size of the model. The two share their
// files, and to close either closes both.
func (p *Program) AtSize(target *load.Target) *Program {
	sized := *p
	_, sizes := adapters(target.Filter)
	sized.target, sized.sizes = target, strings.Trim(fmt.Sprint(sizes), "[]")
	for _, a := range target.AllAccessors() {
		sized.offered |= Read(a.Quantity)
	}
	return &sized
}

// Close closes the program's sessions and removes its files.
func (p *Program) Close() error {
	for session := range p.sessions.Range {
		session.(*Session).Close()
	}
	return p.RemoveFiles()
}

// RemoveFiles may be called while the program is still in use, by a caller that will not wait for it.
func (p *Program) RemoveFiles() error { return os.RemoveAll(p.dir) }

func (p *Program) compile(ctx context.Context) error {
	if err := p.env.read(ctx, p.target.Build); err != nil {
		return err
	}
	overlay, err := p.writeOverlay()
	if err != nil {
		return err
	}
	cmd := p.target.Build.Command(ctx, "test", "-c", "-o", p.binary, "-overlay", overlay,
		"-vet=off", "-buildvcs=false", "-trimpath=false", p.target.Path)
	// A go command that is killed leaves its work directory behind.
	cmd.Env, cmd.WaitDelay = append(cmd.Env, "GOFLAGS="+p.goflags(), "GOTMPDIR="+p.dir), time.Second
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, strings.TrimSpace(string(out)))
	}
	return nil
}

// writeOverlay writes the go command's overlay file, and returns its path.
func (p *Program) writeOverlay() (string, error) {
	id := freeName(p.target)
	files, err := sources(p.target, id)
	if err == nil && (p.blocks != nil || p.target.Deviations != nil) {
		err = p.instrument(files, id)
	}
	if err != nil {
		return "", err
	}
	replace := map[string]string{}
	for path, content := range files {
		replace[path] = filepath.Join(p.dir, strconv.Itoa(len(replace)))
		if err := os.WriteFile(replace[path], content, 0o600); err != nil {
			return "", err
		}
	}
	for _, path := range unusedTests(p.target) {
		replace[path] = ""
	}
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return "", err
	}
	path := filepath.Join(p.dir, "overlay.json")
	return path, os.WriteFile(path, text, 0o600)
}

// sources returns the target's overlay with the driver's files added.
func sources(t *load.Target, id string) (map[string][]byte, error) {
	glue, _ := adapters(t.Filter)
	files := map[string][]byte{filepath.Join(t.Dir, id, "adapters.go"): glue}
	maps.Copy(files, t.Build.Overlay)
	// Init functions run in the order of their files' names, and the starter's
	// must come last because it does not return.
	last := filepath.Base(slices.Max(t.Package.GoFiles))
	external := t.Package.Name
	if t.Package.PkgPath == t.Path {
		external += "_test"
	}
	files[filepath.Join(t.Dir, id+"_hook_test.go")] = hook(t.Filter, t.Package.Name, t.Path+"/"+id, id)
	files[filepath.Join(t.Dir, max(last, id+"_hook_test.go")+"_"+id+"_test.go")] = starter(external, t.Path, id)
	err := fs.WalkDir(childSource, "child", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[filepath.Join(t.Dir, id, entry.Name())], err = childSource.ReadFile(path)
		}
		return err
	})
	return files, err
}

// freeName returns a name that begins no identifier of the package, and that
// no file in its directory has.
func freeName(t *load.Target) string {
	for i := 0; ; i++ {
		id := "kalcertdriver" + strconv.Itoa(i)
		_, err := os.Lstat(filepath.Join(t.Dir, id))
		if err != nil && !slices.ContainsFunc(t.Package.Types.Scope().Names(), func(name string) bool { return strings.HasPrefix(name, id) }) {
			return id
		}
	}
}

// unusedTests lists the test files in the target's directory that the prover
// does not see.
func unusedTests(t *load.Target) []string {
	paths := slices.Collect(maps.Keys(t.Build.Overlay))
	entries, _ := os.ReadDir(t.Dir) // the directory may exist in the overlay alone
	for _, entry := range entries {
		paths = append(paths, filepath.Join(t.Dir, entry.Name()))
	}
	var used []string
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if pkg.Dir == t.Dir {
			used = append(used, pkg.GoFiles...)
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool {
		return filepath.Dir(path) != t.Dir || !strings.HasSuffix(path, "_test.go") || slices.Contains(used, path)
	})
}
