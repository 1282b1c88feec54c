package regress

import (
	"fmt"
	"go/types"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// writer writes the body of a test. Its helpers are closures, so that any number
// of such tests can share a package.
type writer struct {
	*load.Target
	test          result.GoTest
	body          strings.Builder
	helpers       map[string]bool
	first, second filter
	lent          bool // the last call was passed a slice
}

// filter is a variable of the test that holds a filter.
type filter struct {
	name string
	made bool
	rows []int // of the last update
}

func newWriter(t *load.Target) *writer {
	w := &writer{Target: t, helpers: map[string]bool{}, first: filter{name: "f"}, second: filter{name: "other"}}
	w.test = result.GoTest{Dir: t.Relative(t.Dir), Package: t.Package.Name, Imports: map[string]string{"testing": "testing"}}
	w.construct(&w.first)
	return w
}

func (w *writer) linef(format string, args ...any) { fmt.Fprintf(&w.body, format+"\n", args...) }

func (w *writer) use(helper string, imports ...string) string {
	w.helpers[helper] = true
	for _, path := range imports {
		w.test.Imports[path] = path
	}
	return helper
}

var helpers = []struct{ name, code string }{
	{"must", `must := func(err error) {
t.Helper()
if err != nil {
t.Fatal(err)
}
}`},
	{"flat", `var flat func(reflect.Value) []float64
flat = func(v reflect.Value) (all []float64) {
if v.CanFloat() {
return []float64{v.Float()}
}
for i := 0; i < v.Len(); i++ {
all = append(all, flat(v.Index(i))...)
}
return all
}
expect := func(name string, got, want, tolerance []float64) {
t.Helper()
if len(got) != len(want) {
t.Fatalf("%s has %d values, want %d", name, len(got), len(want))
}
for i := range got {
if !(math.Abs(got[i]-want[i]) <= tolerance[i]) {
t.Fatalf("value %d of %s is %v, want %v ± %.2g", i, name, got[i], want[i], tolerance[i])
}
}
}`},
	{"widen", `// A gain may have columns for the last update's measurements alone.
widen := func(gain []float64, states, all int, columns ...int) []float64 {
if len(gain) != states*len(columns) {
return gain
}
wide := make([]float64, states*all)
for i, x := range gain {
wide[i/len(columns)*all+columns[i%len(columns)]] = x
}
return wide
}`},
	{"lend", `// A caller may reuse its slices, so they are spoilt before the next call.
var lent []reflect.Value
spoil := func() {
for _, slice := range lent {
for i := 0; i < slice.Len(); i++ {
slice.Index(i).SetFloat(math.NaN())
}
}
lent = nil
}`},
	{"guard", guardHelper},
	{"hold", holdHelper},
}

func (w *writer) finish(doc string) *result.GoTest {
	w.test.Doc = doc
	for _, h := range helpers {
		if w.helpers[h.name] {
			w.test.Body += h.code + "\n"
		}
	}
	if w.helpers["lend"] {
		w.test.Body += "defer spoil()\n"
	}
	for _, f := range []filter{w.first, w.second} {
		if f.made && !strings.Contains(w.body.String(), f.name+".") {
			w.linef("_ = %s", f.name)
		}
	}
	w.test.Body += "\n" + w.body.String()
	return &w.test
}

func (w *writer) none(why string) *result.GoTest {
	w.test.Doc = why
	return &w.test
}

// watchdog makes a hang fail the test well before go test's own limit.
func (w *writer) watchdog() {
	w.test.Imports["time"] = "time"
	rest := w.body.String()
	w.body.Reset()
	w.linef("defer time.AfterFunc(20*time.Second, func() { panic(\"the filter hangs\") }).Stop()\n%s", rest)
}

func (w *writer) construct(f *filter) {
	assign := "="
	if !f.made {
		assign = ":="
	}
	if f.made, f.rows = true, nil; w.Fallible {
		w.linef("%s, err %s %s()\n%s(err)", f.name, assign, w.Constructor.Name(), w.use("must"))
	} else {
		w.linef("%s %s %s()", f.name, assign, w.Constructor.Name())
	}
}

// calls writes a sequence of calls, with a loop for each that repeats. It calls
// before with the index of each call that follows no other of the same loop.
func (w *writer) calls(calls []result.Call, before func(i int)) {
	ends := map[int]int{} // of each loop, by its start
	for i, c := range calls {
		if c.Repeat > 1 {
			ends[i+1-max(c.Cycle, 1)] = i
		}
	}
	for i := 0; i < len(calls); i++ {
		before(i)
		w.linef("")
		if end, loops := ends[i]; loops {
			w.loop(calls[i : end+1])
			i = end
		} else {
			w.call(calls[i])
		}
	}
}

func (w *writer) loop(cycle []result.Call) {
	if !w.second.made && slices.ContainsFunc(cycle, func(c result.Call) bool { return c.Other }) {
		w.construct(&w.second)
	}
	last := cycle[len(cycle)-1]
	m, _ := w.Method(last.Method)
	w.lent = w.lent || m.TakesSlice()
	w.linef("for i := int64(0); i < %d; i++ {", last.Repeat)
	for _, c := range cycle {
		w.call(c)
	}
	w.linef("}")
}

func (w *writer) call(c result.Call) {
	f := &w.first
	if c.Other {
		f = &w.second
	}
	m, ok := w.Method(c.Method)
	guarded := w.helpers["guard"]
	if guarded {
		w.linef("reuse()")
	} else if w.lent {
		w.linef("spoil()")
	}
	if w.lent = m.TakesSlice(); !ok || !f.made {
		if w.construct(f); !ok {
			return
		}
	}
	if m.Updates() {
		f.rows = m.Rows
	}
	args := make([]string, len(m.Params))
	for i, p := range m.Params {
		if args[i] = w.argument(m, i, w.Values(p, c)); i == len(args)-1 && m.Func.Signature().Variadic() {
			args[i] += "..."
		}
	}
	text := fmt.Sprintf("%s.%s(%s)", f.name, m.Name, strings.Join(args, ", "))
	if m.Fallible {
		text = w.use("must") + "(" + text + ")"
	}
	if guarded {
		text = "guard(func() { " + text + " })"
	}
	w.linef("%s", text)
}

// argument returns an expression for a parameter, and fills a slice first.
func (w *writer) argument(m contract.Method, param int, values []float64) string {
	switch t := m.Params[param].Type.Underlying().(type) {
	case *types.Array:
		return types.TypeString(t, w.qualify) + braces(values)
	case *types.Slice:
		literal := floats(types.TypeString(t.Elem(), w.qualify), values)
		if w.helpers["guard"] {
			w.linef("copy(%s, %s)", arrayName(m, param), literal)
			return fmt.Sprintf("%s[:%d]", arrayName(m, param), len(values))
		}
		name := fmt.Sprintf("in%d", strings.Count(w.body.String(), "lent = append"))
		w.use("lend", "math", "reflect")
		w.linef("%[1]s := %[2]s\nlent = append(lent, reflect.ValueOf(%[1]s))", name, literal)
		return name
	}
	return strings.Trim(braces(values), "{}")
}

func (w *writer) qualify(pkg *types.Package) string {
	if pkg == w.Package.Types {
		return ""
	}
	w.test.Imports[pkg.Path()] = pkg.Name()
	return pkg.Name()
}

func floats(elem string, values []float64) string { return "[]" + elem + braces(values) }

func braces(values []float64) string {
	words := make([]string, len(values))
	for i, x := range values {
		words[i] = strconv.FormatFloat(x, 'g', -1, 64)
	}
	return "{" + strings.Join(words, ", ") + "}"
}

// read returns an expression for the values of an accessor, row by row.
func (w *writer) read(a contract.Accessor) string {
	text := fmt.Sprintf("%s(reflect.ValueOf(f.%s()))", w.use("flat", "math", "reflect"), a.Name)
	all := len(w.Model.Measurements())
	if a.Quantity != contract.Gain || len(w.first.rows) == all {
		return text
	}
	text = fmt.Sprintf("%s(%s, %d, %d", w.use("widen"), text, len(w.Model.States), all)
	for _, row := range w.first.rows {
		text += ", " + strconv.Itoa(row)
	}
	return text + ")"
}

func (w *writer) expectAll(e replay.Expected) {
	for _, a := range w.Accessors {
		if e.Want[a.Quantity] == nil {
			continue
		}
		var tolerances []float64
		for _, x := range e.Tolerance[a.Quantity] {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(1.05*x, 'e', 1, 64), 64) // never down
			tolerances = append(tolerances, min(rounded, math.MaxFloat64))
		}
		w.linef("expect(%q, %s,\n%s,\n%s)", a.Name, w.read(a), floats("float64", e.Want[a.Quantity]), floats("float64", tolerances))
	}
}
