// Package mutate seeds faults in a filter's source, one small edit at a time.
package mutate

import (
	"cmp"
	"go/ast"
	"go/token"
	"iter"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Kind is what an edit changes.
type Kind string

// The kinds of edit.
const (
	Operator  Kind = "operator"
	Operand   Kind = "operand"
	Index     Kind = "index"
	Constant  Kind = "constant"
	Drop      Kind = "drop"
	Swap      Kind = "swap"
	Transpose Kind = "transpose"
)

// Mutant is a filter with one edit. It compiles, but may still be right.
type Mutant struct {
	*load.Target
	Kind     Kind
	At       result.Location // in the original
	Old, New string
}

// splice replaces the source from start to end.
type splice struct {
	start, end token.Pos
	text       string
}

// edit is a splice, and perhaps another that keeps a variable in use.
type edit struct {
	kind Kind
	splice
	keep splice
}

// Mutants yields the mutants of the code in the target's directory, in an order
// that the seed shuffles. With no kinds it yields all. Of the test files it edits
// only the one that holds the constructor, and it leaves out functions that are never called.
func Mutants(target *load.Target, seed uint64, kinds ...Kind) iter.Seq[Mutant] {
	random := rand.New(rand.NewPCG(seed, 0))
	var edits []edit
	var files []*ast.File
	for pkg := range packages.Postorder([]*packages.Package{target.Package}) {
		if load.TreatmentOf(pkg) == load.User {
			files = append(files, pkg.Syntax...)
		}
		for _, file := range pkg.Syntax {
			name := target.Fset.File(file.FileStart).Name()
			if strings.HasSuffix(name, "_test.go") && name != target.Fset.File(target.Constructor.Pos()).Name() {
				continue
			}
			if source, err := target.Build.ReadFile(name); pkg.Dir == target.Dir && err == nil {
				c := &collector{info: pkg.TypesInfo, file: file, source: source, random: random}
				edits = append(edits, c.collect()...)
			}
		}
	}
	idle := uncalled(target, files)
	edits = slices.DeleteFunc(edits, func(e edit) bool {
		within := func(f *ast.FuncDecl) bool { return f.Pos() <= e.start && e.start < f.End() }
		return kinds != nil && !slices.Contains(kinds, e.kind) || slices.ContainsFunc(idle, within)
	})
	edits = append(edits, assemblyEdits(target, random, kinds)...)
	random.Shuffle(len(edits), func(i, j int) { edits[i], edits[j] = edits[j], edits[i] })
	return func(yield func(Mutant) bool) {
		for _, e := range edits {
			if m, err := apply(target, e); err == nil && m.Old != m.New && !yield(m) {
				return
			}
		}
	}
}

func apply(target *load.Target, e edit) (m Mutant, err error) {
	file := target.Fset.File(e.start)
	source, err := target.Build.ReadFile(file.Name())
	if err != nil {
		return m, err
	}
	m = Mutant{Kind: e.kind, At: target.Locate(e.start), Old: string(source[file.Offset(e.start):file.Offset(e.end)]), New: e.text}
	// The later splice goes first, so that the earlier one stays in place.
	for _, s := range []splice{e.splice, e.keep} {
		if s.start.IsValid() {
			source = slices.Concat(source[:file.Offset(s.start)], []byte(s.text), source[file.Offset(cmp.Or(s.end, s.start)):])
		}
	}
	if m.Target, err = target.Edited(file.Name(), source); err == nil && filepath.Ext(file.Name()) == ".s" {
		err = m.Target.Assemble(file.Name())
	}
	return m, err
}
