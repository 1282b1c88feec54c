package load

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// Toolchain is the go command's view of a directory.
type Toolchain struct {
	GOVERSION, GOROOT, GOMOD, GOFLAGS string
	GOOS, GOARCH, GOAMD64, GOARM64    string
}

// Platform returns the system, the architecture and its level.
func (t Toolchain) Platform() string {
	level := map[string]string{"amd64": t.GOAMD64, "arm64": t.GOARM64}[t.GOARCH]
	return strings.TrimSuffix(t.GOOS+"/"+t.GOARCH+"/"+level, "/")
}

func (b Build) toolchain(ctx context.Context) (Toolchain, error) {
	var t Toolchain
	out, err := b.Command(ctx, "env", "-json", "GOVERSION", "GOROOT", "GOMOD", "GOFLAGS", "GOOS", "GOARCH", "GOAMD64", "GOARM64").Output()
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
func (t Toolchain) canRun() error {
	if t.GOOS != runtime.GOOS {
		return fmt.Errorf("GOOS is %s, but kalcert runs the code that it checks on this machine; unset GOOS", t.GOOS)
	}
	dir, err := os.MkdirTemp("", "kalcert-")
	if err != nil {
		return fmt.Errorf("cannot make a temporary directory: %w; set TMPDIR to one that can be written", err)
	}
	return os.Remove(dir)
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
func newBuild(ctx context.Context, dir string, overlay map[string][]byte) (Build, Toolchain, error) {
	b := Build{Dir: dir, Env: []string{"GO111MODULE=on"}, Overlay: map[string][]byte{}}
	maps.Copy(b.Overlay, overlay)
	t, err := b.toolchain(ctx)
	if err == nil {
		err = t.canRun()
	}
	if err == nil && t.GOMOD == os.DevNull && !holdsModules(dir) {
		b.Env, b.Standalone = append(b.Env, "GOWORK=off", "GOFLAGS="+t.GOFLAGS+" -mod=readonly"), true
		b.Overlay[filepath.Join(dir, "go.mod")] = []byte(standaloneMod)
		b.Overlay[filepath.Join(dir, "go.sum")] = []byte(standaloneSum)
	}
	return b, t, err
}

// holdsModules reports whether dir is the root of a workspace.
func holdsModules(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.work"))
	return err == nil
}
