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

	Rare      Kind = "rare"
	Threshold Kind = "threshold"
	Counter   Kind = "counter"
	Cache     Kind = "cache"
	Alias     Kind = "alias"
	Guard     Kind = "guard"
)

// Plain holds the kinds that show on ordinary data, and Hidden those that tests tend to miss.
var (
	Plain  = []Kind{Operator, Operand, Index, Constant, Drop, Swap, Transpose}
	Hidden = []Kind{Rare, Threshold, Counter, Cache, Alias, Guard}
)

// Mutant is a filter with one edit. It compiles, but may still be right.
type Mutant struct {
	*load.Target
	Kind     Kind
	At       result.Location // in the original
	Old, New string
	// Exposed, if set, has the same slip on every call. If that differs from the original, so does the mutant on some calls.
	Exposed *load.Target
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
	// exposed is the text of the splice without its rare condition, if it has one.
	exposed string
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
				c := &collector{info: pkg.TypesInfo, file: file, source: source, random: random, methods: target.Methods}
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
		for _, e := range interleaved(edits) {
			m, err := apply(target, e)
			if e.text = e.exposed; err == nil && e.exposed != "" {
				var exposed Mutant
				exposed, err = apply(target, e)
				m.Exposed = exposed.Target
			}
			if err == nil && m.Old != m.New && !yield(m) {
				return
			}
		}
	}
}

// interleaved makes every third edit a hidden one while those last, as they are few among the plain.
func interleaved(edits []edit) (all []edit) {
	isHidden := func(e edit) bool { return slices.Contains(Hidden, e.kind) }
	hidden := slices.DeleteFunc(slices.Clone(edits), func(e edit) bool { return !isHidden(e) })
	for pair := range slices.Chunk(slices.DeleteFunc(slices.Clone(edits), isHidden), 2) {
		if all = append(all, pair...); len(hidden) > 0 {
			all, hidden = append(all, hidden[0]), hidden[1:]
		}
	}
	return append(all, hidden...)
}

func apply(target *load.Target, e edit) (m Mutant, err error) {
	file := target.Fset.File(e.start)
	source, err := target.Build.ReadFile(file.Name())
	if err != nil {
		return m, err
	}
	m = Mutant{Kind: e.kind, At: target.Locate(e.start), Old: string(source[file.Offset(e.start):file.Offset(e.end)]), New: e.text}
	// The later splice goes first, so that the earlier one stays in place.
	splices := []splice{e.splice, e.keep}
	if e.keep.start > e.start {
		slices.Reverse(splices)
	}
	for _, s := range splices {
		if s.start.IsValid() {
			source = slices.Concat(source[:file.Offset(s.start)], []byte(s.text), source[file.Offset(cmp.Or(s.end, s.start)):])
		}
	}
	if m.Target, err = target.Edited(file.Name(), source); err == nil && filepath.Ext(file.Name()) == ".s" {
		err = m.Target.Assemble(file.Name())
	}
	return m, err
}
