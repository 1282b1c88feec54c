package interp_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

var (
	programCount = flag.Int("programs", 150, "the `number` of random programs on which to compare the interpreter with the compiler")
	firstProgram = flag.Uint64("first-program", 0, "the `seed` of the first random program")
)

// batchSize is the number of programs in one binary.
const batchSize = 500

// batch is some random programs, and what each gave when it was compiled.
type batch struct {
	*explorer
	sources  []string
	compiled []string
}

func writeFiles(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func newBatch(t *testing.T, first uint64, n int) batch {
	t.Helper()
	var b batch
	for i := range n {
		b.sources = append(b.sources, randomProgram(first+uint64(i)))
	}
	dir := t.TempDir()
	output, err := b.runCompiled(t, dir)
	for err != nil {
		crash := compilerCrash.FindStringSubmatch(output)
		if crash == nil {
			t.Fatalf("the programs do not run: %v\n%.3000s", err, output)
		}
		i, _ := strconv.Atoi(crash[1])
		t.Logf("program %d is left out: %s", first+uint64(i), crash[0])
		b.sources[i] = leftOut
		output, err = b.runCompiled(t, dir)
	}
	if b.compiled = strings.Split(output, "\n"); len(b.compiled) != n+1 {
		t.Fatalf("%d programs print %d lines", n, len(b.compiled)-1)
	}
	b.explorer = newExplorer(t, loadPackages(t, dir, ".")[0])
	return b
}

// The compiler itself crashes on a rare program, whose place an empty one then takes.
var compilerCrash = regexp.MustCompile(`internal compiler error: '?program(\d+).*`)

const leftOut = "func(x, y float64) {}"

func (b batch) runCompiled(t *testing.T, dir string) (string, error) {
	t.Helper()
	prelude, err := os.ReadFile("testdata/random/prelude.go")
	if err != nil {
		t.Fatal(err)
	}
	var functions, list strings.Builder
	for i, source := range b.sources {
		fmt.Fprintf(&functions, "\nfunc program%d%s\n", i, strings.TrimPrefix(source, "func"))
		fmt.Fprintf(&list, "program%d,\n", i)
	}
	writeFiles(t, dir, map[string]string{
		"go.mod": "module random\n\ngo 1.26\n", "prelude.go": string(prelude),
		"programs.go": fmt.Sprintf(programsFile, &functions, &list),
	})
	run := exec.CommandContext(t.Context(), "go", "run", ".")
	run.Dir = dir
	output, err := run.CombinedOutput()
	return string(output), err
}

const programsFile = `package main

import "math"

var _ = math.Abs
%s
func init() {
	programs = []func(x, y float64){
%s}
}
`

// agrees reports whether the compiler's outcome of a program is among the
// interpreter's, or else why the interpreter stopped.
func (b batch) agrees(t *testing.T, program int) (bool, error) {
	t.Helper()
	args := []interp.Value{interp.Int(program)}
	for _, x := range []float64{float64(program%11-5) / 2, float64(program%7 - 3)} {
		if b.Oracle == nil {
			args = append(args, b.Exactly(x))
		} else {
			args = append(args, interp.Float{Node: b.variable(x)})
		}
	}
	outcomes, err := b.outcomes("Run", args...)
	if err != nil {
		if strings.Contains(err.Error(), "defect") {
			t.Errorf("%v\n%s", err, b.sources[program])
		}
		return false, err
	}
	var want []float64
	panics := b.compiled[program] == "panic"
	for word := range strings.FieldsSeq(strings.TrimPrefix(b.compiled[program], "panic")) {
		bits, err := strconv.ParseUint(word, 10, 64)
		if err != nil {
			t.Fatal(err)
		}
		want = append(want, math.Float64frombits(bits))
	}
	return slices.ContainsFunc(outcomes, func(o outcome) bool { return b.allows(o, want, panics) }), nil
}

func TestRandomProgramsRunAsCompiled(t *testing.T) {
	var completed, panicked, stopped, disagreed, wrongIfUnchecked int
	stops := map[string]int{}
	for start := 0; start < *programCount; start += batchSize {
		first := *firstProgram + uint64(start)
		b := newBatch(t, first, min(batchSize, *programCount-start))
		for i, source := range b.sources {
			switch agrees, err := b.agrees(t, i); {
			case source == leftOut:
			case err != nil:
				stopped++
				stops[err.Error()]++
			case !agrees:
				disagreed++
				t.Errorf("the compiler's outcome of program %d, number %d of its batch, is not the interpreter's:\n%s", first+uint64(i), i, source)
			default:
				if completed++; b.compiled[i] == "panic" {
					panicked++
				}
			}
		}
		// With no oracle the interpreter follows SSA where Go leaves the meaning open.
		b.Oracle = nil
		for i := range b.sources {
			if agrees, err := b.agrees(t, i); err == nil && !agrees {
				wrongIfUnchecked++
			}
		}
	}
	t.Logf("%d programs: %d completed (%d by a panic), %d stopped, %d disagreed; %d disagreed with no oracle",
		*programCount, completed, panicked, stopped, disagreed, wrongIfUnchecked)
	for reason, n := range stops {
		t.Logf("%d stopped: %s", n, reason)
	}
	if completed-panicked < *programCount/2 {
		t.Error("too few programs run to their end to show anything")
	}
	if wrongIfUnchecked == 0 {
		t.Error("the programs do not tell an interpreter that ignores what Go leaves open from one that does not")
	}
}
