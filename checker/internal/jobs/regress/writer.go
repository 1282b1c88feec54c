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
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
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
	declared      int  // variables for arguments
	lent          bool // the last call was passed a slice
}

// filter is a variable of the test that holds a filter.
type filter struct {
	name  string
	made  bool
	phase sequence.Phase
	rows  []int // of the last update
}

func newWriter(t *load.Target, opening result.Call) *writer {
	w := &writer{Target: t, helpers: map[string]bool{}, first: filter{name: "f"}, second: filter{name: "other"}}
	w.test = result.GoTest{Dir: t.Relative(t.Dir), Package: t.Package.Name, Imports: map[string]string{"testing": "testing"}}
	w.construct(&w.first, opening)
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
for ; len(lent) > 0; lent = lent[1:] {
for i := 0; i < lent[0].Len(); i++ {
if v := lent[0].Index(i); v.CanFloat() {
v.SetFloat(math.NaN())
} else {
lent = append(lent, v)
}
}
}
}`},
	{"turned", `// An angle may differ by whole turns.
turned := func(got, want []float64, states int, angles ...int) []float64 {
for _, angle := range angles {
for i := angle; i < len(got) && i < len(want); i += states {
got[i] = want[i] + math.Remainder(got[i]-want[i], 2*math.Pi)
}
}
return got
}`},
	{"answer", `answer := func(name string, through, want bool) {
t.Helper()
if through != want {
t.Fatalf("%s says that it went through: %v, want %v", name, through, want)
}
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

func (w *writer) construct(f *filter, c result.Call) {
	args, assign := w.arguments(w.AsMethod(), c), "="
	if !f.made {
		assign = ":="
	}
	if w.helpers["guard"] && w.Params != nil {
		w.linef("guard(func() { %s(%s) })", w.Constructor.Name(), args)
	}
	if f.made, f.rows, f.phase = true, nil, (sequence.Phase{}); w.Fallible {
		w.linef("%s, err %s %s(%s)\n%s(err)", f.name, assign, w.Constructor.Name(), args, w.use("must"))
	} else {
		w.linef("%s %s %s(%s)", f.name, assign, w.Constructor.Name(), args)
	}
}

// calls writes a sequence of calls, with a loop for each that repeats. It calls
// before with the index of each call that follows no other of the same loop.
func (w *writer) calls(calls []result.Call, expected []replay.Expected, before func(i int)) {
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
		} else if i+1 < len(expected) {
			w.call(calls[i], &expected[i+1])
		} else {
			w.call(calls[i], nil)
		}
	}
}

func (w *writer) loop(cycle []result.Call) {
	if !w.second.made && slices.ContainsFunc(cycle, func(c result.Call) bool { return c.Other }) {
		w.construct(&w.second, w.Default())
	}
	last := cycle[len(cycle)-1]
	m, _ := w.Callee(last.Method)
	if m.TakesSlice() && !w.helpers["guard"] {
		w.lent = true
		w.use("lend", "math", "reflect")
	}
	w.linef("for i := int64(0); i < %d; i++ {", last.Repeat)
	for _, c := range cycle {
		w.call(c, nil)
	}
	w.linef("}")
}

// call writes one call. If the method may decline, it tests the answer against e, unless that is nil.
func (w *writer) call(c result.Call, e *replay.Expected) {
	f := &w.first
	if c.Other {
		f = &w.second
	}
	m, _ := w.Callee(c.Method)
	guarded := w.helpers["guard"]
	if guarded {
		w.linef("reuse()")
	} else if w.lent {
		w.linef("spoil()")
	}
	if w.lent = false; w.Constructs(c) {
		w.construct(f, c)
		return
	} else if !f.made {
		w.construct(f, w.Default())
	}
	if f.phase = f.phase.After(w.Filter, c); m.Updates() || !m.Predicts {
		f.rows = m.Rows
	}
	text := fmt.Sprintf("%s.%s(%s)", f.name, m.Name, w.arguments(m, c))
	through := !w.MayDecline(m) && w.Deviations == nil || e != nil && !e.Declined
	switch declined := e != nil && !e.Through; {
	case m.Fallible && through:
		text = w.use("must") + "(" + text + ")"
	case m.Fallible && declined:
		text = fmt.Sprintf("%s(%q, %s == nil, false)", w.use("answer"), m.Name, text)
	case m.Reports && (through || declined):
		text = fmt.Sprintf("%s(%q, %s, %v)", w.use("answer"), m.Name, text, through)
	case m.Fallible || m.Reports:
		text = "_ = " + text
	}
	if guarded {
		text = "guard(func() { " + text + " })"
	}
	w.linef("%s", text)
}

// arguments returns those of a call, and declares the slices among them first.
func (w *writer) arguments(m contract.Method, c result.Call) string {
	args := make([]string, len(m.Params))
	for i, p := range m.Params {
		if args[i] = w.argument(m, i, w.Values(p, c)); i == len(args)-1 && m.Func.Signature().Variadic() {
			args[i] += "..."
		}
	}
	return strings.Join(args, ", ")
}

func (w *writer) argument(m contract.Method, param int, values []float64) string {
	switch p := m.Params[param]; p.Layout {
	case contract.Scalar:
		return strings.Trim(w.braces(p.Type, values), "{}")
	case contract.Flat:
		return w.list(p, p.Type, arrayName(m, param, 0), values)
	case contract.Nested:
		var rows []string
		for row := range slices.Chunk(values, p.Cols) {
			rows = append(rows, w.list(p, elementOf(p.Type), arrayName(m, param, len(rows)), row))
		}
		literal := types.TypeString(p.Type.Underlying(), w.qualify) + "{" + strings.Join(rows, ", ") + "}"
		if _, ofArrays := elementOf(p.Type).Underlying().(*types.Array); ofArrays && p.Lent() {
			return w.lend(literal)
		}
		return literal
	default:
		shape := fmt.Sprint(p.Rows)
		if p.Layout == contract.Dense {
			shape += fmt.Sprint(", ", p.Cols)
		}
		data := w.list(p, types.NewSlice(types.Typ[types.Float64]), arrayName(m, param, 0), values)
		return fmt.Sprintf("%s.New%s(%s, %s)", w.qualify(p.Mat()), p.Layout.Gonum(), shape, data)
	}
}

func elementOf(t types.Type) types.Type {
	return t.Underlying().(interface{ Elem() types.Type }).Elem()
}

// list returns an array or a slice of floats for a parameter. A slice is of the named array if
// the test guards those.
func (w *writer) list(p contract.Param, t types.Type, array string, values []float64) string {
	literal := types.TypeString(t.Underlying(), w.qualify) + w.braces(elementOf(t), values)
	switch _, isSlice := t.Underlying().(*types.Slice); {
	case !isSlice:
		return literal
	case w.helpers["guard"] && p.Kept:
		name := w.declare(literal)
		w.linef("kept = append(kept, %s, fmt.Sprint(%[1]s))", name)
		return name
	case p.Kept:
		return literal
	case w.helpers["guard"]:
		w.linef("copy(%s, %s)", array, literal)
		return fmt.Sprintf("%s[:%d]", array, len(values))
	}
	return w.lend(literal)
}

func (w *writer) declare(literal string) string {
	name := fmt.Sprintf("in%d", w.declared)
	w.declared++
	w.linef("%s := %s", name, literal)
	return name
}

func (w *writer) lend(literal string) string {
	name := w.declare(literal)
	w.lent = true
	w.use("lend", "math", "reflect")
	w.linef("lent = append(lent, reflect.ValueOf(%s))", name)
	return name
}

// braces is for arguments, among which a measurement may be missing.
func (w *writer) braces(elem types.Type, values []float64) string {
	if !slices.ContainsFunc(values, math.IsNaN) {
		return braces(values)
	}
	missing := "math.NaN()"
	if w.test.Imports["math"] = "math"; !types.Identical(elem, types.Typ[types.Float64]) {
		missing = types.TypeString(elem, w.qualify) + "(math.NaN())"
	}
	return strings.ReplaceAll(braces(values), "NaN", missing)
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
	text = fmt.Sprintf("%s(%s, %d, %d", w.use("widen"), text, len(w.Model.ErrorStates()), all)
	for _, row := range w.first.rows {
		text += ", " + strconv.Itoa(row)
	}
	return text + ")"
}

func (w *writer) expectAll(e replay.Expected) {
	for _, a := range w.AllAccessors() {
		if e.Want[a.Quantity] == nil {
			continue
		}
		var tolerances []float64
		for _, x := range e.Tolerance[a.Quantity] {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(1.05*x, 'e', 1, 64), 64) // never down
			tolerances = append(tolerances, min(rounded, math.MaxFloat64))
		}
		got, want := w.read(a), floats("float64", e.Want[a.Quantity])
		if angles := w.Model.StateAngles; angles != nil && replay.IsAngle(w.Filter, a.Quantity, angles[0]) {
			got = fmt.Sprintf("%s(%s, %s, %d, %s)", w.use("turned", "math"), got, want, len(w.Model.States), strings.ReplaceAll(strings.Trim(fmt.Sprint(angles), "[]"), " ", ", "))
		}
		w.linef("expect(%q, %s,\n%s,\n%s)", a.Name, got, want, floats("float64", tolerances))
	}
}
