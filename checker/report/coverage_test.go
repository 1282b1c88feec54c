package report_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
)

const coveredSource = `func (f *Filter) Update(z float64) error {
	if z != z {
		return ErrNaN
	}
	if f.steps++; f.steps == 1e9 {
		f.steps = 0
	}
	return nil
}

func (f *Filter) Reset() { *f = Filter{} }
`

func TestListingShowsCoverage(t *testing.T) {
	f := proved()
	f.Sources = []result.Source{{File: "nav/filter.go", Text: coveredSource}}
	add := func(line, end int, coverage result.Coverage, crossChecked bool, why string) {
		f.Proof.Blocks = append(f.Proof.Blocks, result.Block{File: "nav/filter.go", Line: line, EndLine: end, Coverage: coverage, CrossChecked: crossChecked, Why: why})
	}
	add(1, 2, result.Covered, true, "")
	add(2, 3, result.OutsideModel, false, "Only <NaN> leads here.")
	add(5, 5, result.Covered, true, "")
	add(5, 6, result.Covered, false, "")
	add(8, 8, result.Covered, true, "")
	add(11, 11, result.NotCalled, false, "Nothing calls it.")
	page := render(t, report.HTML, of(f))
	var classes []string
	for _, match := range regexp.MustCompile(`<div class="line ?(\w*)"`).FindAllStringSubmatch(page, -1) {
		classes = append(classes, match[1])
	}
	if want := strings.Split("covered,covered,left,,covered,unconfirmed,,covered,,,uncalled", ","); !slices.Equal(classes, want) {
		t.Errorf("the lines are %q, want %q", classes, want)
	}
	mustContain(t, page, "<b>Outside the model.</b> Only &lt;NaN&gt; leads here.", "<b>Not called.</b> Nothing calls it.", "<b>Covered, but not cross-checked.</b>",
		"3 blocks covered by the proof, and cross-checked", "1 block reached only by what the model excludes")
}
