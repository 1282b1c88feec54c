package interp_test

import (
	"fmt"
	"go/types"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// Each function of the subject returns 2 where its name starts with Known, and must
// not be given any value where it starts with Unknown.
func TestWhatInitialisersLeaveKnown(t *testing.T) {
	subjects, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax | packages.NeedModule, Dir: "testdata/startup"}, "./...")
	if err != nil || packages.PrintErrors(subjects) > 0 || len(subjects) != 3 {
		t.Fatal("the packages do not load:", err)
	}
	for _, pkg := range subjects {
		program, scope := newProgram(pkg), pkg.Types.Scope()
		machine, err := interp.NewMachine(t.Context(), program, nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range scope.Names() {
			wantKnown := strings.HasPrefix(name, "Known")
			if !wantKnown && !strings.HasPrefix(name, "Unknown") {
				continue
			}
			v, err := machine.Call(program.Function(scope.Lookup(name).(*types.Func)))
			f, known := v.(interp.Float)
			if known != wantKnown || known && f.Machine != 2 || !known && !strings.Contains(fmt.Sprint(v, err), "initialiser") {
				t.Errorf("%s.%s gives %v, and error %v", pkg.Name, name, v, err)
			}
		}
	}
}
