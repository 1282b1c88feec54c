package checker

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// sourcesOf returns the user's files that the prover read, the filter's package first.
func sourcesOf(t *load.Target) (sources []result.Source) {
	for _, pkg := range slices.Backward(slices.Collect(packages.Postorder([]*packages.Package{t.Package}))) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for _, file := range slices.Concat(pkg.GoFiles, load.AssemblyFiles(pkg)) {
			text := t.AsWritten(file)
			sources = append(sources, result.Source{File: t.Relative(file), SHA256: fmt.Sprintf("%x", sha256.Sum256(text)), Text: string(text)})
		}
	}
	return sources
}

// inRepository returns dir relative to the root of its repository, or "".
func inRepository(dir string) string {
	for root := dir; ; root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, ".git")); err == nil && root != dir {
			relative, _ := filepath.Rel(root, dir)
			return filepath.ToSlash(relative)
		} else if err == nil || root == filepath.Dir(root) {
			return ""
		}
	}
}

func definitionOf(m *spec.Model) *result.Definition {
	d := &result.Definition{SHA256: m.SHA256, Order: string(m.Order), Extended: m.Extended(), Controls: m.Controls}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		d.Inputs = append(d.Inputs, result.Input{Name: in.Name, Min: lo, Max: hi})
	}
	for _, p := range m.Parameters {
		lo, hi := p.Range()
		value, _ := p.Default.Float64()
		d.Parameters = append(d.Parameters, result.Parameter{Name: p.Name, Min: lo, Max: hi, Default: value})
	}
	properties := reference.PropertiesOf(m)
	d.Estimator, d.Because, d.Terms = properties.Estimator, properties.Because, termsOf(m)
	add := func(name string, a spec.Matrix, rows, cols []string) {
		shown := result.Matrix{Name: name, Rows: rows, Columns: cols}
		for _, row := range a {
			entries := make([]string, len(row))
			for j, e := range row {
				entries[j] = readable(e)
			}
			shown.Entries = append(shown.Entries, entries)
		}
		if a.Cols() > 0 {
			d.Matrices = append(d.Matrices, shown)
		}
	}
	column := func(entries []*spec.Expr) spec.Matrix { return slices.Collect(slices.Chunk(entries, 1)) }
	addRule := func(name string, rule spec.Rule) {
		var targets []string
		for _, a := range rule {
			targets = append(targets, a.Target.String())
		}
		add(name, column(rule.Values()), targets, nil)
	}
	addRule("rule before a prediction", m.Before)
	addRule("rule after a prediction", m.After)
	add("transition", column(m.Transition), m.States, nil)
	errorStates := m.ErrorStates()
	add("F", m.F, m.States, m.States)
	add("F, as declared", m.Jacobian, errorStates, errorStates)
	if m.Error != nil {
		add("inject", column(m.Error.Inject), m.States, nil)
		add("reset", m.Error.Reset, errorStates, errorStates)
	}
	add("B", m.B, m.States, m.Controls)
	if slices.ContainsFunc(m.Offset, func(e *spec.Expr) bool { return !e.IsZero() }) {
		add("offset", column(m.Offset), m.States, nil)
	}
	if m.G.IsIdentity() {
		add("Q", m.Q, errorStates, errorStates)
	} else {
		add("G", m.G, errorStates, nil)
		add("Q", m.Q, nil, nil)
	}
	for _, s := range m.Sensors {
		of := ""
		if s.Name != "" {
			of = " of " + s.Name
		}
		add("observation"+of, column(s.Observation), s.Measurements, nil)
		add("H"+of, s.H, s.Measurements, m.States)
		add("H"+of+", as declared", s.Jacobian, s.Measurements, errorStates)
		add("D"+of, s.D, s.Measurements, m.Controls)
		add("R"+of, s.R, s.Measurements, s.Measurements)
		if s.Start != nil {
			add("x at the start"+of, column(s.Start.X), m.States, nil)
			add("P at the start"+of, s.Start.P, errorStates, errorStates)
		}
		addRule("rule before an update"+of, s.Before)
		addRule("rule after an update"+of, s.After)
		for i, angle := range s.Angles {
			if angle {
				d.Angles = append(d.Angles, s.Measurements[i])
			}
		}
	}
	add("x0", column(m.X0), m.States, nil)
	add("P0", m.P0, errorStates, errorStates)
	return d
}

// termsOf puts the keys of a model that are no matrices into sentences.
func termsOf(m *spec.Model) (terms []string) {
	addf := func(format string, args ...any) { terms = append(terms, fmt.Sprintf(format, args...)) }
	if u := m.Unscented; u != nil {
		addf("The filter is unscented, with alpha = %s, beta = %s and kappa = %s.", readable(u.Alpha), readable(u.Beta), readable(u.Kappa))
		if u.Circular {
			addf("The mean of an angle is that of its sines and cosines.")
		}
		if u.Reuses {
			addf("The first update after a prediction reuses the predicted points.")
		}
	}
	if m.Error != nil {
		addf("P, the gain and the Jacobians are over the error states %s.", strings.Join(m.ErrorStates(), ", "))
	}
	for _, a := range m.Free {
		addf("%s is any%s matrix.", a.Name, [...]string{"", " positive semidefinite", " positive definite"}[a.Definiteness])
	}
	for _, memory := range m.Memory {
		addf("The memory %s begins at %s.", memory.Name, readable(memory.Initial))
	}
	for _, i := range m.Held {
		addf("No update corrects %s.", m.ErrorStates()[i])
	}
	for _, i := range m.StateAngles {
		addf("The state %s is compared modulo 2π.", m.States[i])
	}
	for _, name := range slices.Sorted(maps.Keys(m.Resolution)) {
		step, _ := m.Resolution[name].Float64()
		addf("Each value of %s is a whole multiple of %v.", name, step)
	}
	for _, s := range m.Sensors {
		update := strings.TrimSuffix("An update of "+s.Name, " of ")
		if s.Gate != nil && s.Gate.Sigma {
			addf("%s is gated if a residual exceeds %s standard deviations.", update, readable(s.Gate.Bound))
		} else if s.Gate != nil {
			addf("%s is gated if its NIS exceeds %s.", update, readable(s.Gate.Bound))
		}
		if s.Start != nil && s.Start.Update {
			addf("%s that starts the filter then also corrects it.", update)
		}
	}
	if m.MissingNaN {
		addf("A NaN in z is a missing measurement.")
	}
	if m.Alternate {
		addf("Predictions and updates come in turn.")
	}
	return terms
}

func readable(e *spec.Expr) string {
	const longest = 10
	text := e.String()
	if e.Op == spec.OpNumber && len(text) > longest {
		return fmt.Sprintf("≈%.6g", (&spec.Evaluator[*big.Float]{Field: arith.Precise}).Eval(e))
	}
	return text
}
