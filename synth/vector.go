package synth

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
	"github.com/kalcert/kalcert/synth/internal/simd"
)

// maxVectorSize bounds the states and the measurements, since straight-line code grows with their cube.
const maxVectorSize = 40

// carriesVector refuses what the vector style cannot do.
func carriesVector(m *spec.Model, o Options) error {
	switch {
	case o.Style != Vector:
	case o.Form != Symmetric:
		return fmt.Errorf("the style vector has only the form symmetric; use the style scalar or loops for the form %s", o.Form)
	case max(len(m.ErrorStates()), len(m.Measurements())) > maxVectorSize:
		return fmt.Errorf("the style vector takes at most %d states and as many measurements; use the style loops", maxVectorSize)
	}
	return nil
}

// SuitsVector reports whether a model is so large and dense that the style Vector would be faster
// than Scalar, on a processor that has AVX2.
func SuitsVector(m *spec.Model) bool {
	const leastStates, leastShare = 5, 0.5
	n, filled := len(m.ErrorStates()), 0
	for _, e := range slices.Concat(m.F.Entries(), m.Jacobian.Entries()) {
		if !e.IsZero() {
			filled++
		}
	}
	for i := 0; m.Jacobian == nil && m.Error == nil && i < len(m.Transition); i++ {
		filled += len(spec.IndicesOf(m.Transition[i:i+1], spec.OpState))
	}
	o := Options{Form: Symmetric, Style: Vector}
	return n >= leastStates && float64(filled) >= leastShare*float64(n*n) && cmp.Or(carriesVector(m, o), carriesEstimator(m, o)) == nil
}

// kernel is a function that has a body in assembly for each target, and a fallback in Go.
type kernel struct {
	Name, About string
	// Parameters declares them, and Arguments names them.
	Parameters, Arguments string
	Fallback              string

	// key tells kernels apart, so that methods can share one.
	key   string
	write func(*simd.Kernel)
}

// vectorised is what the methods of a filter in the vector style have asked for.
type vectorised struct {
	padding
	Targets []simd.Target
	Kernels []kernel
	// tables holds the declarations of the matrices that never change, and tableOf their names by their values.
	tables  strings.Builder
	tableOf map[string]string
	names   ir.Scope
}

func (f *filter) floatBytes() int {
	return map[Precision]int{Float32: 4, Float64: 8}[f.options.Precision]
}

func newVectorised(f *filter) *vectorised {
	n, m := len(f.axes), len(f.model.Measurements())
	v := &vectorised{Targets: []simd.Target{simd.AVX512, simd.AVX2}, tableOf: map[string]string{}, names: ir.Scope{}}
	if n*f.floatBytes() <= simd.AVX2.Bytes { // wider vectors would hold only more padding
		v.Targets = v.Targets[1:]
	}
	lanes := v.Targets[0].Bytes / f.floatBytes()
	v.padding = padding{n, m, (n + lanes - 1) / lanes * lanes, (m + lanes - 1) / lanes * lanes}
	return v
}

// use returns the name of a kernel, which it adds unless there is one like it.
func (v *vectorised) use(k kernel) string {
	i := slices.IndexFunc(v.Kernels, func(other kernel) bool { return other.key == k.key })
	if i < 0 {
		k.Name = v.names.Claim(k.Name)
		i, v.Kernels = len(v.Kernels), append(v.Kernels, k)
	}
	return v.Kernels[i].Name
}

// vectorAlgebra is that of the vector style, in one method.
type vectorAlgebra struct {
	*delegate
	*vectorised
	// weighedOf holds the entries of the observation in the variable weighed.
	weighedOf vector
}

// address returns a pointer to a composite literal with holes. One that never changes becomes a table.
func (a *vectorAlgebra) address(name, literal string, entries vector) (text string, holes vector) {
	if slices.ContainsFunc(entries, func(n *ir.Node) bool { return !n.IsConstant() }) {
		return "&" + literal, entries
	}
	b := a.newBody()
	b.Verbatim("_ = "+literal, newVector(len(entries), func(i int) *ir.Node { return b.Import(entries[i]) })...)
	value := strings.TrimPrefix(strings.TrimSpace(b.print()), "_ = ")
	if a.tableOf[value] == "" {
		a.tableOf[value] = a.names.Claim(name)
		fmt.Fprintf(&a.tables, "var %s = %s\n\n", a.tableOf[value], value)
	}
	return "&" + a.tableOf[value], nil
}

func (a *vectorAlgebra) propagate(F matrix, shift vector, noise matrix) {
	n, f, moves := a.N, patternOf(F), shift != nil
	literal := fmt.Sprintf("filterMotion{\nft: %[1]s%[2]s,\nnoise: %[1]s%[2]s,\n", a.arrayType(n, a.WideN), rowsOfHoles(F))
	if moves {
		literal += "shift: " + a.arrayType(a.WideN) + holes(n) + ",\n"
	}
	motion, entries := a.address("filterDynamics", literal+"}", slices.Concat(F.transposed().entries(), noise.entries(), shift))
	k := kernel{
		Name: "filterPropagate", About: "sets P = F P Fᵀ + noise", Parameters: "e *filterEstimate, m *filterMotion", Arguments: "e, m",
		Fallback: "e.spread(m)", key: fmt.Sprint("propagate", f, moves), write: func(k *simd.Kernel) { a.padding.propagate(k, f, moves) },
	}
	if moves {
		k.About, k.Fallback = k.About+", and x = F x + shift", k.Fallback+"\ne.move(m)"
	}
	a.change(a.use(k)+"(&f.held, "+motion+")", entries...)
}

// advance leaves the state of an extended filter to Go, which has f(xhat, u) already.
func (a *vectorAlgebra) advance(d motion, noise matrix) {
	a.Begin("F and G Q Gᵀ")
	if d.next == nil {
		a.propagate(d.F, a.shiftOf(d), noise)
		return
	}
	a.propagate(d.F, nil, noise)
	a.placeState(d.next)
}

func (a *vectorAlgebra) transform(reset matrix) {
	a.propagate(reset, nil, slices.Repeat(matrix{a.zeros(a.N)}, a.N))
}

// correction returns a variable that holds the filterCorrection of an observation.
func (a *vectorAlgebra) correction(o observation) *ir.Node {
	entries := slices.Concat(o.H.transposed().entries(), o.R.entries(), o.z)
	if a.weighed != nil && slices.Equal(entries, a.weighedOf) {
		return a.weighed
	}
	m, h, linear := len(o.z), patternOf(o.H), o.base == nil
	a.Begin("")
	sensing, varying := a.address("filterSensor", fmt.Sprintf("filterSensing{\nht: %s%s,\nr: %s%s,\none: 1,\n}",
		a.arrayType(a.N, a.WideM), rowsOfHoles(o.H.transposed()), a.arrayType(a.M, a.WideM), rowsOfHoles(o.R)), entries[:len(entries)-m])
	name := a.use(kernel{
		Name: "filterWeigh", About: "fills in the correction for " + listInComment(o.measurements),
		Parameters: "e *filterEstimate, o *filterSensing, c *filterCorrection", Arguments: "e, o, c",
		Fallback: fmt.Sprintf("c.weigh(e, o, %d, %t)", m, linear), key: fmt.Sprint("weigh", o.measurements, h, linear),
		write: func(k *simd.Kernel) { a.padding.weigh(k, h, linear) },
	})
	a.weighed, a.weighedOf, a.inverted = a.Define("weighed", "filterCorrection{y: "+a.arrayType(a.M)+holes(m)+"}", o.z...), entries, false
	a.Verbatim(name+"(&f.held, "+sensing+", &"+ir.Hole+")", append(varying, a.weighed)...)
	return a.weighed
}

func (a *vectorAlgebra) part(format string, args ...any) *ir.Node {
	return a.Part(a.weighed, fmt.Sprintf(format, args...))
}

// requireDefinite refuses the update unless each pivot of S is positive.
func (a *vectorAlgebra) requireDefinite(m int) {
	if !a.inverted {
		var pivots []string
		for j := range m {
			pivots = append(pivots, fmt.Sprintf("%s.d[%d] > 0", ir.Hole, j))
		}
		a.Exit(a.Not(a.Define("definite", strings.Join(pivots, " && "), slices.Repeat(vector{a.weighed}, m)...)), nil, a.undo+"return "+errNotPD)
	}
	a.inverted = true
}

func (a *vectorAlgebra) innovation(o observation, invert bool) innovation {
	m := len(o.z)
	if a.correction(o); invert {
		a.requireDefinite(m)
	}
	return innovation{
		newVector(m, func(j int) *ir.Node { return a.part(".y[%d]", j) }),
		newTriangle(m, func(j, k int) *ir.Node { return a.part(".s[%d][%d]", j, k) }),
		a.Define("nis", fmt.Sprintf("%s.nis(%d)", ir.Hole, m), a.weighed),
	}
}

func (a *vectorAlgebra) keep(o observation) (text string, variable *ir.Node) {
	return "f.last = " + ir.Hole + ".filterFactors" + a.placeOf(o), a.weighed
}

// placeOf returns the statement that notes which measurements an update had, if that can differ.
func (a *vectorAlgebra) placeOf(o observation) string {
	if len(a.model.Sensors) == 1 {
		return ""
	}
	return fmt.Sprintf("\nf.first, f.size = %d, %d", a.method.first, len(o.z))
}

func (a *vectorAlgebra) update(o observation) {
	m, c := len(o.z), a.correction(o)
	a.requireDefinite(m)
	name := a.use(kernel{
		Name: "filterCorrect", About: fmt.Sprintf("applies a correction by %s", map[bool]string{true: "1 measurement", false: fmt.Sprint(m, " measurements")}[m == 1]),
		Parameters: "e *filterEstimate, c *filterCorrection, kept *filterFactors", Arguments: "e, c, kept",
		Fallback: fmt.Sprintf("e.correct(c, %d)\n*kept = c.filterFactors", m), key: fmt.Sprint("correct", m), write: func(k *simd.Kernel) { a.padding.correct(k, m) },
	})
	call := name + "(&f.held, &" + ir.Hole + ", &f.last)"
	if len(a.model.Sensors) > 1 { // the assembly leaves the rows of the other measurements
		call = "f.last = filterFactors{}\n" + call
	}
	if len(a.model.Held) > 0 {
		call = "before := f.held\n" + call + "\nf.held.keepHeld(&before)"
	}
	a.change(call+a.placeOf(o), c)
}

var errSeveralFiles = errors.New("the style vector has several files; call GenerateFiles")
