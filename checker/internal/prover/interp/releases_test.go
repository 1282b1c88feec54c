package interp_test

import (
	"cmp"
	"encoding/gob"
	"flag"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

var gonumReleases = flag.String("gonum-releases", "", "the `versions` of gonum, with commas between, to download and hold the models against")

const testdataPath = "github.com/kalcert/kalcert/checker/internal/prover/interp/testdata"

// moduleWith returns a module that holds some directories of testdata, and requires a
// release of a library.
func moduleWith(t *testing.T, release string, dirs ...string) string {
	t.Helper()
	root := t.TempDir()
	err := os.WriteFile(filepath.Join(root, "go.mod"), []byte("module "+testdataPath+"\n\ngo 1.26\n\nrequire "+release+"\n"), 0o666)
	for _, dir := range dirs {
		err = cmp.Or(err, os.CopyFS(filepath.Join(root, dir), os.DirFS(filepath.Join("testdata", dir))))
	}
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// serve builds and starts the server of a module, and returns the names of its calls
// and a function that makes one.
func serve(t *testing.T, root string) (names []string, compiled func(int, uint64, []float64) []float64) {
	t.Helper()
	build := exec.CommandContext(t.Context(), "go", "build", "-mod=mod", "-o", "server.exe", "./server")
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	server := exec.CommandContext(t.Context(), filepath.Join(root, "server.exe"))
	requests, inErr := server.StdinPipe()
	replies, outErr := server.StdoutPipe()
	if err := cmp.Or(inErr, outErr, server.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { server.Wait() }) // the end of the test kills it
	out, in := gob.NewEncoder(requests), gob.NewDecoder(replies)
	if err := in.Decode(&names); err != nil {
		t.Fatal(err)
	}
	return names, func(call int, seed uint64, x []float64) []float64 {
		var reply struct {
			Results []float64
			Panic   string
		}
		request := struct {
			Call int
			Seed uint64
			X    []float64
		}{call, seed, x}
		if err := cmp.Or(out.Encode(request), in.Decode(&reply)); err != nil {
			t.Fatal(err)
		}
		if reply.Panic != "" {
			panic(reply.Panic)
		}
		return reply.Results
	}
}

func TestModelsOfGonumMatchOtherReleases(t *testing.T) {
	if *gonumReleases == "" {
		t.Skip("-gonum-releases names none")
	}
	for version := range strings.SplitSeq(*gonumReleases, ",") {
		t.Run(version, func(t *testing.T) {
			root := moduleWith(t, "gonum.org/v1/gonum "+version, "matrices", "server")
			if err := os.Remove(filepath.Join(root, "matrices", "recent.go")); err != nil {
				t.Fatal(err)
			}
			names, compiled := serve(t, root)
			pkg := loadPackages(t, root, "./matrices")[0]
			program := newProgram(pkg)
			subject{program, program.Function(pkg.Types.Scope().Lookup("Run").(*types.Func)), compiled}.compareWithGonum(t, names, version)
		})
	}
}

var math32Releases = flag.String("math32-releases", "", "the `versions` of math32, with commas between, to download and measure")

func TestMath32IsAccurate(t *testing.T) {
	if *math32Releases == "" {
		t.Skip("-math32-releases names none")
	}
	for version := range strings.SplitSeq(*math32Releases, ",") {
		measure := exec.CommandContext(t.Context(), "go", "run", "-mod=mod", "./accuracy")
		measure.Dir = moduleWith(t, load.Math32+" "+version, "accuracy")
		out, err := measure.Output()
		if err != nil || len(out) == 0 {
			t.Fatal(version, err)
		}
		for line := range strings.Lines(string(out)) {
			if roundings, err := strconv.ParseFloat(strings.Fields(line)[1], 64); err != nil || roundings > 4 {
				t.Errorf("%s: %s", version, line)
			}
		}
	}
}
