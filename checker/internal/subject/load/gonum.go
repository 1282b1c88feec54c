package load

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/semver"
	"golang.org/x/mod/sumdb/dirhash"
	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/result"
)

// knownGonum is the release against which the prover's models are tested.
var knownGonum = result.Module{Path: strings.TrimSuffix(Gonum, "/"), Version: "v0.17.0", Hash: "h1:VbpOemQlsSMrYmn7T2OUvQ4dqxQXU+ouZFQsZOx50z4="}

// knownPackages has a line for each package of that release, with its import path and
// its hash. A vendored copy holds only some packages, so go.sum cannot vouch for it.
//
//go:embed gonum.sum
var knownPackages string

// verifyLibraries fails unless the gonum packages that the code imports are those of a
// release, wherever their files come from. The prover's models hold of no others.
// It does the same for math32.
func (t *Target) verifyLibraries(ctx context.Context) error {
	var used []*packages.Package
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if strings.HasPrefix(pkg.PkgPath, Gonum) {
			used = append(used, pkg)
		} else if isKnownMath32(pkg) {
			if err := t.verifyMath32(pkg); err != nil {
				return err
			}
		}
	}
	if used == nil {
		return nil
	}
	module := cmp.Or(used[0].Module, &packages.Module{})
	if module.Replace != nil && module.Replace.Path == knownGonum.Path {
		module = module.Replace
	}
	differing := func(released func(path, hash string) bool) *packages.Package {
		for _, pkg := range used {
			if hash, err := t.Build.hashPackage(pkg.Dir); err != nil || !released(pkg.PkgPath, hash) {
				return pkg
			}
		}
		return nil
	}
	release := knownGonum
	changed := differing(func(path, hash string) bool { return slices.Contains(strings.Fields(knownPackages), path+"@"+hash) })
	if changed != nil && module.Version != knownGonum.Version && module.Version != "" {
		release = result.Module{Path: knownGonum.Path, Version: module.Version}
		dir, err := t.Build.fetchRelease(ctx, &release)
		if err != nil {
			return fmt.Errorf("gonum %s is not trusted, as its files could not be compared with its checksum: %w", release.Version, err)
		}
		changed = differing(func(path, hash string) bool {
			original, err := Build{}.hashPackage(filepath.Join(dir, strings.TrimPrefix(path, Gonum)))
			return err == nil && hash == original
		})
	}
	if changed != nil {
		return fmt.Errorf("gonum is not trusted, as the files in %s differ from the checksum of its release %s; restore them, or drop the replacement", t.Relative(changed.Dir), release.Version)
	}
	if err := supported(release.Version); err != nil {
		return err
	}
	t.modules = append(t.modules, release)
	return nil
}

// oldestGonum is the first release whose routines the models match.
const oldestGonum = "v0.8.0"

// supported fails for a version of gonum that the models were not compared with.
func supported(version string) error {
	if semver.Compare(version, oldestGonum) >= 0 && semver.Compare(version, knownGonum.Version) <= 0 {
		return nil
	}
	return fmt.Errorf("gonum %s is not supported, as kalcert models only %s to %s; run go get %s@%[3]s", version, oldestGonum, knownGonum.Version, knownGonum.Path)
}

// sourceExtensions are those of the files that can be part of a compiled package.
var sourceExtensions = strings.Fields(".go .s .S .sx .h .hh .hpp .hxx .c .cc .cpp .cxx .m .f .F .for .f90 .syso .swig .swigcxx")

// hashPackage hashes the source files in a directory that go mod vendor would copy.
func (b Build) hashPackage(dir string) (string, error) {
	contents := map[string][]byte{}
	var names []string
	for _, path := range b.filesIn(dir) {
		if !slices.Contains(sourceExtensions, filepath.Ext(path)) || strings.HasSuffix(path, "_test.go") {
			continue
		}
		content, err := b.ReadFile(path)
		if err != nil {
			return "", err
		}
		// A checkout on Windows may have changed the ends of lines.
		content = bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n"))
		if name := filepath.Base(path); !isIgnored(content) || slices.Contains(splitTags(b.flags.last("tags")), "ignore") {
			contents[name], names = content, append(names, name)
		}
	}
	if names == nil {
		return "", fmt.Errorf("%s holds no source", dir)
	}
	return dirhash.Hash1(names, func(name string) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(contents[name])), nil })
}

// fetchRelease returns a directory that holds a release as go.sum knows it, and fills
// in its hash. The go command downloads it unless it is in the module cache.
func (b Build) fetchRelease(ctx context.Context, release *result.Module) (string, error) {
	sums := []string{strings.TrimSuffix(cmp.Or(b.flags.last("modfile"), b.toolchain.GOMOD), ".mod") + ".sum", b.toolchain.GOWORK + ".sum"}
	for _, path := range sums {
		text, _ := b.ReadFile(path) // either may be absent
		for line := range strings.Lines(string(text)) {
			if hash, ok := strings.CutPrefix(line, release.Path+" "+release.Version+" "); ok {
				release.Hash = strings.TrimSpace(hash)
			}
		}
	}
	if release.Hash == "" {
		return "", errors.New("go.sum has none")
	}
	// Outside the module, no replacement or vendor directory applies.
	outside, err := os.MkdirTemp("", "kalcert-")
	if err != nil {
		return "", err
	}
	defer os.Remove(outside)
	name := release.Path + "@" + release.Version
	out, err := Build{Dir: outside, Env: []string{"GO111MODULE=on", "GOWORK=off", "GOFLAGS= "}}.Command(ctx, "mod", "download", "-json", name).Output()
	var download struct{ Dir string }
	if cmp.Or(err, json.Unmarshal(out, &download)) != nil {
		return "", fmt.Errorf("go mod download %s failed", name)
	}
	if hash, err := dirhash.HashDir(download.Dir, name, dirhash.Hash1); err != nil || hash != release.Hash {
		return "", errors.New("the copy in the module cache differs from go.sum; see go mod verify")
	}
	return download.Dir, nil
}
