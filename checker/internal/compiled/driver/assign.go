package driver

import (
	"encoding/binary"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Assign adds, as a call of its own, an assignment to an integer in the memory of
// a program from [BuildTraced]. The path holds the indices of the fields and
// elements that lead to it from a package variable, or from the filter if that is
// nil. Pointers and interfaces on the way are followed, and a path that leads
// nowhere is a panic.
//
// Assign reports false, and adds nothing, for a variable of another package than
// the constructor's.
func (b *Batch) Assign(variable *types.Var, path []int, value int64) bool {
	root := -1
	if variable != nil {
		if root = slices.Index(variables(b.pkg), variable.Name()); root < 0 || variable.Pkg().Path() != b.pkg.Path() {
			return false
		}
	}
	b.begin(child.Call{Operation: child.Assign, Args: 2 + len(path)}, 0)
	b.request = binary.LittleEndian.AppendUint64(b.request, uint64(value))
	for _, index := range append([]int{root}, path...) {
		b.request = binary.LittleEndian.AppendUint64(b.request, uint64(index))
	}
	return true
}

// variables returns the names of those of a package, less any that cgo may have declared.
func variables(pkg *types.Package) (names []string) {
	for _, name := range pkg.Scope().Names() {
		if _, ok := pkg.Scope().Lookup(name).(*types.Var); ok && !strings.HasPrefix(name, "_") {
			names = append(names, name)
		}
	}
	return names
}

// exposure returns a file of the target's package that tells the child where its
// variables are.
func exposure(t *load.Target, id string) []byte {
	var addresses strings.Builder
	for _, name := range variables(t.Package.Types) {
		addresses.WriteString("&" + name + ", ")
	}
	return fmt.Appendf(nil, buildLine+"package %[1]s\n\nimport %[2]s %[3]q\n\nfunc init() { %[2]s.Expose(%[4]s) }\n", t.Package.Name, id, t.Path+"/"+id, addresses.String())
}
