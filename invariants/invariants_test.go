package invariants_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"log"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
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

func ExampleTheorems() {
	model, err := spec.Load("../corpus/models/nile.yaml")
	if err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	setting := invariants.NewSetting(model, arith.Exact, func() *big.Rat { return big.NewRat(1+random.Int64N(1000), 7) })
	for _, theorem := range invariants.Theorems[*big.Rat]()[:2] {
		fmt.Println(theorem.Claim.Name, theorem.Check(setting) == nil)
	}
	// Output:
	// pminus-as-mean true
	// pplus-as-mean true
}
