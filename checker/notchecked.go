package checker

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/surface"
)

// notChecked lists what lies beside a filter and outside its verdict.
func notChecked(t *load.Target, found *load.Found) []string {
	sentences := []string{}
	add := func(names []string, one, several string) {
		if len(names) == 1 {
			sentences = append(sentences, fmt.Sprintf(one, names[0]))
		} else if len(names) > 1 {
			sentences = append(sentences, fmt.Sprintf(several, strings.Join(names, ", ")))
		}
	}
	for _, m := range t.Unbound {
		at := t.Locate(m.At.Pos())
		sentences = append(sentences, fmt.Sprintf("%s:%d: a method with a name of the contract is not bound: %s.", at.File, at.Line, m.Reason))
	}
	var fixed []string
	for _, i := range t.Fixed() {
		p := t.Model.Parameters[i]
		value, _ := p.Default.Float64()
		fixed = append(fixed, fmt.Sprintf("%s = %v", p.Name, value))
	}
	constructor := t.Constructor.Name()
	add(fixed, "The parameter %s is checked at its default alone, as "+constructor+" does not take it.", "The parameters %s are checked at their defaults alone, as "+constructor+" does not take them.")
	if t.Model.Alternate {
		sentences = append(sentences, "Calls out of turn are not checked, as the model has calls: alternate.")
	}
	if takesGonum(t) {
		sentences = append(sentences, "Each gonum argument is a whole Dense, SymDense or VecDense. Views with a stride, and other types of matrix, are not checked.")
	}
	s := surface.Of(t)
	add(namesOf(s.Writers), "%s is outside the contract, and may write the filter.", "%s are outside the contract, and may write the filter.")
	add(namesOf(s.Readers), "%s is outside the contract, so what it returns may be wrong.", "%s are outside the contract, so what they return may be wrong.")
	add(s.Fields, "A caller can change the filter by the exported field %s.", "A caller can change the filter by the exported fields %s.")
	add(s.Variables, "A caller can change the filter by the exported variable %s.", "A caller can change the filter by the exported variables %s.")
	add(excludedFiles(t), "This build excludes the file %s.", "This build excludes the files %s.")
	add(t.LeftOut(), "The file %s was not named, so it is left out.", "The files %s were not named, so they are left out.")
	for _, e := range found.Excluded {
		// A filter beside the excluded one tells of it. With none, they all do.
		if e.Dir == t.Dir || !slices.ContainsFunc(found.Targets, func(other *load.Target) bool { return other.Dir == e.Dir }) {
			sentences = append(sentences, e.Message+".")
		}
	}
	return sentences
}

func takesGonum(t *load.Target) bool {
	return slices.ContainsFunc(slices.Concat(t.Methods, t.Resets(), []contract.Method{t.AsMethod()}), func(m contract.Method) bool {
		return slices.ContainsFunc(m.Params, func(p contract.Param) bool { return p.Layout.Gonum() != "" })
	})
}

func namesOf(functions []*types.Func) (names []string) {
	for _, f := range functions {
		names = append(names, surface.Name(f))
	}
	return names
}

// excludedFiles leaves out the modules that the user only downloads.
func excludedFiles(t *load.Target) (files []string) {
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if load.TreatmentOf(pkg) == load.User && t.Owns(pkg) {
			for _, file := range t.ExcludedFiles(pkg) {
				files = append(files, fmt.Sprintf("%s (by %s)", file.Path, file.Constraint))
			}
		}
	}
	return files
}
