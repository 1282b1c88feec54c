package regress

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

const guardHelper = `// The caller's slices, and the arrays behind them, are its own at all times.
var arrays []interface{}
var kept []interface{} // what the constructor may hold on to, each with its text
reuse := func() {
for _, array := range arrays {
for i, v := 0, reflect.ValueOf(array); i < v.Len(); i++ {
v.Index(i).SetFloat(12345.5)
}
}
}
guard := func(call func()) {
t.Helper()
before := fmt.Sprint(arrays)
call()
if after := fmt.Sprint(arrays); after != before {
t.Fatalf("the caller's arrays changed from\n%s to\n%s", before, after)
}
for i := 0; i < len(kept); i += 2 {
if after := fmt.Sprint(kept[i]); after != kept[i+1] {
t.Fatalf("the caller's matrix changed from\n%s to\n%s", kept[i+1], after)
}
}
}
_ = reuse`

const holdHelper = `// A caller may keep one result while it asks for others.
hold := func(name string, result interface{}, others func()) {
t.Helper()
before := fmt.Sprint(result)
others()
if after := fmt.Sprint(result); after != before {
t.Fatalf("what %s returned changed from %s to %s", name, before, after)
}
}`

// ownSlices declares one array for each slice that a call is passed, as the driver has, and
// makes every later call fail if it writes to any of them. It makes the first call again.
func (w *writer) ownSlices(opening result.Call) {
	const spare = 16
	w.body.Reset()
	w.first, w.lent, w.helpers = filter{name: "f"}, false, map[string]bool{}
	w.test.Imports = map[string]string{"testing": "testing"}
	w.use("guard", "fmt", "reflect")
	for _, m := range slices.Concat([]contract.Method{w.AsMethod()}, w.Methods, w.Resets()) {
		for i, p := range m.Params {
			t, rows, length := p.Type, 1, p.Len
			if p.Layout == contract.Nested {
				t, rows, length = elementOf(t), p.Rows, p.Cols
			} else if p.Layout.Gonum() != "" && !p.Kept {
				t = types.NewSlice(types.Typ[types.Float64])
			}
			for row := range rows {
				if slice, ok := t.Underlying().(*types.Slice); ok {
					w.linef("%[1]s := make([]%[2]s, %[3]d)\narrays = append(arrays, %[1]s)", arrayName(m, i, row), types.TypeString(slice.Elem(), w.qualify), length+spare)
				}
			}
		}
	}
	w.construct(&w.first, opening)
}

func arrayName(m contract.Method, param, row int) string {
	if row > 0 {
		return fmt.Sprintf("in%s%dRow%d", m.Name, param, row)
	}
	return fmt.Sprintf("in%s%d", m.Name, param)
}

// readable returns the accessors that may be called on a filter.
func (w *writer) readable(f *filter) (accessors []contract.Accessor) {
	for _, a := range w.AllAccessors() {
		if f.phase.Readable(w.Filter) && (!a.Quantity.OfUpdate() || f.rows != nil) {
			accessors = append(accessors, a)
		}
	}
	return accessors
}

// readsOf returns statements that call the accessors of a filter, but for one.
func (w *writer) readsOf(f *filter, except string) string {
	var calls strings.Builder
	for _, a := range w.readable(f) {
		if f.made && a.Name != except {
			fmt.Fprintf(&calls, "%s.%s()\n", f.name, a.Name)
		}
	}
	return calls.String()
}

// holdResults keeps the result of each accessor while all the others are called.
func (w *writer) holdResults() {
	for _, a := range w.readable(&w.first) {
		others := w.readsOf(&w.first, a.Name) + w.readsOf(&w.second, "")
		for call := range strings.Lines(others) {
			w.linef("%s(%q, f.%[2]s(), func() { %[3]s })", w.use("hold", "fmt"), a.Name, strings.TrimSpace(call))
		}
	}
}
