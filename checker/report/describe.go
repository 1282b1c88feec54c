package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// This file holds the phrases that the formats share.

// five lists the five quantities in the order of a step.
var five = []result.Entity{result.Gain, result.Xhat, result.Pplus, result.Xhatmin, result.Pminus}

func filterName(f result.Filter) string { return f.Package + "." + f.Constructor }

// conclusion is the verdict of a lone filter, or else a count of verdicts.
func conclusion(r *result.Result) string {
	if len(r.Filters) == 1 && len(r.Problems) == 0 {
		return fmt.Sprintf("%s: %s", filterName(r.Filters[0]), r.Filters[0].Verdict)
	}
	tally := map[result.Verdict]int{}
	for _, f := range r.Filters {
		tally[f.Verdict]++
	}
	// The worst comes last, so that only a success ends in " proved".
	var counts []string
	for _, v := range []result.Verdict{result.Proved, result.Unproved, result.Refuted} {
		if tally[v] > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", tally[v], v))
		}
	}
	text := "no filter checked"
	if r.Shard != "" && len(r.Problems) == 0 {
		text = "no filter in shard " + r.Shard
	}
	if counts != nil {
		text = prose.Count(len(r.Filters), "filter") + ": " + strings.Join(counts, ", ")
	}
	if len(r.Problems) > 0 {
		text += fmt.Sprintf("; %s stopped a check", prose.Count(len(r.Problems), "problem"))
	}
	return text
}

func entryName(f result.Filter, entity result.Entity, entry []int) string {
	return entity.Name(entry, entity.Rows(f.States, f.ErrorStates), f.Measurements)
}

// position returns file:line:column, which editors follow.
func position(at result.Location) string {
	if at.Column == 0 {
		return fmt.Sprintf("%s:%d", at.File, at.Line)
	}
	return fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column)
}

// buildFacts lists what sets a build apart from the plain one, and its trusted modules.
func buildFacts(b *result.Build) (facts []string) {
	if b == nil {
		return nil
	}
	for _, setting := range [][2]string{{"GOFLAGS", b.GOFLAGS}, {"GOEXPERIMENT", b.GOEXPERIMENT}, {"tags", strings.Join(b.Tags, ",")}} {
		if setting[1] != "" {
			facts = append(facts, setting[0]+" "+setting[1])
		}
	}
	for _, m := range b.Modules {
		facts = append(facts, m.Path+" "+m.Version+" "+m.Hash)
	}
	return facts
}

// deviations has a line for each.
func deviations(f result.Filter) (lines []string) {
	for _, d := range f.Deviations {
		lines = append(lines, fmt.Sprintf("%s:%d: %s (%s)", d.File, d.Line, d.Reason, taken(d)))
	}
	return lines
}

func taken(d result.Deviation) string {
	if d.Taken == 0 {
		return "no simulated call takes it"
	}
	return fmt.Sprintf("%.3g%% of simulated calls take it", 100*d.Taken)
}

// sizes describes those that were checked, or is empty if the model has only one.
func sizes(f result.Filter) string {
	if len(f.Sizes) < 2 {
		return ""
	}
	return fmt.Sprintf("%d sizes, from %v up to %v", len(f.Sizes), f.Sizes[0], f.Sizes[len(f.Sizes)-1])
}

// holders sums up the variables that hold one quantity.
type holders struct {
	Entity       result.Entity
	Names, Where string
}

// holdersOfFive returns nothing if no variable was matched at all.
func holdersOfFive(f result.Filter) []holders {
	if len(f.Variables) == 0 {
		return nil
	}
	var all []holders
	for _, entity := range five {
		var names []string
		var places []result.Location
		for _, v := range f.Variables {
			if v.Entity == entity {
				names, places = appendNew(names, v.Name), append(places, v.Location)
			}
		}
		all = append(all, holders{entity, abridge(names), lineRanges(places)})
	}
	return all
}

func appendNew(items []string, item string) []string {
	if slices.Contains(items, item) {
		return items
	}
	return append(items, item)
}

func abridge(names []string) string {
	switch n := len(names); {
	case n == 0:
		return "no variable found"
	case n > 3:
		return fmt.Sprintf("%s, %s, … %s (%d in all)", names[0], names[1], names[n-1], n)
	}
	return strings.Join(names, ", ")
}

// lineRanges returns the range of lines in each function, as in filter.go:27-31,58-60.
func lineRanges(places []result.Location) string {
	var functions []result.Location
	lines := map[result.Location][]int{}
	for _, at := range places {
		function := result.Location{File: at.File, Function: at.Function}
		if lines[function] == nil {
			functions = append(functions, function)
		}
		lines[function] = append(lines[function], at.Line)
	}
	var text strings.Builder
	for i, function := range functions {
		if i > 0 && function.File == functions[i-1].File {
			text.WriteString(",")
		} else {
			text.WriteString(", " + function.File + ":")
		}
		first, last := slices.Min(lines[function]), slices.Max(lines[function])
		if fmt.Fprint(&text, first); last > first {
			fmt.Fprintf(&text, "-%d", last)
		}
	}
	return strings.TrimPrefix(text.String(), ", ")
}

// replay lists the calls that show the fault, from the constructor on. Past the
// limit it keeps both ends.
func replay(f result.Filter, fault result.Fault, limit int) []string {
	calls := []string{f.Constructor + "()"}
	if c := fault.Calls; len(c) > 0 && c[0].Method == f.Constructor && !c[0].Other && len(c[0].Parameters)+len(c[0].Matrices) > 0 {
		calls = nil
	}
	for _, c := range fault.Calls {
		calls = append(calls, c.String())
	}
	if len(calls) <= limit {
		return calls
	}
	end := (limit - 1) / 2
	gap := fmt.Sprintf("… %d more, listed in the JSON report", len(calls)-2*end)
	return slices.Concat(calls[:end], []string{gap}, calls[len(calls)-end:])
}

// firstUnsettled returns the check that left a filter unproved.
func firstUnsettled(f result.Filter) result.Check {
	for _, c := range f.Checks {
		if c.Status == result.Unknown || c.Status == result.Fail {
			return c
		}
	}
	return result.Check{}
}
