package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// MutationJSON writes a mutation in its stored format.
func MutationJSON(w io.Writer, m *result.Mutation) error {
	stored := *m
	stored.Mutants = list(m.Mutants)
	return encode(w, stored)
}

type leg struct {
	name string
	ids  []result.CheckID
}

// legs groups the checks as the table of catches does.
var legs = []leg{
	{"the proof stops", []result.CheckID{result.LoopInvariant}},
	{"properties fail", []result.CheckID{result.Properties}},
	{"numerics fail", []result.CheckID{result.Numerics}},
	{"Monte Carlo fails", []result.CheckID{result.PminusAsMean, result.PplusAsMean, result.Bias, result.NEES, result.MeanNIS, result.Whiteness}},
}

// legsOf adds a row for each other check that caught a mutant.
func legsOf(mutants []result.Mutant) []leg {
	all := slices.Clone(legs)
	for _, m := range mutants {
		for _, id := range m.CaughtBy {
			if !slices.ContainsFunc(all, func(l leg) bool { return slices.Contains(l.ids, id) }) {
				all = append(all, leg{"the check " + string(id) + " fails", []result.CheckID{id}})
			}
		}
	}
	return all
}

// MutationText writes the counts of a mutation, and each mutant that was not refuted.
func MutationText(w io.Writer, m *result.Mutation) error {
	var p page
	var kinds []string
	for _, mutant := range m.Mutants {
		if kinds = appendNew(kinds, mutant.Kind); mutant.Verdict != result.Refuted {
			p.linef(0, "%s: %s → %s: %s", position(mutant.Location), oneLine(mutant.Old), oneLine(mutant.New), fate(mutant))
		}
	}
	slices.Sort(kinds)
	p.linef(0, "")

	rows := [][]string{{"edit", "mutants", "refuted", "unproved", "proved"}}
	for _, kind := range append(kinds, "all") {
		of := having(m.Mutants, func(m result.Mutant) bool { return m.Kind == kind || kind == "all" })
		row := []string{kind, strconv.Itoa(len(of))}
		for _, v := range []result.Verdict{result.Refuted, result.Unproved, result.Proved} {
			row = append(row, strconv.Itoa(len(having(of, func(m result.Mutant) bool { return m.Verdict == v }))))
		}
		rows = append(rows, row)
	}
	p.table(rows)

	wrong := having(m.Mutants, func(m result.Mutant) bool { return m.Differs })
	rows = [][]string{{"of " + prose.Count(len(wrong), "wrong mutant"), "", ""}}
	add := func(name string, caught func(result.Mutant) bool) {
		n := len(having(wrong, caught))
		rows = append(rows, []string{name, strconv.Itoa(n), fmt.Sprintf("%.1f%%", 100*float64(n)/float64(max(1, len(wrong))))})
	}
	add("kalcert refutes", func(m result.Mutant) bool { return m.Verdict == result.Refuted })
	for _, leg := range legsOf(wrong) {
		add("  "+leg.name, func(m result.Mutant) bool {
			return slices.ContainsFunc(m.CaughtBy, func(id result.CheckID) bool { return slices.Contains(leg.ids, id) })
		})
	}
	add("a unit test fails (ten steps, 1e-6)", func(m result.Mutant) bool { return m.UnitTest })
	p.table(rows)

	if defects := len(having(m.Mutants, result.Mutant.Defect)); defects > 0 {
		p.linef(0, "kalcert proved %s, which is a defect in kalcert; please report it", prose.Count(defects, "wrong mutant"))
	} else {
		p.linef(0, "%s: no wrong one is proved", prose.Count(len(m.Mutants), "mutant"))
	}
	_, err := io.WriteString(w, strings.TrimPrefix(p.String(), "\n"))
	return err
}

func fate(m result.Mutant) string {
	switch {
	case m.Defect():
		return "PROVED, but it differs from the original"
	case m.Differs:
		return "unproved, and differs from the original"
	}
	return string(m.Verdict) + ", and runs as the original does"
}

func oneLine(code string) string { return strings.Join(strings.Fields(code), " ") }

func having(mutants []result.Mutant, keep func(result.Mutant) bool) []result.Mutant {
	return slices.DeleteFunc(slices.Clone(mutants), func(m result.Mutant) bool { return !keep(m) })
}
