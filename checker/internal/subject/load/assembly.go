package load

import (
	"cmp"
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// AssemblyFiles returns the paths of those that the build takes from one of the user's packages.
func AssemblyFiles(pkg *packages.Package) []string {
	return slices.DeleteFunc(slices.Clone(pkg.OtherFiles), func(path string) bool { return filepath.Ext(path) != ".s" || TreatmentOf(pkg) != User })
}

// Owns reports whether a package is the user's to edit, and no download.
func (t *Target) Owns(pkg *packages.Package) bool {
	m := pkg.Module
	return m == nil || m.Main || m.Replace != nil || pkg.Dir == t.Dir
}

func (t *Target) readAssembly() error {
	t.Assembly = map[string]*assembly.Function{}
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		for _, path := range AssemblyFiles(pkg) {
			source, err := t.Build.ReadFile(path)
			if err != nil {
				return err
			}
			file := assembly.Parse(t.Fset, path, source)
			// The modules that users only download wrap system calls that way.
			if file.Meddling != nil && t.Owns(pkg) {
				t.doubtf(file.Meddling.Pos, "%s", file.Meddling.Reason)
			}
			_, err = t.Build.ReadFile(filepath.Join(pkg.Dir, "textflag.h"))
			for _, f := range file.Functions {
				if t.Assembly[pkg.PkgPath+"."+f.Name] = f; t.Build.toolchain.GOARCH != "amd64" {
					f.Problem = &assembly.Problem{Pos: f.Pos, Reason: "only assembly for amd64 is supported"}
				} else if err == nil {
					f.Problem = &assembly.Problem{Pos: f.Pos, Reason: "the package has a textflag.h of its own, which may define macros"}
				}
			}
		}
	}
	return nil
}

// On returns the target as it is on one variant of processor. It reports whether this machine can be
// one. If so, its build denies what the machine has beyond that.
func (t *Target) On(v *assembly.Variant) (_ *Target, runs bool) {
	on := *t
	hidden, runs := v.Hidden()
	if on.Variant = v; hidden == nil {
		return &on, runs
	}
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		for _, path := range AssemblyFiles(pkg) {
			source, _ := t.Build.ReadFile(path)                                                      // it has been read before
			if changed := assembly.Hide(source, hidden); len(changed) > len(source) && t.Owns(pkg) { // the go command takes no overlay of a download
				on.Build.Overlay = maps.Collect(maps.All(on.Build.Overlay))
				on.Build.Overlay[path] = changed
			}
		}
	}
	return &on, runs
}

// Assemble fails if the assembler rejects a file, as the target has it.
func (t *Target) Assemble(path string) error {
	dir, err := os.MkdirTemp("", "kalcert-asm-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	source, err := t.Build.ReadFile(path)
	copied := filepath.Join(dir, "edited.s")
	if err = cmp.Or(err, os.WriteFile(copied, source, 0o600)); err != nil {
		return err
	}
	include := filepath.Join(t.Build.toolchain.GOROOT, "pkg", "include")
	return t.Build.Command(context.Background(), "tool", "asm", "-p", "edited", "-I", include, "-o", filepath.Join(dir, "edited.o"), copied).Run()
}
