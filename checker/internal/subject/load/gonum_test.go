package load

import (
	"flag"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite gonum.sum")

// releasedGonum returns the directory of the known release, once go.sum has vouched for it.
func releasedGonum(t *testing.T) string {
	t.Helper()
	release := knownGonum
	dir, err := Build{toolchain: Toolchain{GOMOD: "../../../../go.mod"}}.fetchRelease(t.Context(), &release)
	if err != nil || release != knownGonum {
		t.Fatalf("got %+v and error %v", release, err)
	}
	return dir
}

func TestKnownPackagesAreTheReleasedOnes(t *testing.T) {
	root := releasedGonum(t)
	var want strings.Builder
	err := fs.WalkDir(os.DirFS(root), ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || dir == "." {
			return err
		}
		if isHidden(entry.Name()) {
			return fs.SkipDir
		}
		if hash, err := (Build{}).hashPackage(filepath.Join(root, dir)); err == nil {
			want.WriteString(path.Join(Gonum, dir) + "@" + hash + "\n")
		}
		return nil
	})
	if err == nil && *update {
		err = os.WriteFile("gonum.sum", []byte(want.String()), 0o666)
	} else if strings.ReplaceAll(knownPackages, "\r", "") != want.String() {
		t.Error("gonum.sum is stale; run this test with -update")
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestACopyOfGonumMustBeIntact(t *testing.T) {
	const version = "gonum.org/v1/gonum v0.17.0"
	source := "package p\n\nimport _ \"gonum.org/v1/gonum/floats/scalar\"\n\n" + mark + newF + methods
	release := filepath.Join(releasedGonum(t), "floats/scalar")
	for copy, files := range map[string]map[string]string{
		"vendor/gonum.org/v1/gonum": {
			"go.mod":             goMod + "require " + version + "\n",
			"vendor/modules.txt": "# " + version + "\n## explicit; go 1.24\ngonum.org/v1/gonum/floats/scalar\n",
		},
		"fork": {"go.mod": goMod + "require " + version + "\nreplace gonum.org/v1/gonum => ./fork\n", "fork/go.mod": "module gonum.org/v1/gonum\n\ngo 1.24\n"},
	} {
		files["model.yaml"], files["p/f.go"] = model, source
		config := Config{Dir: write(t, files)}
		dir := filepath.Join(config.Dir, copy, "floats/scalar")
		if err := os.CopyFS(dir, os.DirFS(release)); err != nil {
			t.Fatal(err)
		}
		if target := only(t, config, "./p"); target.Doubt != nil || len(target.Record().Modules) != 1 || target.Record().Modules[0] != knownGonum {
			t.Errorf("intact in %s: doubt %v, build %+v", copy, target.Doubt, target.Record())
		}
		if err := os.WriteFile(filepath.Join(dir, "doc.go"), []byte("package scalar\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		wantDoubt(t, only(t, config, "./p"), copy+"/floats/scalar differ from the checksum")
	}
}

func TestOnlyComparedVersionsOfGonumAreSupported(t *testing.T) {
	for version, want := range map[string]bool{
		"v0.0.0-20190902003836-43865b531bee": false, "v0.7.0": false, "v0.8.0": true, "v0.9.3": true,
		"v0.11.1-0.20220625074215-67f3e1dbfccc": true, "v0.17.0": true, "v0.18.0": false,
	} {
		err := supported(version)
		if (err == nil) != want || err != nil && !(strings.Contains(err.Error(), version) && strings.HasSuffix(err.Error(), "go get gonum.org/v1/gonum@v0.17.0")) {
			t.Errorf("%s: %v", version, err)
		}
	}
}
