package blame

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// maxFitted bounds the entries of a Jacobian among which pairs are tried.
const maxFitted = 64

// wrongJacobian finds the fewest entries of F or H that, with other values, give the
// code's result in every one of some wrong calls. It works from values alone, so the
// code need not hold the matrix.
func wrongJacobian(calls []observed) (string, []result.JacobianEntry) {
	const enough = 4
	s := calls[0]
	m := s.target.Model
	if !s.target.Properties().Linearised || s.target.Properties().Draws || s.method.Func == nil || len(m.States) > maxFactored {
		return "", nil
	}
	var names []string
	if s.method.Updates() && slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return s.Observation != nil }) {
		names = append(names, "H")
	}
	if s.method.Predicts && m.Transition != nil {
		names = append(names, "F")
	}
	calls = calls[max(0, len(calls)-enough):]
	for _, sets := range []func(suspect) [][]int{suspect.singles, suspect.pairs, suspect.lines, suspect.whole} {
		for _, name := range names {
			first := calls[0].suspect(name)
			for _, set := range sets(first) {
				values, ok := first.fit(set)
				for _, other := range append(calls[1:len(calls):len(calls)], s) {
					if ok {
						_, ok = other.suspect(name).fit(set)
					}
				}
				ok = ok && !first.absorbsOtherError(set, values)
				// An update that is left out looks like one with no Jacobian at all.
				if ok && (name == "F" || !first.near(first.after[contract.Covariance], first.rerun(alteration{observation: func(o *observation) { o.H = scaled(o.H, 0) }}).held.P.Entries())) {
					return first.describe(set, values)
				}
			}
		}
	}
	return "", nil
}

func (s observed) suspect(name string) suspect {
	right := s.rerun(alteration{})
	if name == "F" {
		return suspect{s, name, right.f}
	}
	return suspect{s, name, right.h}
}

// suspect is a Jacobian, with its right value.
type suspect struct {
	observed
	name  string
	right numbers
}

// absorbsOtherError reports whether a fit is so slight that P does not show it. Beside a large
// residual, such a change of H can stand in for any small error of the estimate.
func (s suspect) absorbsOtherError(set []int, values []float64) bool {
	const slight = 1e-3
	right := s.right.Entries()
	for k, i := range set {
		if math.Abs(values[k]-right[i]) > slight*floats.Norm(right, math.Inf(1)) {
			return false
		}
	}
	return s.diagnosis.right(s.transition, contract.Covariance)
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
	n := r.held.P.Rows()
	sigma := func(i int) float64 { return math.Sqrt(math.Abs(s.after[1][i*n+i])) + 1e-150 }
	errors := replay.TangentAt(r.system, r.held.X).ToErrors(reference.Vector(arith.Float64, s.after[0]...).Sub(r.held.X))
	for i := range n {
		off = append(off, errors.At(i, 0)/sigma(i))
		for j := range i + 1 {
			off = append(off, (s.after[1][i*n+j]-r.held.P.At(i, j))/sigma(i)/sigma(j))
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

func (s suspect) describe(set []int, values []float64) (hint string, entries []result.JacobianEntry) {
	m := s.target.Model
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
		rows := m.ErrorStates()
		if s.name == "H" {
			i, rows = s.method.Rows[i], m.Measurements()
		}
		entries = append(entries, result.JacobianEntry{Matrix: s.name, Entry: []int{i, j}})
		phrase := fmt.Sprintf("%s[%s, %s], the derivative of %[2]s by %[3]s, ", s.name, rows[i], m.ErrorStates()[j])
		switch ratio := got / want; {
		case got == 0:
			phrase += "is missing"
		case want == 0:
			phrase += "should be zero"
		case math.Abs(ratio+1) < 1e-4:
			phrase += "has the wrong sign"
		default:
			phrase += fmt.Sprintf("is %.*g times its right value at one estimate", 3+int(max(1, -math.Log10(math.Abs(ratio-1)))), ratio)
		}
		phrases = append(phrases, phrase)
	}
	if most := 4; len(phrases) > most {
		phrases = append(phrases[:most-1], fmt.Sprintf("and %d more entries", len(phrases)-most+1))
	}
	if phrases != nil {
		hint = "The Jacobian is wrong: " + strings.Join(phrases, "; ") + "."
	}
	return hint, entries
}
