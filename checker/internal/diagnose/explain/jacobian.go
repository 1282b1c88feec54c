package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// maxFitted bounds the entries of a Jacobian among which pairs are tried.
const maxFitted = 64

// wrongJacobian finds the fewest entries of F or H that, with other values, give
// the code's result. It works from values alone, so the code need not hold the matrix.
func (s *study) wrongJacobian() Cause {
	m := s.Filter.Model
	if !s.Filter.Properties().Linearised || s.method.Func == nil || len(m.States) > maxFactored {
		return Cause{}
	}
	var suspects []suspect
	right := s.rerun(alteration{})
	if s.method.Updates() && slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return s.Observation != nil }) {
		suspects = append(suspects, suspect{s, "H", right.h})
	}
	if s.method.Predicts && m.Transition != nil {
		suspects = append(suspects, suspect{s, "F", right.f})
	}
	for _, sets := range []func(suspect) [][]int{suspect.singles, suspect.pairs, suspect.lines, suspect.whole} {
		for _, suspect := range suspects {
			for _, set := range sets(suspect) {
				if values, ok := suspect.fit(set); ok {
					return suspect.describe(set, values)
				}
			}
		}
	}
	if s.method.Predicts && !s.method.Updates() && m.Transition != nil && s.near(machine(s.after[0]), right.held.X.Entries()) {
		return Cause{Hint: "The estimate is right and its covariance is not, so look at Q, and at the Jacobian F: it must be that of the whole discrete step."}
	}
	return Cause{}
}

// suspect is a Jacobian, with its right value.
type suspect struct {
	*study
	name  string
	right numbers
}

// entries returns the index of each, row by row.
func (s suspect) entries() []int {
	all := make([]int, s.right.Rows()*s.right.Cols())
	for i := range all {
		all[i] = i
	}
	return all
}

func (s suspect) singles() [][]int { return slices.Collect(slices.Chunk(s.entries(), 1)) }

func (s suspect) pairs() (sets [][]int) {
	all := len(s.entries())
	if all > maxFitted || s.right.Cols() <= 2 {
		return nil
	}
	for i := range all {
		for j := range i {
			sets = append(sets, []int{j, i})
		}
	}
	return sets
}

// lines returns the rows of H, or the columns of F. A row of F would explain any
// fault in one row of P.
func (s suspect) lines() [][]int {
	cols := s.right.Cols()
	if s.name == "H" {
		return slices.Collect(slices.Chunk(s.entries(), cols))
	}
	columns := make([][]int, cols)
	for _, i := range s.entries() {
		columns[i%cols] = append(columns[i%cols], i)
	}
	return columns
}

// whole returns all of H, and nothing of F.
func (s suspect) whole() [][]int {
	if s.name == "H" {
		return [][]int{s.entries()}
	}
	return nil
}

func (s suspect) with(set []int, values []float64) *rerun {
	changed := mapped(s.right, func(i, j int, x float64) float64 {
		if k := slices.Index(set, i*s.right.Cols()+j); k >= 0 {
			return values[k]
		}
		return x
	})
	if s.name == "F" {
		return s.rerun(alteration{dynamics: func(_ *rerun, d *dynamics) { d.F = changed }})
	}
	return s.rerun(alteration{observation: func(o *observation) { o.H = changed }})
}

// misfit returns the code's x and P less the rerun's, in the code's deviations.
func (s suspect) misfit(r *rerun) (off []float64) {
	if r.err != nil {
		return nil
	}
	n := len(s.after[0])
	sigma := func(i int) float64 { return math.Sqrt(math.Abs(s.after[1][i*n+i].Machine)) + 1e-150 }
	for i := range n {
		off = append(off, (s.after[0][i].Machine-r.held.X.At(i, 0))/sigma(i))
		for j := range i + 1 {
			off = append(off, (s.after[1][i*n+j].Machine-r.held.P.At(i, j))/sigma(i)/sigma(j))
		}
	}
	return off
}

// fit looks for the values of some entries by Gauss-Newton, from the right ones and
// from their opposites.
func (s suspect) fit(set []int) ([]float64, bool) {
	const iterations = 30
	for _, sign := range []float64{1, -1} {
		values, last := make([]float64, len(set)), math.Inf(1)
		for k, i := range set {
			values[k] = sign * s.right.Entries()[i]
		}
		for range iterations {
			r := s.with(set, values)
			off := s.misfit(r)
			if s.gives(r) {
				return values, true
			}
			if off == nil || !(math.Abs(floats.Norm(off, 2)/last-1) > 1e-3) {
				break
			}
			step, ok := s.newtonStep(set, values, off)
			if !ok {
				break
			}
			last = floats.Norm(off, 2)
			floats.Add(values, step)
		}
	}
	return nil, false
}

func (s suspect) newtonStep(set []int, values, off []float64) ([]float64, bool) {
	slopes := mat.NewDense(len(off), len(set), nil)
	for k, i := range set {
		nudged := slices.Clone(values)
		h := 1e-7*floats.Norm(s.right.Select([]int{i / s.right.Cols()}, nil).Entries(), 2) + 1e-12
		nudged[k] += h
		other := s.misfit(s.with(set, nudged))
		if other == nil {
			return nil, false
		}
		floats.Scale(1/h, floats.SubTo(other, off, other))
		slopes.SetCol(k, other)
	}
	var step mat.VecDense
	if len(set) >= len(off) || math.IsNaN(mat.Sum(slopes)) || step.SolveVec(slopes, mat.NewVecDense(len(off), off)) != nil {
		return nil, false
	}
	return step.RawVector().Data, true
}

func (s suspect) describe(set []int, values []float64) (c Cause) {
	m := s.Filter.Model
	var phrases []string
	for k, index := range set {
		i, j := index/s.right.Cols(), index%s.right.Cols()
		got, want, size := values[k], s.right.At(i, j), floats.Norm(s.right.Select([]int{i}, nil).Entries(), 2)
		if math.Abs(got-want) <= 1e-7*size {
			continue
		}
		if math.Abs(got) <= 1e-7*size {
			got = 0
		}
		rows := m.States
		if s.name == "H" {
			i, rows = s.method.Rows[i], m.Measurements()
		}
		if c.Jacobian = append(c.Jacobian, result.JacobianEntry{Matrix: s.name, Entry: []int{i, j}}); c.Stack == nil && got != 0 {
			c.Stack = s.origin(got)
		}
		phrase := fmt.Sprintf("%s[%s, %s], the derivative of %[2]s by %[3]s, ", s.name, rows[i], m.States[j])
		switch ratio := got / want; {
		case got == 0:
			phrase += "is missing"
		case want == 0:
			phrase += "should be zero"
		case math.Abs(ratio+1) < 1e-4:
			phrase += "has the wrong sign"
		default:
			phrase += fmt.Sprintf("is %.4g times its right value at one estimate", ratio)
		}
		phrases = append(phrases, phrase)
	}
	if most := 4; len(phrases) > most {
		phrases = append(phrases[:most-1], fmt.Sprintf("and %d more entries", len(phrases)-most+1))
	}
	if phrases != nil {
		c.Hint = "The Jacobian is wrong: " + strings.Join(phrases, "; ") + "."
	}
	return c
}

// origin returns where the call first stored a value, or else first computed it.
func (s *study) origin(value float64) []result.Location {
	for _, stored := range []bool{true, false} {
		for _, step := range s.trace.Steps[:s.boundary] {
			if step.Store == stored && step.Frame != nil && math.Abs(step.Machine-value) <= 1e-6*math.Abs(value) && s.graph.Varies(step.Node) {
				return s.locate(step.Frame.Stack(step.At))
			}
		}
	}
	return nil
}
