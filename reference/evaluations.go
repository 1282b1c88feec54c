package reference

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// Group is expressions of a model that are evaluated together.
type Group struct {
	Exprs []*spec.Expr
	// Differentiated says that their slopes by the states are taken too.
	Differentiated bool
}

// RecurrenceExprs returns what a prediction evaluates if rows is nil, and else what an update from
// the rows does, but for starts, gates, rules and injection. The first group is f or h, which an
// unscented filter evaluates at each of its points.
func RecurrenceExprs(m *spec.Model, rows []int) []Group {
	if rows == nil {
		return []Group{{m.Transition, m.Unscented == nil && m.Jacobian == nil}, {slices.Concat(m.Jacobian.Entries(), m.F.Entries(), m.B.Entries(), m.Offset, m.G.Entries(), m.Q.Entries()), false}}
	}
	var seen, rest []*spec.Expr
	for k, s := range m.Sensors {
		var present []int
		for i, row := range m.Rows(k) {
			if slices.Contains(rows, row) {
				present = append(present, i)
			}
		}
		for _, i := range present {
			if s.Jacobian != nil {
				rest = append(append(rest, s.Observation[i]), s.Jacobian[i]...)
			} else if s.Observation != nil {
				seen = append(seen, s.Observation[i])
			} else {
				rest = append(rest, s.H[i]...)
			}
			if s.D != nil {
				rest = append(rest, s.D[i]...)
			}
			for _, j := range present {
				rest = append(rest, s.R[i][j])
			}
		}
	}
	return []Group{{seen, m.Unscented == nil}, {rest, false}}
}

// Evaluation is a group of expressions, with the values that they read.
type Evaluation[T any] struct {
	Group
	At *spec.Evaluator[T]
}

// Evaluations returns, in order, what a half of an [Outcome] evaluated: its start, rules, recurrence
// and gate. It lets a caller find where they are defined. Of a half that failed, it ends with the recurrence.
func (s *System[T]) Evaluations(h Half[T]) (all []Evaluation[T]) {
	add := func(held Held[T], used *Correction[T], groups ...Group) {
		for _, g := range groups {
			if len(g.Exprs) > 0 {
				at := s.valuesAt(held, h.Call)
				at.innovation = used
				all = append(all, Evaluation[T]{g, &at.Evaluator})
			}
		}
	}
	atPoints := func(sigma *Sigma[T], g Group) {
		for k := 1; sigma != nil && k < sigma.Points.rows; k++ {
			point := h.From
			point.X = sigma.Points.Select([]int{k}, nil).T()
			add(point, nil, g)
		}
	}
	if h.Predicts {
		if h.Effect == Predicted {
			add(h.Before, nil, Group{Exprs: s.Model.Before.Values()})
			add(h.From, nil, RecurrenceExprs(s.Model, nil)...)
			atPoints(h.Dynamics.Sigma, RecurrenceExprs(s.Model, nil)[0])
			add(h.To, nil, Group{Exprs: s.Model.After.Values()})
		}
		return all
	}
	if len(h.Rows) == 0 {
		return nil
	}
	sensor, recurrence := s.Model.SensorOf(h.Rows[0]), RecurrenceExprs(s.Model, h.Rows)
	if !h.Before.Started {
		if add(h.Before, nil, Group{Exprs: sensor.Start.Exprs()}); sensor.Start != nil && sensor.Start.Update {
			add(h.From, nil, recurrence...)
			atPoints(h.Observation.Sigma, recurrence[0])
			all = append(all, s.injection(h)...)
		}
		return all
	}
	if spec.Mentions(sensor.Before.Values(), spec.OpResidual, spec.OpResidualCovariance, spec.OpNIS) {
		add(h.Before, nil, recurrence...)
	}
	add(h.Before, nil, Group{Exprs: sensor.Before.Values()})
	add(h.From, nil, recurrence...)
	atPoints(h.Observation.Sigma, recurrence[0])
	if sensor.Gate != nil && h.Correction != nil {
		add(h.From, nil, Group{Exprs: []*spec.Expr{sensor.Gate.Bound}})
	}
	if h.Effect == Corrected {
		all = append(all, s.injection(h)...)
		add(h.To, h.Correction, Group{Exprs: sensor.After.Values()})
	}
	return all
}

// injection returns what a correction of an error-state filter evaluated.
func (s *System[T]) injection(h Half[T]) []Evaluation[T] {
	if s.Model.Error == nil || h.Correction == nil {
		return nil
	}
	return []Evaluation[T]{{Group{Exprs: s.Model.Error.Exprs()}, s.injecting(h.From.X, h.Correction.Gain.Mul(h.Correction.Residual))}}
}
