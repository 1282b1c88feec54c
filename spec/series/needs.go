package series

import (
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// needs says for each control, and then for each input, whether it is read.
type needs []bool

func newNeeds(m *spec.Model) needs { return make(needs, len(m.Controls)+len(m.Inputs)) }

// add takes in expressions, and the rows of a matrix that applies the controls.
func (n needs) add(m *spec.Model, exprs []*spec.Expr, applying ...[]*spec.Expr) {
	for _, i := range spec.IndicesOf(exprs, spec.OpControl) {
		n[i] = true
	}
	for _, i := range spec.InputsOf(exprs) {
		n[len(m.Controls)+i] = true
	}
	for _, row := range applying {
		for i, e := range row {
			n[i] = n[i] || !e.IsZero()
		}
	}
}

func everUsed(m *spec.Model) needs {
	n := newNeeds(m)
	n.add(m, m.Exprs(), m.B...)
	for _, s := range m.Sensors {
		n.add(m, nil, s.D...)
	}
	return n
}

// needsOf returns what a step reads, in a filter that has started before it or has not.
func needsOf(m *spec.Model, step Step, started bool) needs {
	n, wasStarted := newNeeds(m), started
	for k, s := range m.Sensors {
		var present []int
		for i, row := range m.Rows(k) {
			if slices.Contains(step.Rows, row) {
				present = append(present, i)
			}
		}
		switch {
		case present == nil, !started && s.Start == nil:
			continue
		case !started:
			if n.add(m, s.Start.Exprs()); !s.Start.Update {
				present = nil
			}
			started = true
		case s.Gate != nil:
			n.add(m, []*spec.Expr{s.Gate.Bound})
			fallthrough
		default:
			n.add(m, slices.Concat(s.Before, s.After).Values())
		}
		for _, i := range present {
			n.add(m, slices.Concat(rowOf(s.H, i), rowOf(s.Jacobian, i), rowOf(s.D, i)), rowOf(s.D, i))
			if s.Observation != nil {
				n.add(m, s.Observation[i:i+1])
			}
			for _, j := range present {
				n.add(m, s.R[i][j:j+1])
			}
		}
	}
	if !step.NoPrediction && (wasStarted || started && m.Order == spec.UpdatePredict) {
		n.add(m, m.Dynamics(), m.B...)
	}
	return n
}

func rowOf(a spec.Matrix, i int) []*spec.Expr {
	if a == nil {
		return nil
	}
	return a[i]
}

// needs remembers the answers, as a log has few kinds of row.
func (r *Reader) needs(step Step) needs {
	const mostKept = 1000
	key := fmt.Sprint(step.Rows, step.NoPrediction, r.started)
	if r.known[key] == nil {
		if r.known == nil || len(r.known) == mostKept {
			r.known = map[string]needs{}
		}
		r.known[key] = needsOf(r.model, step, r.started)
	}
	return r.known[key]
}
