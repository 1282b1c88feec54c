package regress

import (
	"fmt"
	"go/types"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

const guardHelper = `// The caller's slices, and the arrays behind them, are its own at all times.
var arrays []interface{}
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
}`

const holdHelper = `// A caller may keep one result while it asks for others.
hold := func(name string, result interface{}, others func()) {
t.Helper()
before := fmt.Sprint(result)
others()
if after := fmt.Sprint(result); after != before {
t.Fatalf("what %s returned changed from %s to %s", name, before, after)
}
}`

// ownSlices declares one array for each slice parameter, as the driver has, and
// makes every later call fail if it writes to any of them.
func (w *writer) ownSlices() {
	const spare = 16
	w.use("guard", "fmt", "reflect")
	for _, m := range w.Methods {
		for i, p := range m.Params {
			if t, ok := p.Type.Underlying().(*types.Slice); ok {
				w.linef("%[1]s := make([]%[2]s, %[3]d)\narrays = append(arrays, %[1]s)", arrayName(m, i), types.TypeString(t.Elem(), w.qualify), p.Len+spare)
			}
		}
	}
}

func arrayName(m contract.Method, param int) string { return fmt.Sprintf("in%s%d", m.Name, param) }

// readable returns the accessors that may be called on a filter.
func (w *writer) readable(f *filter) (accessors []contract.Accessor) {
	for _, a := range w.Accessors {
		if !a.Quantity.OfUpdate() || f.rows != nil {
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
