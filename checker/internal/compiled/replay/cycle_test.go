package replay

import (
	"reflect"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
)

func TestWhatIsLeftOfACycleIsACycle(t *testing.T) {
	a, b, c, d := result.Call{Method: "A"}, result.Call{Method: "B"}, result.Call{Method: "C"}, result.Call{Method: "D"}
	ending := func(c result.Call, cycle int) result.Call {
		c.Repeat, c.Cycle = 9, cycle
		return c
	}
	calls := []result.Call{a, b, c, ending(d, 3)}
	for _, test := range []struct {
		start, end int
		want       []result.Call
	}{
		{0, 1, []result.Call{b, c, ending(d, 3)}},
		{0, 2, []result.Call{c, ending(d, 2)}},
		{3, 4, []result.Call{a, b, ending(c, 2)}},
		{2, 4, []result.Call{a, ending(b, 0)}},
		{1, 4, []result.Call{a}},
	} {
		if got := Without(calls, test.start, test.end); !reflect.DeepEqual(got, test.want) {
			t.Errorf("without %d up to %d: got %#v", test.start, test.end, got)
		}
	}
	for _, broken := range [][]result.Call{{a, ending(b, 3)}, {ending(a, 0), ending(b, 2)}} {
		if _, ok := cyclesOf(broken); ok {
			t.Errorf("%#v was accepted", broken)
		}
	}
}
