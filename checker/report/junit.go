package report

import (
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/result"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	File    string     `xml:"file,attr,omitempty"`
	Line    int        `xml:"line,attr,omitempty"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes the result as JUnit XML, with a suite for each filter and a case
// for each check. A check that could not finish is an error, and so is a problem.
//
// No two cases have the same class and name, as GitLab shows only the first of such.
// There is always a case, as Jenkins rejects a report with none.
func JUnit(w io.Writer, r *result.Result) error {
	all := junitSuites{Name: "kalcert"}
	for i, qualifier := range qualifiers(r) {
		f := r.Filters[i]
		checks := f.Checks
		if faults := f.AllFaults(); len(faults) > 0 && !slices.ContainsFunc(checks, func(c result.Check) bool { return c.Status == result.Fail }) {
			checks = append(list(checks), result.Check{ID: "search", Status: result.Fail, Summary: faults[0].Message})
		}
		suite := junitSuite{Name: filterName(f) + qualifier}
		for _, c := range checks {
			test := junitCaseOf(r, f, c)
			test.Name += qualifier // Jenkins would split the class at the dot of a file's name
			suite.Cases = append(suite.Cases, test)
		}
		all.add(suite)
	}
	// The reports of all shards are read as one.
	var shard string
	if r.Shard != "" {
		shard = " (shard " + r.Shard + ")"
	}
	problems := numbering{}
	for _, p := range r.Problems {
		name := "load" + shard + problems.next(p.Package)
		all.add(junitSuite{Name: p.Package, Cases: []junitCase{{Name: name, Class: p.Package, Error: &junitNote{"could not check", p.Message}}}})
	}
	if all.Tests == 0 {
		// It passes, as old releases of Jenkins do not count a skipped case.
		all.add(junitSuite{Name: "kalcert", Cases: []junitCase{{Name: "no filter" + shard, Class: "kalcert", Output: conclusion(r)}}})
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}

func junitCaseOf(r *result.Result, f result.Filter, c result.Check) junitCase {
	test := junitCase{Name: string(c.ID), Class: filterName(f), File: inRepository(r, f.Location.File), Line: f.Location.Line}
	var details page
	switch c.Status {
	case result.Pass:
		if test.Output = strings.Join(append([]string{c.Summary}, c.Warnings...), "\nwarning: "); c.ID == result.LoopInvariant {
			test.Output = strings.Join(append([]string{c.Summary}, deviations(f)...), "\ndeviation at ")
		}
	case result.Skipped:
		test.Skipped = &junitNote{Message: c.Summary}
	case result.Fail:
		details.faults(f)
		test.Failure = &junitNote{c.Summary, details.String()}
	default:
		details.unfinished(c)
		test.Error = &junitNote{c.Summary, details.String()}
	}
	return test
}

func (all *junitSuites) add(suite junitSuite) {
	for _, c := range suite.Cases {
		suite.count(c)
		all.count(c)
	}
	all.Suites = append(all.Suites, suite)
}

func (n *junitCounts) count(c junitCase) {
	switch n.Tests++; {
	case c.Failure != nil:
		n.Failures++
	case c.Error != nil:
		n.Errors++
	case c.Skipped != nil:
		n.Skipped++
	}
}
