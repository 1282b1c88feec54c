package montecarlo

import (
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/spec"
)

const (
	// fullTrials shows an error of 5% in a variance of up to 9 states.
	fullTrials = 64_000
	// leastTrials still shows one of about a third.
	leastTrials = 2000
	// fullCost is that of 9 states and 9 measurements.
	fullCost = 9 * 9 * 18
	// heapCost stands for the allocations of one step.
	heapCost = 4 * fullCost
)

// defaultTrials gives costlier filters fewer trials. It estimates the cost of a
// step from the model and the source, as a clock would make runs differ.
func defaultTrials(model *spec.Model, onHeap bool) int {
	n, m := len(model.States), len(model.Measurements())
	cost := max(n, m) * max(n, m) * (n + m)
	if onHeap {
		cost += heapCost
	}
	return min(max(fullTrials*fullCost/cost/1000*1000, leastTrials), fullTrials)
}

// allocates guesses whether code keeps its matrices on the heap: it calls make
// or append, or reaches a matrix library that does.
func allocates(root *packages.Package) (found bool) {
	packages.Visit([]*packages.Package{root}, func(pkg *packages.Package) bool {
		if found || pkg.Module == nil { // the standard library has no module
			return false
		}
		for _, file := range pkg.Syntax {
			for node := range ast.Preorder(file) {
				if id, ok := node.(*ast.Ident); ok && (id.Name == "make" || id.Name == "append") {
					_, builtin := pkg.TypesInfo.Uses[id].(*types.Builtin)
					found = found || builtin
				}
			}
		}
		return true
	}, nil)
	return found
}
