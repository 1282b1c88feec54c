package blame

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/drivertest"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

var predict = result.Call{Method: "Predict", U: []float64{0}, Inputs: map[string]float64{"dt": 0.5}}

func update(z float64) result.Call { return result.Call{Method: "Update", Z: []float64{z}} }

// changed returns a filter of the corpus with some texts replaced, given in pairs.
func changed(t *testing.T, base string, pairs ...string) *load.Target {
	target := loadtest.Corpus(t, base)
	for pair := range slices.Chunk(pairs, 2) {
		target = loadtest.Replace(t, target, pair[0], pair[1])
	}
	return target
}

func explained(t *testing.T, target *load.Target, calls ...result.Call) result.Fault {
	return Faults(t.Context(), target, nil, result.Fault{Kind: result.Mismatch, Calls: calls}, 1)[0]
}

func TestBlameAndHints(t *testing.T) {
	const good, bad = "f.p10 -= k1 * f.p00\n\tf.p11 -= k1 * f.p01", "f.p00 -= k0 * f.p00\n\tf.p01 -= k0 * f.p01"
	mended := []string{bad + "\n\t" + good, good + "\n\t" + bad}
	step := []result.Call{{Method: "Step", Z: []float64{0, 0}}}
	late := update(1)
	late.Repeat = 1<<20 - 1
	for _, test := range []struct {
		name, base   string
		changes      []string
		calls        []result.Call
		blamed, hint string
	}{
		{"a missing factor", "inplace", append(mended, "f.p11 += q * dt", "f.p11 += q"), []result.Call{predict}, "f.p11 += q", ""},
		{"a constant", "inplace", append(mended, "p11: 9", "p11: 8"), nil, "func New()", ""},
		{"a named constant", "inplace", append(mended, "0.3, 0.7", "0.31, 0.7"), []result.Call{predict}, "const q", ""},
		{"a deviation for a variance", "inplace", append(mended, "sigma*sigma", "sigma"), []result.Call{update(0)}, "s := ", "R holds a standard deviation"},
		{"a clamp", "inplace", append(mended, "z - f.pos", "min(z-f.pos, 50)"), []result.Call{update(100)}, "y := ", ""},
		{"a copy", "inplace", append(mended, "f.vel += k1 * y", "gain := k0\nf.vel += gain * y"), []result.Call{predict, update(1)}, "gain := k0", ""},
		{"parentheses", "inplace", append(mended, "dt*(f.p01+f.p10+dt*f.p11)", "dt*(f.p01+f.p10+dt)*f.p11"), []result.Call{predict, predict}, "f.p00 += ", ""},
		{"an accessor", "inplace", append(mended, "{f.pos, f.vel}", "{f.vel, f.pos}"), nil, "func (f *Filter) State()", ""},
		{"a panic", "inplace", append(mended, "z - f.pos", "[]float64{z}[int(z)/100] - f.pos"), []result.Call{update(100)}, "y := ", ""},
		{"a value that no edit mends", "inplace", append(mended, "f.p11 += q * dt", "f.p11 += float64(int(dt*7)) / 3"), []result.Call{predict}, "f.p11 += ", ""},
		{"a division of integers", "microsmillis", nil, []result.Call{{Method: "Predict", Inputs: map[string]float64{"dt": 0.0083}}}, "dt := ", ""},
		{"one triangle", "nanmaskrow", nil, []result.Call{{Method: "Update", Z: []float64{0, math.NaN(), 0}}}, "s[i][j] = 0", ""},
		{
			"a slope behind a clamp", "battery", []string{"volts[len(volts)-1], 0", "volts[len(volts)-1], 1.25"},
			[]result.Call{{Method: "Update", Z: []float64{10}, U: []float64{0}}, {Method: "Predict", U: []float64{-1}}, {Method: "Update", Z: []float64{0}, U: []float64{0}}},
			"return volts[len", "",
		},
		{"two stale reads", "inplace", nil, []result.Call{predict, update(1)}, "f.p10 -= ", ""},
		{
			"a late branch", "inplace",
			append(mended, "type Filter struct {", "type Filter struct {\nn int", "y := z - f.pos", "y := z - f.pos\nif f.n++; f.n >= 1<<20 { y = 0 }"),
			[]result.Call{late, update(5)}, "if f.n++", "",
		},
		{
			"a long table", "inplace",
			append(mended, "f.p11 += q * dt", "f.p11 += q", "type Filter", "var table = []float64{"+strings.Repeat("1.5, ", 30_000)+"}\ntype Filter"),
			[]result.Call{predict}, "f.p11 += q", "",
		},
		{"a transpose", "joseph", []string{"f.x = phi.mul(f.x)\n\tf.p = phi.mul(f.p).mul(phi.t())", "f.x = phi.t().mul(f.x)\n\tf.p = phi.t().mul(f.p).mul(phi)"}, step, "phi ", "F is transposed"},
		{"a diagonal R", "joseph", []string{"{{0.5, 0.2}, {0.2, 0.8}}", "{{0.5, 0}, {0, 0.8}}"}, step, "r ", "R is taken as diagonal"},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := explained(t, changed(t, test.base, test.changes...), test.calls...)
			if len(f.Stack) == 0 || !strings.HasPrefix(f.Stack[0].Text, test.blamed) {
				t.Errorf("blames %+v, fed by %+v, want %q", f.Stack, f.Feeds, test.blamed)
			}
			if !strings.Contains(f.Hint, test.hint) || test.hint == "" && f.Hint != "" {
				t.Errorf("the hint is %q, want %q", f.Hint, test.hint)
			}
		})
	}
}

// New results in the statement that averages would repair this, though it is right.
func TestNothingIsBlamedUnconfirmed(t *testing.T) {
	target := changed(t, "inplace",
		"f.p01 += dt*f.p11 + q01\n\tf.p10 += dt*f.p11 + q01",
		"a := f.p01 + dt*f.p11*f.p11*f.p11 + q01*q01*q01\nb := f.p10 + dt*dt*dt*f.p11 + q01*f.p00*f.p00\nmean := (a + b) / 2\nf.p01, f.p10 = mean, mean")
	f := explained(t, target, predict)
	feeds := func(text string) bool {
		return slices.ContainsFunc(f.Feeds, func(at result.Location) bool { return strings.HasPrefix(at.Text, text) })
	}
	if len(f.Stack) > 0 || !feeds("a := ") || !feeds("b := ") {
		t.Errorf("blames %+v, fed by %+v", f.Stack, f.Feeds)
	}
}

func TestEveryIndependentFault(t *testing.T) {
	target, program := drivertest.Build(t, load.Config{Dir: "testdata/three"})
	var lines []string
	for _, f := range Faults(t.Context(), target, replay.New(target, program), result.Fault{Kind: result.Mismatch, Calls: []result.Call{predict}}, 1) {
		if len(f.Stack) == 0 || len(f.Calls) == 0 {
			t.Fatalf("no blame or no calls in %+v", f)
		}
		_, comment, _ := strings.Cut(f.Stack[0].Text, "// ")
		lines = append(lines, comment)
	}
	if slices.Sort(lines); fmt.Sprint(lines) != "[branch covariance state]" {
		t.Errorf("the faults are %q", lines)
	}
}
