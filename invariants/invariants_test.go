package invariants_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"testing"

	"github.com/kalcert/kalcert/invariants"
)

func Example() {
	claim := invariants.PplusAsMean
	fmt.Printf("%s: %s\n", claim.Name, claim.Statement)
	// Output: pplus-as-mean: pplus(k) = E[(x − xhat)(x − xhat)ᵀ].
}

// Reports cite claims by name, and list those of All.
func TestAllHoldsEachClaimOnce(t *testing.T) {
	names := map[string]bool{}
	for _, claim := range invariants.All() {
		if claim.Name == "" || claim.Statement == "" || names[claim.Name] {
			t.Errorf("%+v is incomplete or repeats a name", claim)
		}
		names[claim.Name] = true
	}
	file, err := parser.ParseFile(token.NewFileSet(), "invariants.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	declared := 0
	for node := range ast.Preorder(file) {
		if value, ok := node.(*ast.ValueSpec); ok {
			declared += len(value.Names)
		}
	}
	if declared != len(names) {
		t.Errorf("%d claims are declared, but All holds %d", declared, len(names))
	}
}
