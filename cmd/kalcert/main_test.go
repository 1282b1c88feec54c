package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/gotooltest"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/kalcert/kalcert/checker/result"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"kalcert": main}) }

func TestScripts(t *testing.T) {
	corpus, err := filepath.Abs("../../corpus")
	if err != nil {
		t.Fatal(err)
	}
	params := testscript.Params{
		Dir:  "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "replace": replace},
		Setup: func(env *testscript.Env) error {
			env.Setenv("CORPUS", corpus)
			return nil
		},
	}
	if err := gotooltest.Setup(&params); err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, params)
}

// exits implements "exits CODE COMMAND ARGS...".
func exits(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

// replace implements "replace FILE OLD NEW" for text that occurs once.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if n := strings.Count(text, args[1]); n != 1 {
		ts.Fatalf("%q occurs %d times in %s", args[1], n, args[0])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.Replace(text, args[1], args[2], 1)), 0o666))
}

func TestExitCodeIsTheWorst(t *testing.T) {
	const proved, refuted, unproved = result.Proved, result.Refuted, result.Unproved
	for _, c := range []struct {
		verdicts        []result.Verdict
		problems        int
		want, accepting exitCode
	}{
		{[]result.Verdict{proved, proved}, 0, 0, 0},
		{[]result.Verdict{proved, unproved}, 0, 3, 0},
		{[]result.Verdict{unproved, refuted, proved}, 0, 1, 1},
		{[]result.Verdict{refuted, unproved}, 1, 2, 2},
		{[]result.Verdict{proved}, 1, 2, 2},
		{nil, 0, 2, 2},
	} {
		r := &result.Result{Problems: make([]result.Problem, c.problems)}
		for _, v := range c.verdicts {
			r.Filters = append(r.Filters, result.Filter{Verdict: v})
		}
		if got, accepting := exitCodeOf(r, false), exitCodeOf(r, true); got != c.want || accepting != c.accepting {
			t.Errorf("%+v: got %d, and %d with --accept-unproved", c, got, accepting)
		}
	}
}

func TestCancelledCertifyLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	var stderr strings.Builder
	root := newRoot()
	root.SetErr(&stderr)
	root.SetArgs([]string{"certify", "../../corpus/models/nile.yaml", "-o", filepath.Join(dir, "new", "nile")})
	code := execute(ctx, root)
	if left, err := os.ReadDir(dir); code != exitError || stderr.String() != "interrupted\n" || err != nil || len(left) > 0 {
		t.Errorf("%v, stderr %q, left %v, %v", code, stderr.String(), left, err)
	}
}

// The data never ends, so output shows that run streams, and only the signal
// can stop it.
func TestInterruptStopsARunOnAPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs signals")
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "kalcert", "run", "../../corpus/models/nile.yaml", "-")
	cmd.Stderr = &stderr
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	_, errIn = io.WriteString(stdin, "volume\n"+strings.Repeat("1000\n", 100))
	_, errOut = bufio.NewReader(stdout).ReadString('\n')
	if err := errors.Join(errIn, errOut, cmd.Process.Signal(os.Interrupt)); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != int(exitError) || stderr.String() != "interrupted\n" {
		t.Errorf("%v, stderr %q", err, stderr.String())
	}
}
