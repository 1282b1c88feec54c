package interp_test

import (
	"errors"
	"flag"
	"fmt"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

var goroot = flag.Bool("goroot", false, "interpret the programs of $GOROOT/test")

// supportedImports holds the packages that the interpreter runs or models in part.
var supportedImports = strings.Fields(`bytes cmp container/heap container/list errors fmt io iter log maps math math/bits
	os slices sort strconv strings sync sync/atomic time`)

// printing stands in for the functions that print and exit, so that a run shows
// whether it called one. Most of the programs print only to report a fault.
const printing = `package main

var kalcertPrinted float64

func kalcertPrint(...any) { kalcertPrinted = 1 }

var kalcertExited bool

func kalcertExit(code int, exit func(int)) {
	if kalcertExited = code == 0; kalcertExited {
		panic("exit")
	}
	exit(code)
}

func KalcertRun() (printed []float64) {
	defer func() {
		if kalcertExited {
			recover()
		}
		printed = []float64{kalcertPrinted}
	}()
	main()
	return nil
}
`

var (
	printCall = regexp.MustCompile(`(?m)(^|[^.\w])(print|println|fmt\.Print(?:f|ln)?)\(`)
	exitCall  = regexp.MustCompile(`os\.Exit\((\w+)\)`)
	// failure matches a panic of an initialiser, and an exit that reports a fault.
	failure = regexp.MustCompile(`where the code may panic(:|$)|may end the process`)
)

// compilerTest is a program that ends normally when it is compiled.
type compilerTest struct {
	name, source string
	prints       bool
}

// findCompilerTests returns the "// run" programs for this platform that import only
// supported packages, and the number of all.
func findCompilerTests(t *testing.T, root string) (tests []compilerTest, all int) {
	t.Helper()
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		text, err := os.ReadFile(path)
		if err != nil || !strings.HasPrefix(string(text), "// run\n") {
			return nil // one of them is a folder
		}
		all++
		file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.ImportsOnly)
		if matches, _ := build.Default.MatchFile(filepath.Split(path)); err != nil || !matches {
			return nil
		}
		source := printCall.ReplaceAllString(string(text), "${1}kalcertPrint(")
		source = exitCall.ReplaceAllString(source, "kalcertExit($1, os.Exit)")
		for _, spec := range file.Imports {
			if !slices.Contains(supportedImports, strings.Trim(spec.Path.Value, `"`)) {
				return nil
			} else if spec.Path.Value == `"fmt"` && spec.Name == nil {
				source += "\nvar _ = fmt.Sprint\n"
			}
		}
		output, _ := os.ReadFile(strings.TrimSuffix(path, ".go") + ".out")
		tests = append(tests, compilerTest{strings.TrimPrefix(path, root), source, len(output) > 0})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return tests, all
}

var errDisagrees = errors.New("the interpreter disagrees")

// interpret returns nil if some run ends as the compiled program does.
func (c compilerTest) interpret(t *testing.T, pkg *packages.Package) error {
	e, err := initialise(t.Context(), pkg)
	if err != nil {
		return err
	}
	e.Budget = 2_000_000
	outcomes, err := e.outcomes("KalcertRun")
	var ends []string
	for _, o := range outcomes {
		if o.panic != nil {
			ends = append(ends, fmt.Sprint(o.panic, " at ", pkg.Fset.Position(o.panic.Stack[0].Pos)))
			continue
		}
		switch printed := e.Flatten(types.NewSlice(types.Typ[types.Float64]), o.result)[0].(type) {
		case *interp.Opaque:
			err = errors.New(printed.Why)
		case interp.Float:
			if (printed.Machine == 1) == c.prints {
				return nil
			}
			ends = append(ends, fmt.Sprint("printed: ", !c.prints))
		}
	}
	// A program that makes no choice comes to such an end only if it has found a fault.
	if err == nil || len(e.choices) == 0 && failure.MatchString(err.Error()) || strings.Contains(err.Error(), "defect") {
		return fmt.Errorf("%w: %v %v", errDisagrees, ends, err)
	}
	return err
}

func TestProgramsOfGorootRunAsCompiled(t *testing.T) {
	if !*goroot {
		t.Skip("pass -goroot to run this")
	}
	path, err := exec.CommandContext(t.Context(), "go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	root := filepath.Join(strings.TrimSpace(string(path)), "test") + string(filepath.Separator)
	if _, err := os.Stat(root); err != nil {
		t.Skipf("this installation of Go has no folder %s", root)
	}
	tests, all := findCompilerTests(t, root)
	dir, files, byPackage := t.TempDir(), map[string]string{"go.mod": "module goroot\n\ngo 1.26\n"}, map[string]compilerTest{}
	for i, c := range tests {
		name := fmt.Sprint("p", i)
		files[name+"/main.go"], files[name+"/printing.go"], byPackage["goroot/"+name] = c.source, printing, c
	}
	writeFiles(t, dir, files)
	pkgs, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadAllSyntax | packages.NeedModule}, "./...")
	if err != nil {
		t.Fatal(err)
	}
	var completed, stopped, disagreed, unloaded int
	stops := map[string][]string{}
	for _, pkg := range pkgs {
		c := byPackage[pkg.PkgPath]
		if pkg.IllTyped { // it uses the result of a print, or declares one
			unloaded++
			continue
		}
		switch err := c.interpret(t, pkg); {
		case err == nil:
			completed++
		case errors.Is(err, errDisagrees):
			disagreed++
			t.Errorf("%s: %.400v", c.name, err)
		default:
			stopped++
			stops[err.Error()] = append(stops[err.Error()], c.name)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(stops)) {
		t.Logf("%d stopped, such as %s: %s", len(stops[reason]), stops[reason][0], reason)
	}
	t.Logf("%d programs, %d of them in the subset: %d ran to the end, %d stopped, %d disagreed, %d did not load",
		all, len(tests), completed, stopped, disagreed, unloaded)
	if completed < len(tests)/2 {
		t.Error("too few programs run to their end")
	}
}
