package regress

import (
	"fmt"
	"go/types"
	"math"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/load"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
)

// writer writes the body of a test. Its helpers are closures, so that any number
// of such tests can share a package.
type writer struct {
	*load.Target
	test    result.GoTest
	body    strings.Builder
	helpers map[string]bool
	rows    []int // of the last update
	lent    bool  // the last call was passed a slice
}

func newWriter(t *load.Target) *writer {
	w := &writer{Target: t, helpers: map[string]bool{}}
	w.test = result.GoTest{Dir: t.Relative(t.Dir), Package: t.Package.Name, Imports: map[string]string{"testing": "testing"}}
	w.construct(":=")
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
	if !strings.Contains(w.body.String(), "f.") {
		w.linef("_ = f")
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

func (w *writer) construct(assign string) {
	if w.rows = nil; w.Fallible {
		w.linef("f, err %s %s()\n%s(err)", assign, w.Constructor.Name(), w.use("must"))
	} else {
		w.linef("f %s %s()", assign, w.Constructor.Name())
	}
}

func (w *writer) call(c result.Call) {
	w.linef("")
	if c.Repeat > 1 {
		w.linef("for i := int64(0); i < %d; i++ {", c.Repeat)
		defer w.linef("}")
	}
	m, ok := w.Method(c.Method)
	if w.lent || c.Repeat > 1 && m.TakesSlice() {
		w.linef("spoil()")
	}
	if w.lent = m.TakesSlice(); !ok {
		w.construct("=")
		return
	}
	if m.Updates() {
		w.rows = m.Rows
	}
	args := make([]string, len(m.Params))
	for i, p := range m.Params {
		if args[i] = w.argument(p, w.Values(p, c)); i == len(args)-1 && m.Func.Signature().Variadic() {
			args[i] += "..."
		}
	}
	text := fmt.Sprintf("f.%s(%s)", m.Name, strings.Join(args, ", "))
	if m.Fallible {
		text = w.use("must") + "(" + text + ")"
	}
	w.linef("%s", text)
}

// argument returns an expression for a parameter, and declares a slice first.
func (w *writer) argument(p contract.Param, values []float64) string {
	switch t := p.Type.Underlying().(type) {
	case *types.Array:
		return types.TypeString(t, w.qualify) + braces(values)
	case *types.Slice:
		name := fmt.Sprintf("in%d", strings.Count(w.body.String(), "lent = append"))
		w.use("lend", "math", "reflect")
		w.linef("%[1]s := %[2]s\nlent = append(lent, reflect.ValueOf(%[1]s))", name, floats(types.TypeString(t.Elem(), w.qualify), values))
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
	if a.Quantity != contract.Gain || len(w.rows) == all {
		return text
	}
	text = fmt.Sprintf("%s(%s, %d, %d", w.use("widen"), text, len(w.Model.States), all)
	for _, row := range w.rows {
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
