package main

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// exitCode is an outcome. As an error it ends a command that has already said
// why.
type exitCode int

const (
	exitOK           exitCode = 0
	exitRefuted      exitCode = 1
	exitInconsistent exitCode = 1
	exitStale        exitCode = 1
	exitDefect       exitCode = 1
	exitError        exitCode = 2
	exitUnproved     exitCode = 3
)

const exitCodesHelp = `Exit codes:
  0  every filter is proved
  1  a filter is refuted: calls replayed on the compiled code show a fault
  2  could not check: usage, a bad model, code that does not compile, no filter
  3  a filter is unproved: no fault was found, but the proof stopped
When several apply, 2 comes first, then 1, then 3.`

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

func (c exitCode) err() error {
	if c == exitOK {
		return nil
	}
	return c
}

// exitCodeOf returns the worst outcome in a result.
func exitCodeOf(r *result.Result, acceptUnproved bool) exitCode {
	has := func(v result.Verdict) bool {
		return slices.ContainsFunc(r.Filters, func(f result.Filter) bool { return f.Verdict == v })
	}
	switch {
	case len(r.Problems) > 0 || len(r.Filters) == 0 && r.Shard == "":
		return exitError
	case has(result.Refuted):
		return exitRefuted
	case has(result.Unproved) && !acceptUnproved:
		return exitUnproved
	}
	return exitOK
}
