// Package report presents a [result.Result] as terminal text, JSON, HTML, JUnit
// XML, SARIF or a Go test.
// Equal results give equal bytes.
package report

import (
	"encoding/json"
	"io"

	"github.com/kalcert/kalcert/checker/result"
)

// JSON writes the result in its stored format. An empty list is [], never null.
func JSON(w io.Writer, r *result.Result) error {
	stored := *r
	stored.Filters = list(r.Filters)
	for i := range stored.Filters {
		fillLists(&stored.Filters[i])
	}
	return encode(w, stored)
}

func encode[T result.Result | result.Simulation | result.Mutation | result.Summary | result.Fit | sarifLog](w io.Writer, stored T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(stored)
}

// fillLists replaces nil lists, and changes nothing that f points to.
func fillLists(f *result.Filter) {
	f.States, f.Measurements = list(f.States), list(f.Measurements)
	f.Checks, f.Variables, f.Assumptions = list(f.Checks), list(f.Variables), list(f.Assumptions)
	if f.NotChecked = list(f.NotChecked); f.Build != nil {
		b := *f.Build
		b.Tags, b.Modules = list(b.Tags), list(b.Modules)
		f.Build = &b
	}
	for i, v := range f.Variables {
		f.Variables[i].Entry = list(v.Entry)
	}
	if f.Proof != nil {
		p := *f.Proof
		p.Invariant, p.Readings, p.Trusted = list(p.Invariant), list(p.Readings), list(p.Trusted)
		f.Proof = &p
	}
	if f.Fault != nil {
		f.Fault = new(withLists(*f.Fault))
	}
	f.Faults = list(f.Faults)
	for i, fault := range f.Faults {
		f.Faults[i] = withLists(fault)
	}
}

func withLists(f result.Fault) result.Fault {
	f.Calls, f.Stack = list(f.Calls), list(f.Stack)
	return f
}

// list returns a copy that is not nil.
func list[T any](items []T) []T { return append([]T{}, items...) }
