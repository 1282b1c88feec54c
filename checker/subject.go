package checker

import (
	"crypto/sha256"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// sourcesOf returns the user's files that the prover read, the filter's package first.
func sourcesOf(t *load.Target) (sources []result.Source) {
	for _, pkg := range slices.Backward(slices.Collect(packages.Postorder([]*packages.Package{t.Package}))) {
		if load.TreatmentOf(pkg) != load.User {
			continue
		}
		for _, file := range pkg.GoFiles {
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
	add("transition", column(m.Transition), m.States, nil)
	add("F", m.F, m.States, m.States)
	add("B", m.B, m.States, m.Controls)
	if slices.ContainsFunc(m.Offset, func(e *spec.Expr) bool { return !e.IsZero() }) {
		add("offset", column(m.Offset), m.States, nil)
	}
	if m.G.IsIdentity() {
		add("Q", m.Q, m.States, m.States)
	} else {
		add("G", m.G, m.States, nil)
		add("Q", m.Q, nil, nil)
	}
	for _, s := range m.Sensors {
		of := ""
		if s.Name != "" {
			of = " of " + s.Name
		}
		add("observation"+of, column(s.Observation), s.Measurements, nil)
		add("H"+of, s.H, s.Measurements, m.States)
		add("R"+of, s.R, s.Measurements, s.Measurements)
		for i, angle := range s.Angles {
			if angle {
				d.Angles = append(d.Angles, s.Measurements[i])
			}
		}
	}
	add("x0", column(m.X0), m.States, nil)
	add("P0", m.P0, m.States, m.States)
	return d
}

func readable(e *spec.Expr) string {
	const longest = 10
	text := e.String()
	if e.Op == spec.OpNumber && len(text) > longest {
		return fmt.Sprintf("≈%.6g", (&spec.Evaluator[*big.Float]{Field: arith.Precise}).Eval(e))
	}
	return text
}
