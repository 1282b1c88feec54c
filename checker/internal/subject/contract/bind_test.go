package contract

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

const model = `
name: cart
states: [pos, vel]
controls: [push]
inputs: {dt: {min: 0.1, max: 2}, range: {min: 3, max: 9}}
F: [[1, dt], [0, 1]]
B: [[0], [dt]]
Q: 1
measurements: [a, b]
H: 1
R: range
x0: [0, 0]
P0: 1
`

// edits replaces, adds or removes declarations of a filter that fits. A value
// that starts with a parenthesis is the signature of a method of F.
type edits map[string]string

func bind(t *testing.T, changes edits) (*Filter, error) {
	t.Helper()
	m, err := spec.Parse("model.yaml", []byte(model))
	if err != nil {
		t.Fatal(err)
	}
	gps := &m.Sensors[0]
	gps.Name = "gps"
	m.Sensors = append(m.Sensors, spec.Sensor{Name: "wheel", Measurements: []string{"c"}, H: gps.H[1:], R: spec.Matrix{m.Q[0][:1]}})
	return bindTo(t, m, changes)
}

func bindTo(t *testing.T, m *spec.Model, changes edits) (*Filter, error) {
	t.Helper()
	decls := edits{
		"F": "type F struct{ x []float64 }", "New": "func New() *F",
		"Predict": "(u, dt float64)", "Update": "(z [3]float64, range_ float64) error",
		"State": "() [2]float64", "Covariance": "() [][]float64",
	}
	maps.Copy(decls, changes)
	source := "package p\n"
	for name, decl := range decls {
		if strings.HasPrefix(decl, "(") {
			decl = "func (*F) " + name + decl
		}
		if strings.HasPrefix(decl, "func") {
			decl += " { panic(0) }"
		}
		source += decl + "\n"
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("p", fset, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return Bind(pkg.Scope().Lookup("New").(*types.Func), m)
}

func TestMisfitsSayWhatToWrite(t *testing.T) {
	const predict, update = "Predict(u [1]float64, dt float64) error", "Update(z [3]float64, range_ float64) error"
	for _, c := range []struct{ name, decl, at, cause, remedy string }{
		{"New", "func New(dt float64) *F", "New", "takes no parameters", "func newFilter() *Filter { return New(...) }"},
		{"New", "func New()", "New", "returns the filter", "wrapper"},
		{"New", "func New() (*F, bool)", "New", "optionally an error", "wrapper"},
		{"New", "func New[T any]() *F", "New", "takes no parameters", "wrapper"},
		{"Predict", "", "New", "needs a Step method, or Predict and Update", "Step(z [3]float64, u [1]float64, dt float64, range_ float64) error"},
		{"Update", "", "New", "needs a Step method", update},
		{"Predict", "(force, step float64)", "Predict", `parameter named "force"`, predict},
		{"Predict", "(step float64)", "Predict", `parameter named "step"`, predict},
		{"Predict", "(u, q float64)", "Predict", `"q", which suggests another value`, predict},
		{"Predict", "(u, push float64)", "Predict", "suggests another value", predict},
		{"Predict", "(dt, z float64)", "Predict", "suggests another value", predict},
		{"Update", "(u []float64, range_ float64)", "Update", "suggests another value", update},
		{"UpdateWheel", "(dt float64)", "UpdateWheel", "lacks the parameter z", "UpdateWheel(z [1]float64) error"},
		{"UpdateWheel", "(ticks int)", "UpdateWheel", "takes z as int", "UpdateWheel(z [1]float64) error"},
		{"Predict", "(float64, float64)", "Predict", "bind by name", predict},
		{"Predict", "(u, dt, z float64)", "Predict", `parameter named "z"`, predict},
		{"Predict", "(u float64)", "Predict", "lacks the parameter dt", predict},
		{"Predict", "(dt float64)", "Predict", "lacks the parameter u", predict},
		{"Predict", "(u float64, dt int)", "Predict", "takes dt as int", predict},
		{"Predict", "(u, dt float64) bool", "Predict", "nothing or an error", predict},
		{"Update", "(z [2]float64, range_ float64)", "Update", "gives it 3 float", update},
		{"Update", "(z, range_ float64)", "Update", "takes z as float64", update},
		{"Update", "(z [][]float64, range_ float64)", "Update", "takes z as [][]float64", update},
		{"Update", "(z *F, range_ float64)", "Update", "takes z as *F", update},
		{"UpdateWheel", "(z [3]float64)", "UpdateWheel", "gives it 1 float", "UpdateWheel(z [1]float64) error"},
		{"UpdateGPS", "(z []float64)", "UpdateGPS", "lacks the parameter range", "UpdateGps(z [2]float64, range_ float64) error"},
		{"State", "", "New", "needs a State method", "State() [2]float64"},
		{"State", "() [3]float64", "State", "the model's size", "State() [2]float64"},
		{"State", "(i int) []float64", "State", "take no parameters", "State() [2]float64"},
		{"Covariance", "() [][3]float64", "Covariance", "the model's size", "Covariance() [2][2]float64"},
		{"Covariance", "() [][][]float64", "Covariance", "arrays or slices", "Covariance() [2][2]float64"},
		{"Gain", "() [5]float64", "Gain", "the model's size", "Gain() [2][3]float64"},
		{"NIS", "() int", "NIS", "return floats", "NIS() float64"},
	} {
		_, err := bind(t, edits{c.name: c.decl})
		m, ok := errors.AsType[*Mismatch](err)
		if !ok || m.At.Name() != c.at || !strings.Contains(m.Error(), c.cause) || !strings.Contains(m.Error(), c.remedy) {
			t.Errorf("%s %s: got %v, want %q and %q at %s", c.name, c.decl, err, c.cause, c.remedy, c.at)
		}
	}
	if _, err := bind(t, edits{"Predict": "()", "State": ""}); err == nil || strings.Count(err.Error(), "write") != 2 {
		t.Errorf("two misfits gave %v", err)
	}
}

func TestFits(t *testing.T) {
	for _, c := range []struct {
		changes edits
		want    string
	}{
		{nil, "Predict Update State Covariance"},
		{edits{"New": "func New() (F, error)"}, "Predict Update State Covariance fallible"},
		{edits{"Predict": "", "Update": "", "Step": "(DT, Range float64, u []float32, z ...float64)"}, "Step State Covariance"},
		{edits{"Update": "", "UpdateGPS": "(z []float64, range_ float64)", "Update_wheel": "(z, dt float64)"}, "Predict UpdateGPS Update_wheel State Covariance"},
		{edits{"Gain": "() [2][2]float64", "Nis": "() float32", "step": "(n int)"}, "Predict Update State Covariance Gain Nis"},
		{edits{"Covariance": "() [4]float32"}, "Predict Update State Covariance float32"},
		{edits{"F": "type F struct{ x [2]float32; next *F }"}, "Predict Update State Covariance float32"},
		{edits{"F": "type F struct{ inner }; type inner int", "Step": "func (inner) Step(n int)"}, "Predict Update State Covariance"},
	} {
		f, err := bind(t, c.changes)
		if err != nil {
			t.Errorf("%v: %v", c.changes, err)
			continue
		}
		var got []string
		for _, m := range f.Methods {
			got = append(got, m.Name)
		}
		for _, a := range f.Accessors {
			got = append(got, a.Name)
		}
		if f.Fallible {
			got = append(got, "fallible")
		}
		if f.Float32 {
			got = append(got, "float32")
		}
		if strings.Join(got, " ") != c.want || f.Receiver().String() != "*p.F" {
			t.Errorf("%v: got %v on %v, want %s", c.changes, got, f.Receiver(), c.want)
		}
	}
}

func TestParametersBindByName(t *testing.T) {
	f, err := bind(t, edits{"Step": "(range_ float64, u []float64, dt float32, z []float64) error", "UpdateWheel": "(z float64)"})
	if err != nil {
		t.Fatal(err)
	}
	call := result.Call{Z: []float64{1, 2, 3}, U: []float64{4}, Inputs: map[string]float64{"dt": 0.5, "range": 6}}
	step, _ := f.Method("Step")
	var got []float64
	for _, p := range step.Params {
		got = append(got, f.Values(p, call)...)
	}
	if want := []float64{6, 4, 0.5, 1, 2, 3}; !slices.Equal(got, want) || !step.Fallible || !step.Params[2].Float32 {
		t.Errorf("%+v receives %v, want %v", step, got, want)
	}
	if wheel, _ := f.Method("UpdateWheel"); !slices.Equal(wheel.Rows, []int{2}) || wheel.Predicts || wheel.Fallible {
		t.Errorf("UpdateWheel = %+v", wheel)
	}
	if got := f.Inputs(result.Call{Inputs: map[string]float64{"dt": 1}}); !slices.Equal(got, []float64{1, 3}) {
		t.Errorf("inputs = %v, want the least value of the one not passed", got)
	}
}

func TestTheLastParameterBindsByElimination(t *testing.T) {
	for _, c := range []struct {
		name, decl string
		want       []Role
	}{
		{"UpdateWheel", "(reading float64)", []Role{Z}},
		{"UpdateWheel", "(r float64)", []Role{Z}},
		{"UpdateWheel", "([]float64)", []Role{Z}},
		{"UpdateWheel", "(_ ...float32)", []Role{Z}},
		{"Update", "(range_ float64, seen []float64)", []Role{Input, Z}},
		{"Predict", "(u, elapsed float64)", []Role{U, Input}},
		{"Predict", "(dt, push float64)", []Role{Input, U}},
	} {
		f, err := bind(t, edits{c.name: c.decl})
		if err != nil {
			t.Errorf("%s%s: %v", c.name, c.decl, err)
			continue
		}
		m, _ := f.Method(c.name)
		if !slices.EqualFunc(m.Params, c.want, func(p Param, r Role) bool { return p.Role == r }) {
			t.Errorf("%s%s: got %+v, want the roles %v", c.name, c.decl, m.Params, c.want)
		}
	}
}

func TestNoMethodIsDroppedInSilence(t *testing.T) {
	const (
		step    = "(z []float64, u, dt, range_ float64)"
		predict = "func (inner) Predict(u, dt float64)"
		update  = "func (inner) Update(seen []float64, range_ float64)"
	)
	for _, c := range []struct {
		changes       edits
		bound, reason string
	}{
		{edits{"Update": update}, "Predict Update", ""},
		{edits{"Predict": predict, "Update": update, "Step": step}, "Predict Update Step", ""},
		{edits{"Predict": "", "Update": update, "Step": step}, "Step", "has no parameter named z"},
		{edits{"Update": update, "UpdateWheel": "(z float64)"}, "Predict UpdateWheel", "has no parameter named z"},
		{edits{"Step": "func (inner) Step(seen []float64, u, dt, range_ float64)"}, "Predict Update", "has no parameter named z"},
		{edits{"Step": "func (inner) Step(n int)"}, "Predict Update", `Step has a parameter named "n"`},
		{edits{"Gain": "func (inner) Gain() int"}, "Predict Update", "Gain must take no parameters and return floats"},
		{edits{"UPDATE": "(seen []float64, range_ float64)"}, "Predict Update", "Update is bound in place of UPDATE"},
		{edits{"a": "func (inner) NIS() float64", "b": "func (other) NIS() float64"}, "Predict Update", "NIS, so it is ambiguous"},
		{edits{"Update": "func (inner) Update(z int, range_ float64)"}, "", "Update takes z as int"},
		{edits{"State": "func (inner) State() int"}, "", "State must take no parameters and return floats"},
	} {
		c.changes["F"] = "type F struct{ inner; other }; type inner int; type other int"
		var bound, reasons []string
		if f, err := bind(t, c.changes); err != nil {
			reasons = []string{err.Error()}
		} else {
			for _, m := range f.Methods {
				bound = append(bound, m.Name)
			}
			for _, m := range f.Unbound {
				reasons = append(reasons, m.Reason)
			}
		}
		if got := strings.Join(reasons, "\n"); strings.Join(bound, " ") != c.bound || !strings.Contains(got, c.reason) || (got == "") != (c.reason == "") {
			t.Errorf("%v: bound %v with the reasons %q, want %s and %q", c.changes, bound, got, c.bound, c.reason)
		}
	}
}

func TestOptionalMethodsBindOrAreListed(t *testing.T) {
	const step = "(z []float64, u, dt, range_ float64)"
	for _, c := range []struct {
		changes       edits
		bound, reason string
	}{
		{edits{"Reset": "()"}, "Reset", ""},
		{edits{"Reset": "(x [2]float64, P [][]float64) error"}, "Restore", ""},
		{edits{"Reset": "(cov, state []float32)"}, "Restore", ""},
		{edits{"Reset": "(pos, vel float64)"}, "", "x and P by those names"},
		{edits{"Reset": "(x [3]float64, P [][]float64)"}, "", "takes x as [3]float64"},
		{edits{"Reset": "() *F"}, "", "must return nothing or an error"},
		{edits{"Reset": "func (inner) Reset()"}, "", "comes from an embedded type"},
		{edits{"Reset": "func (inner) Reset()", "State": "func (inner) State() []float64"}, "Reset", ""},
		{edits{"Corrected": "() []float64"}, "Corrected", ""},
		{edits{"Corrected": "() bool"}, "", "return the state"},
		{edits{"Smooth": "() [][2]float64", "Step": step}, "Smooth", ""},
		{edits{"Smooth": "() [][2]float64"}, "", "no such method"},
		{edits{"Smooth": "() [][3]float64", "Step": step}, "", "a row for each Step"},
		{edits{"Smooth": "(lag int) []float64", "Step": step}, "", "must take no parameters"},
	} {
		c.changes["F"] = "type F struct{ inner }; type inner int"
		f, err := bind(t, c.changes)
		if err != nil {
			t.Errorf("%v: %v", c.changes, err)
			continue
		}
		var bound, reason string
		for name, offered := range map[string]bool{"Reset": f.Reset != nil, "Restore": f.Restore != nil, "Corrected": f.Corrected != nil, "Smooth": f.Smooth != nil} {
			if offered {
				bound += name
			}
		}
		for _, m := range f.Unbound {
			reason += m.Reason
		}
		if bound != c.bound || !strings.Contains(reason, c.reason) || (reason == "") != (c.reason == "") {
			t.Errorf("%v: bound %q with the reason %q, want %q and %q", c.changes, bound, reason, c.bound, c.reason)
		}
	}
}

func TestParametersAndMatricesBindByName(t *testing.T) {
	m, err := spec.Parse("model.yaml", []byte("name: m\nstates: 2\nmeasurements: 1\nparameters: {s: {min: 1, max: 2, default: 1}}\nF: any\nQ: s\nH: any\nR: 1\nx0: any\nP0: 1\ngate: 9\n"))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ constructor, predict, want string }{
		{"(S float64, f, h [][]float64, x0 []float64)", "()", ""},
		{"(H, X0 [2]float32)", "(F [][2]float64)", ""},
		{"(H, x0 []float64)", "()", "Predict lacks the parameter F, which is any in the model, and which New does not take either"},
		{"(F, H []float64)", "()", "New lacks the parameter x0"},
		{"(F, H, x0 []float64, sigma float64)", "()", `New has a parameter named "sigma"`},
		{"(F [3][]float64, H, x0 []float64)", "()", "the model gives it 2 × 2 floats"},
		{"(F, H, x0 []float64)", "(H []float64)", `Predict has a parameter named "H"`},
	} {
		f, err := bindTo(t, m, edits{"New": "func New" + c.constructor + " *F", "Predict": c.predict, "Update": "(z float64) bool"})
		if c.want == "" && (err != nil || !f.Methods[1].Reports) || c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("New%s with Predict%s: got %v, want %q", c.constructor, c.predict, err, c.want)
		}
	}
}
