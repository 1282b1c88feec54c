package report

import (
	_ "embed"
	"html/template"
	"io"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

//go:embed report.html.tmpl
var htmlSource string

// htmlCalls is the most calls that the page lists.
const htmlCalls = 101

var htmlPage = template.Must(template.New("report").Funcs(template.FuncMap{
	"claims":     func(id result.CheckID) []invariants.Claim { return claims[id] },
	"conclusion": conclusion,
	"entryName":  entryName,
	"filterName": filterName,
	"holders":    holdersOfFive,
	"meaning":    func(v result.Verdict) string { return meanings[v] },
	"position":   position,
	"replay":     func(f result.Filter) []string { return replay(f, htmlCalls) },
}).Parse(htmlSource))

var meanings = map[result.Verdict]string{
	result.Proved:   "The proof is complete and every other check that applies passed, under the assumptions below. The proof is about exact arithmetic; rounding is tested, not proved.",
	result.Refuted:  "The calls below, replayed on the compiled code, show a fault.",
	result.Unproved: "No fault was found, but a check could not finish. The filter may be right or wrong.",
}

// claims says what each check is about.
var claims = map[result.CheckID][]invariants.Claim{
	result.LoopInvariant: {invariants.LoopInvariant},
	result.Properties:    {invariants.MatchesReference, invariants.AcceptsModelInput},
	result.Numerics:      {invariants.StaysAccurate, invariants.StaysCovariance},
	result.PminusAsMean:  {invariants.PminusAsMean},
	result.PplusAsMean:   {invariants.PplusAsMean},
}

// HTML writes the result as one page that needs no other file and no network.
func HTML(w io.Writer, r *result.Result) error { return htmlPage.Execute(w, r) }
