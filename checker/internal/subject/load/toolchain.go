package load

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Toolchain is the go command's view of a directory.
type Toolchain struct {
	GOVERSION, GOROOT, GOMOD, GOWORK string
	GOFLAGS, GOEXPERIMENT            string
	GOOS, GOARCH, GOAMD64, GOARM64   string
}

// Platform returns the system, the architecture and its level.
func (t Toolchain) Platform() string {
	level := map[string]string{"amd64": t.GOAMD64, "arm64": t.GOARM64}[t.GOARCH]
	return strings.TrimSuffix(t.GOOS+"/"+t.GOARCH+"/"+level, "/")
}

func (b Build) readToolchain(ctx context.Context) (Toolchain, error) {
	var t Toolchain
	out, err := b.Command(ctx, "env", "-json", "GOVERSION", "GOROOT", "GOMOD", "GOWORK", "GOFLAGS", "GOEXPERIMENT", "GOOS", "GOARCH", "GOAMD64", "GOARM64").Output()
	if errors.Is(err, exec.ErrNotFound) {
		return t, errors.New("no go command on PATH; kalcert compiles the code that it checks, so install Go from https://go.dev/dl")
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return t, fmt.Errorf("go env failed in %s: %s", b.Dir, strings.TrimSpace(string(exit.Stderr)))
	}
	if err != nil {
		return t, fmt.Errorf("cannot run go in %s: %w", b.Dir, err)
	}
	return t, json.Unmarshal(out, &t)
}

// canRun finds what would make the go command fail without saying why.
func (b Build) canRun(ctx context.Context) error {
	t := b.toolchain
	if t.GOOS != runtime.GOOS {
		return fmt.Errorf("GOOS is %s, but kalcert runs the code that it checks on this machine; unset GOOS", t.GOOS)
	}
	dir, err := os.MkdirTemp("", "kalcert-")
	if err != nil {
		return fmt.Errorf("cannot make a temporary directory: %w; set TMPDIR to one that can be written", err)
	}
	defer os.RemoveAll(dir)
	if t.GOARCH != runtime.GOARCH && !b.runsForeignCode(ctx, dir) {
		return fmt.Errorf("GOARCH is %s, but kalcert runs the code that it checks, and this %s machine cannot; unset GOARCH, or check on a machine of that kind", t.GOARCH, runtime.GOARCH)
	}
	return nil
}

// runsForeignCode tries an empty program, if the processor or an emulator may run it.
func (b Build) runsForeignCode(ctx context.Context, scratch string) bool {
	related := map[string][]string{"amd64": {"386"}, "386": {"amd64"}, "arm64": {"arm", "amd64"}, "arm": {"arm64"}}
	emulators, _ := filepath.Glob("/proc/sys/fs/binfmt_misc/qemu-*")
	if emulators == nil && !slices.Contains(related[runtime.GOARCH], b.toolchain.GOARCH) {
		return false
	}
	probe := Build{Dir: scratch, Env: []string{"GOWORK=off", "GOFLAGS= "}}
	return os.WriteFile(filepath.Join(scratch, "main.go"), []byte("package main\n\nfunc main() {}\n"), 0o600) == nil &&
		probe.Command(ctx, "run", "main.go").Run() == nil
}

// The module that stands in for code outside any. Its requirement serves
// generated code in the gonum style, and costs other code no download.
const (
	standalone    = "standalone"
	standaloneMod = "module " + standalone + "\n\ngo 1.26\n\nrequire gonum.org/v1/gonum v0.17.0\n"
	standaloneSum = "gonum.org/v1/gonum v0.17.0 h1:VbpOemQlsSMrYmn7T2OUvQ4dqxQXU+ouZFQsZOx50z4=\n" +
		"gonum.org/v1/gonum v0.17.0/go.mod h1:El3tOrEuMpv2UdMrbNlKEh9vd86bmQ6vqIcDwxEOc1E=\n"
)

// newBuild prepares to build in dir, which may lie outside any module.
func newBuild(ctx context.Context, dir string, config Config) (b Build, err error) {
	b = Build{Dir: dir, Env: []string{"GO111MODULE=on"}, Overlay: map[string][]byte{}}
	maps.Copy(b.Overlay, config.Overlay)
	if b.toolchain, err = b.readToolchain(ctx); err != nil {
		return b, err
	}
	if err := cmp.Or(b.canRun(ctx), b.adoptFlags(config)); err != nil {
		return b, cmp.Or(ctx.Err(), err)
	}
	if b.toolchain.GOMOD == os.DevNull && !holdsModules(dir) {
		b.Env, b.Standalone = append(b.Env, "GOWORK=off"), true
		b.setFlags(b.flags.with("mod", "readonly"))
		b.Overlay[filepath.Join(dir, "go.mod")] = []byte(standaloneMod)
		b.Overlay[filepath.Join(dir, "go.sum")] = []byte(standaloneSum)
	}
	return b, nil
}

// holdsModules reports whether dir is the root of a workspace.
func holdsModules(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.work"))
	return err == nil
}
