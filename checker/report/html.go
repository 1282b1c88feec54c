package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

var (
	//go:embed report.html.tmpl
	htmlSource string
	//go:embed report.css
	style string
)

// HTML writes the result as one page that needs no other file and no network.
func HTML(w io.Writer, r *result.Result) error { return htmlPage.Execute(w, r) }

// htmlCalls is the most calls that the page lists.
const htmlCalls = 41

var htmlPage = template.Must(template.New("report").Funcs(template.FuncMap{
	"blockCounts":    blockCounts,
	"buildFacts":     buildFacts,
	"conclusion":     conclusion,
	"count":          prose.Count,
	"deviations":     deviations,
	"sizes":          sizes,
	"entryName":      entryName,
	"extended":       extended,
	"label":          label,
	"figures":        figures,
	"filterName":     filterName,
	"firstUnsettled": firstUnsettled,
	"holders":        holdersOfFive,
	"listings":       listings,
	"matrices":       matrices,
	"meaning":        meaning,
	"position":       position,
	"replay":         func(f result.Filter, fault result.Fault) []string { return replay(f, fault, htmlCalls) },
	"style":          func() template.CSS { return template.CSS(style) },
	"theorems":       theorems,
	"noCause":        func() string { return noCause },
	"wide":           func(a result.Matrix) bool { return len(a.Entries[0]) > 8 },
}).Parse(htmlSource))

func extended(f result.Filter) bool { return f.Definition != nil && f.Definition.Extended }

func meaning(f result.Filter) string {
	switch f.Verdict {
	case result.Refuted:
		return "The code is not the Kalman filter of its model. The calls below, replayed on the compiled code, show it."
	case result.Unproved:
		return "No fault was found, but a check could not finish. The filter may be right or wrong."
	}
	filter := "Kalman filter"
	if extended(f) {
		filter = cmp.Or(f.Definition.Estimator, "extended") + " Kalman filter"
	}
	calls := "For every sequence of calls"
	if f.Deviations != nil {
		calls = "For every call that takes no declared deviation"
	}
	return calls + ", the code computes the " + filter + " of its model, under the assumptions below. " +
		"The proof is about exact arithmetic. Rounding is tested, not proved, and those tests passed."
}

// theorems puts the loop invariant before those of the theory.
func theorems(f result.Filter) (all []result.Theorem) {
	if c, ok := f.Check(result.LoopInvariant); ok {
		claim := invariants.LoopInvariant
		all = append(all, result.Theorem{
			Name: claim.Name, Statement: claim.Statement, Status: c.Status, Scope: c.Summary,
			Method: "induction over the calls, by symbolic execution of the code's SSA form",
		})
	}
	return append(all, f.Theorems...)
}

// mostColumns is what fits on a printed page.
const mostColumns = 16

// matrices lists the entries that are not zero of a matrix that is too wide.
func matrices(f result.Filter) (all []result.Matrix) {
	if f.Definition == nil {
		return nil
	}
	for _, a := range f.Definition.Matrices {
		if len(a.Entries[0]) > mostColumns {
			a = byRows(a)
		}
		all = append(all, a)
	}
	return all
}

func byRows(a result.Matrix) result.Matrix {
	listed := result.Matrix{Name: a.Name + ", less its zeros", Rows: a.Rows}
	for _, row := range a.Entries {
		var words []string
		for j, entry := range row {
			column := strconv.Itoa(j + 1)
			if a.Columns != nil {
				column = a.Columns[j]
			}
			if entry != "0" {
				words = append(words, column+":\u00a0"+entry)
			}
		}
		listed.Entries = append(listed.Entries, []string{strings.Join(words, ", ")})
	}
	return listed
}
