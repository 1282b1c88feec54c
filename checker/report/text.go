package report

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kalcert/kalcert/checker/result"
)

// Text writes the result for a terminal. Its last line is the verdict of a lone
// filter, or else a summary, and ends in " proved" only if all went well.
func Text(w io.Writer, r *result.Result) error {
	var p page
	for _, f := range r.Filters {
		p.filter(f)
		if len(r.Filters)+len(r.Problems) > 1 {
			p.linef(0, "%s: %s\n", filterName(f), f.Verdict)
		}
	}
	for _, problem := range r.Problems {
		p.linef(0, "%s: could not check", problem.Package)
		p.linef(1, "%s\n", problem.Message)
	}
	if len(r.Filters)+len(r.Problems) > 1 {
		p.summary(r)
	}
	p.linef(0, "%s", conclusion(r))
	_, err := io.WriteString(w, p.String())
	return err
}

// summary gives a line to everything that needs attention, as a CI log is read
// from its end.
func (p *page) summary(r *result.Result) {
	var rows [][]string
	for i, qualifier := range qualifiers(r) {
		f := r.Filters[i]
		var places []string
		for _, fault := range f.AllFaults() {
			if len(fault.Stack) == 0 {
				places = appendNew(places, "cause not confirmed")
			} else {
				places = appendNew(places, position(fault.Stack[0]))
			}
		}
		if places == nil {
			places = []string{position(append(list(firstUnsettled(f).Stack), f.Location)[0])}
		}
		if f.Verdict != result.Proved {
			rows = append(rows, []string{string(f.Verdict), filterName(f) + qualifier, strings.Join(places, ", ")})
		}
	}
	for _, problem := range r.Problems {
		rows = append(rows, []string{"not checked", problem.Package, ""})
	}
	if rows != nil {
		p.linef(0, "summary")
		p.table(rows)
	}
}

// The most calls, facts of an invariant, and cells of a fact, that the text lists.
const (
	textCalls = 13
	textFacts = 4
	textCells = 6
)

// listItem runs up to a comma that is outside parentheses.
var listItem = regexp.MustCompile(`(?:\([^)]*\)|[^,])+`)

type page struct{ strings.Builder }

// linef writes indented lines. Source text and panic messages come from the
// checked code, so they may not steer the terminal.
func (p *page) linef(depth int, format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		line = strings.TrimRight(strings.Repeat("  ", depth)+line, " \r")
		p.WriteString(strings.Map(printable, line) + "\n")
	}
}

func printable(r rune) rune {
	if unicode.IsControl(r) && r != '\t' {
		return unicode.ReplacementChar
	}
	return r
}

func (p *page) filter(f result.Filter) {
	p.linef(0, "%s (%s, %s) against %s\n", filterName(f), position(f.Location), f.Precision, f.Model)
	p.checks(f.Checks)
	for _, c := range f.Checks {
		p.bullets("warnings", c.Warnings)
	}
	p.steadyState(f)
	p.variables(holdersOfFive(f))
	if f.Proof != nil {
		facts := list(f.Proof.Invariant)
		for i, fact := range facts {
			if items := listItem.FindAllString(fact, -1); len(items) > textCells {
				facts[i] = fmt.Sprintf("%s, and %d more", strings.Join(items[:textCells-1], ","), len(items)-textCells+1)
			}
		}
		if len(facts) > textFacts {
			facts = append(list(facts[:textFacts-1]), fmt.Sprintf("%d more, listed in the JSON report", len(facts)-textFacts+1))
		}
		p.bullets("invariant", facts)
		p.bullets("approximations", f.Proof.Approximations)
		p.bullets("trusted", f.Proof.Trusted)
	}
	p.bullets("build", buildFacts(f.Build))
	if text := sizes(f); text != "" {
		p.bullets("checked at", []string{text})
	}
	p.bullets("deviations", deviations(f))
	p.bullets("assumptions", f.Assumptions)
	p.bullets("not checked", f.NotChecked)
	for _, c := range f.Checks {
		if c.Status == result.Unknown {
			p.unfinished(c)
		}
	}
	p.faults(f)
}

func (p *page) checks(checks []result.Check) {
	width := widest(checks, func(c result.Check) string { return string(c.ID) })
	for _, c := range checks {
		status := label(c)
		if c.Status == result.Fail || c.Status == result.Unknown {
			status = strings.ToUpper(status)
		}
		p.linef(1, "%-7s  %-*s  %s", status, width, c.ID, c.Summary)
	}
	p.linef(0, "")
}

// label returns the status of a check as people read it.
func label(c result.Check) string {
	if c.Status == result.Pass && len(c.Warnings) > 0 {
		return "warning"
	}
	return string(c.Status)
}

// steadyState lists the deviations and, if it fits on a line, the gain.
func (p *page) steadyState(f result.Filter) {
	const mostStates, mostMeasurements = 12, 4
	s := f.SteadyState
	if s == nil || len(f.States) > mostStates {
		return
	}
	rows := [][]string{{"steady state", "σ before", "σ after"}}
	withGain := len(f.Measurements) <= mostMeasurements
	for i, state := range f.States {
		rows = append(rows, []string{"  " + state, brief(math.Sqrt(s.Pminus[i][i])), brief(math.Sqrt(max(0, s.Pplus[i][i])))})
		for j := 0; withGain && j < len(f.Measurements); j++ {
			if rows[i+1] = append(rows[i+1], brief(s.Gain[i][j])); i == 0 {
				rows[0] = append(rows[0], "gain for "+f.Measurements[j])
			}
		}
	}
	p.table(rows)
}

func brief(x float64) string { return fmt.Sprintf("%.4g", x) }

func (p *page) table(rows [][]string) {
	lines := make([]string, len(rows))
	for column := range rows[0] {
		width := widest(rows, func(row []string) string { return row[column] })
		for i, row := range rows {
			lines[i] += fmt.Sprintf("%-*s  ", width, row[column])
		}
	}
	p.linef(1, "%s\n", strings.Join(lines, "\n"))
}

func (p *page) variables(all []holders) {
	if all == nil {
		return
	}
	width := widest(all, func(h holders) string { return h.Names })
	p.linef(1, "variables")
	for _, h := range all {
		p.linef(2, "%-7s  %-*s  %s", h.Entity, width, h.Names, h.Where)
	}
	p.linef(0, "")
}

func widest[T any](items []T, text func(T) string) int {
	width := 0
	for _, item := range items {
		width = max(width, utf8.RuneCountInString(text(item)))
	}
	return width
}

func (p *page) bullets(title string, items []string) {
	if len(items) == 0 {
		return
	}
	p.linef(1, "%s", title)
	for _, item := range items {
		p.linef(2, "- %s", item)
	}
	p.linef(0, "")
}

func (p *page) unfinished(c result.Check) {
	p.linef(1, "%s stopped: %s", c.ID, c.Summary)
	for _, detail := range c.Details {
		p.linef(2, "%s", detail)
	}
	p.stack(c.Stack)
	p.linef(0, "")
}

func (p *page) faults(f result.Filter) {
	all := f.AllFaults()
	if len(all) > 1 {
		p.linef(1, "%d independent faults\n", len(all))
	}
	for _, fault := range all {
		p.fault(f, fault)
	}
	if d := f.Declaration; d != nil {
		p.linef(1, "%s\n", d.Message)
		for _, line := range d.Lines {
			p.linef(2, "%s", line)
		}
		p.linef(0, "")
	}
}

func (p *page) fault(f result.Filter, fault result.Fault) {
	p.linef(1, "fault: %s", fault.Message)
	if fault.Size != nil {
		p.field("size", fault.Size.String())
	}
	if fault.Entity != "" {
		p.field("entry", entryName(f, fault.Entity, fault.Entry))
		p.field("got", fmt.Sprint(fault.Got))
		want := fmt.Sprint(fault.Want)
		if fault.Tolerance > 1e-100 {
			want += fmt.Sprintf(" ± %.2g", fault.Tolerance)
		}
		p.field("want", want)
	}
	p.field("after", replay(f, fault, textCalls)...)
	if fault.Hint != "" {
		p.field("hint", fault.Hint)
	}
	if p.stack(fault.Stack); len(fault.Stack) == 0 {
		p.feeds(fault.Feeds)
	}
	p.linef(0, "")
}

func (p *page) feeds(statements []result.Location) {
	if len(statements) == 0 {
		p.field("cause", noCause)
		return
	}
	p.field("cause", noCause+"; these feed the wrong value:")
	for _, at := range statements {
		p.field("", quoted(at))
	}
}

// quoted returns a position with the text of its line.
func quoted(at result.Location) string { return strings.TrimSuffix(position(at)+": "+at.Text, ": ") }

func (p *page) field(label string, lines ...string) {
	for _, line := range lines {
		p.linef(2, "%-5s  %s", label, line)
		label = ""
	}
}

func (p *page) stack(stack []result.Location) {
	label := "at"
	for _, at := range stack {
		p.field(label, quoted(at))
		label = "from"
	}
}
