package driver

import (
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestASliceWithNoNameGoesByItsRole(t *testing.T) {
	params := types.NewTuple(types.NewParam(token.NoPos, nil, "", types.NewSlice(types.Typ[types.Float64])))
	update := contract.Method{
		Func:   types.NewFunc(token.NoPos, nil, "Update", types.NewSignatureType(nil, nil, nil, params, nil, false)),
		Params: []contract.Param{{Role: contract.Z, Name: "z"}},
	}
	p := &Program{target: &load.Target{Filter: &contract.Filter{Constructor: update.Func, Methods: []contract.Method{update}}}}
	if got := p.describeOverwrite(0, 0, child.Appended); !strings.Contains(got, "the slice z,") {
		t.Errorf("got %q", got)
	}
}
