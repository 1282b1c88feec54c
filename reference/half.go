package reference

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// predict makes a prediction: the first rule, the recurrence, the second rule.
func (s *System[T]) predict(h *Half[T]) error {
	if !h.Before.Started {
		return nil
	}
	// These rules read nothing that can fail.
	h.From, _ = s.follow(s.Model.Before, h.Before, h.Call, nil)
	if !s.hasPoints(h.From) {
		return ErrNoPoints
	}
	if h.Dynamics = s.DynamicsOf(h.From, h.Call); h.Dynamics.Gram != nil && !h.Dynamics.Gram.Factor().Definite() {
		return ErrRank
	}
	h.Effect, h.To = Predicted, h.From
	if u := s.Model.Unscented; u != nil && u.Reuses {
		h.To.Points = &h.Dynamics.Sigma.Images
	}
	h.To.Estimate = Predict(h.From.Estimate, h.Dynamics, Vector(s.Field, h.U...))
	h.After, _ = s.follow(s.Model.After, h.To, h.Call, nil)
	return nil
}

// update makes an update: the first rule, the gate, the correction, the second rule.
// If its rows are those of several sensors, none has a start, a gate or a rule.
func (s *System[T]) update(h *Half[T]) (err error) {
	if len(h.Rows) == 0 {
		return nil
	}
	sensor := &s.Model.Sensors[s.sensorOf[h.Rows[0]]]
	if !h.Before.Started {
		return s.start(h, sensor.Start)
	}
	if h.From, err = s.follow(sensor.Before, h.Before, h.Call, nil); err != nil {
		return err
	}
	if err := s.correct(h); err != nil {
		return err
	}
	if sensor.Gate != nil && s.rejects(sensor.Gate, h) {
		h.Correction.Estimate, h.Correction.Gain = h.From.Estimate, zeros(s.Field, h.From.P.rows, len(h.Rows))
		h.Effect, h.To.Estimate = Gated, h.From.Estimate
		h.After = h.To
		return nil
	}
	h.Effect = Corrected
	h.After, err = s.follow(sensor.After, h.To, h.Call, h.Correction)
	return err
}

// start makes an update of a filter that has not started. It is never gated, and runs no rule.
func (s *System[T]) start(h *Half[T], start *spec.Start) error {
	if start == nil {
		return nil
	}
	at := s.valuesAt(h.Before, h.Call)
	h.From.Estimate, h.From.Started = Estimate[T]{Vector(s.Field, at.EvalAll(start.X)...), evaluate(&at.Evaluator, start.P)}, true
	h.Effect, h.To = Started, h.From
	err := at.err
	if err == nil && start.Update {
		err = s.correct(h)
	}
	h.After = h.To
	return err
}

// correct takes a half from From to To.
func (s *System[T]) correct(h *Half[T]) (err error) {
	if h.From.Points == nil && !s.hasPoints(h.From) {
		return ErrNoPoints
	}
	if h.Observation, err = s.ObservationOf(h.From, h.Call); err != nil {
		return err
	}
	c, err := Update(h.From.Estimate, h.Observation, Vector(s.Field, h.Z...))
	if err != nil {
		return err
	}
	h.Correction, h.To = &c, h.From
	h.To.Estimate, h.To.Points = c.Estimate, nil
	return nil
}

// rejects asks whether NIS > bound, or for each row in turn whether y² > bound² S.
func (s *System[T]) rejects(gate *spec.Gate, h *Half[T]) bool {
	f, c := s.Field, h.Correction
	exceeds := func(a, b T) bool {
		return arith.Holds(f, arith.Test[T]{Relation: arith.Greater, A: a, B: b, EitherAtTie: true})
	}
	bound := s.valuesAt(h.From, h.Call).Eval(gate.Bound)
	if !gate.Sigma {
		return exceeds(c.NIS(), bound)
	}
	size := bound
	if spec.Mentions([]*spec.Expr{gate.Bound}, spec.OpMemory, spec.OpState) {
		size = f.Apply(arith.Abs, bound) // nothing keeps such a bound positive
	}
	for i, y := range c.Residual.entries {
		if exceeds(f.Mul(y, y), f.Mul(f.Mul(bound, size), c.S.At(i, i))) {
			return true
		}
	}
	return false
}

// follow returns what the filter holds once a rule has run. The rule reads y, S and nis
// from used, or from the estimate as it stands if that is nil.
func (s *System[T]) follow(rule spec.Rule, held Held[T], call Call[T], used *Correction[T]) (Held[T], error) {
	if len(rule) == 0 {
		return held, nil
	}
	at := s.valuesAt(held, call)
	at.innovation = used
	next, n := held, held.P.rows
	next.X.entries, next.P.entries, next.Memory = held.X.Entries(), held.P.Entries(), slices.Clone(held.Memory)
	if rule.Sets(spec.OpState, spec.OpCovariance) {
		next.Points = nil
	}
	for _, a := range rule {
		switch value, i, j := at.Eval(a.Value), a.Target.Index, a.Target.Column; a.Target.Op {
		case spec.OpState:
			next.X.entries[i] = value
		case spec.OpMemory:
			next.Memory[i] = value
		default:
			next.P.entries[i*n+j], next.P.entries[j*n+i] = value, value
		}
	}
	return next, at.err
}
