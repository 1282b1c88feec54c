package reference

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// Held is all that a filter keeps between calls.
type Held[T any] struct {
	Estimate[T]
	// Memory has a value for each of the model's memories, in order.
	Memory []T
	// Started is false until an update has started the filter. The estimate is then
	// x0 and P0, or zero if the model has none. Without a start it is always true.
	Started bool
	// Points is nil, or has the predicted sigma points that the next update is to reuse.
	Points *Matrix[T]
}

// Given returns what the filter holds once it is handed an estimate. It has then started,
// and keeps its memories.
func (h Held[T]) Given(e Estimate[T]) Held[T] {
	return Held[T]{Estimate: e, Memory: h.Memory, Started: true}
}

// Call is one call of a filter: a prediction, an update, or a step that makes both.
type Call[T any] struct {
	Predicts, Updates bool
	// Rows lists the measurements in Z, as in [System]. A missing one is left out.
	Rows []int
	// U serves both halves. An update that uses no control may leave it out.
	Z, U, Inputs []T
	// Matrices holds free matrices, by their names, for this call only.
	Matrices map[string]Matrix[T]
}

// Halves returns the prediction and the update of a call, in the order in which a
// model makes them.
func (c Call[T]) Halves(order spec.Order) []Call[T] {
	predict, update := c, c
	predict.Updates, predict.Rows, predict.Z, update.Predicts = false, nil, nil, false
	switch {
	case c.Predicts && c.Updates && order == spec.PredictUpdate:
		return []Call[T]{predict, update}
	case c.Predicts && c.Updates:
		return []Call[T]{update, predict}
	case c.Predicts:
		return []Call[T]{predict}
	case c.Updates:
		return []Call[T]{update}
	}
	return nil
}

// Effect is what a half of a call did.
type Effect uint8

// The effects.
const (
	// Idle is a half that changed nothing: it came before the start, or had no measurement.
	Idle Effect = iota
	Predicted
	Corrected
	// Gated is an update that the gate rejected. Its first rule stands, and its second does not run.
	Gated
	// Started is an update that set the estimate, and corrected it too if the start says so.
	Started
)

func (e Effect) String() string {
	return [...]string{"idle", "predicted", "corrected", "gated", "started"}[e]
}

// Half is one prediction or one update.
type Half[T any] struct {
	// Call has the arguments. Of an update, its Rows is never nil.
	Call[T]
	Effect Effect
	// Before and After are what the filter holds.
	Before, After Held[T]
	// From is what the recurrence took: Before once the first rule has run, or what
	// the start set. To is what it gave, before the second rule.
	From, To Held[T]

	// Dynamics is set if the effect is Predicted.
	Dynamics Dynamics[T]
	// Observation and Correction are set if an update computed a residual. If it
	// was gated, the gain is zero and the estimate is that of From.
	Observation Observation[T]
	Correction  *Correction[T]
}

// Outcome is all that one call works out.
type Outcome[T any] struct {
	// Before and After are what the filter holds.
	Before, After Held[T]
	// Halves lists what ran, in order. Where sensors are taken in turn, each that has a
	// measurement makes one.
	Halves []Half[T]
	// Predicted says that the call ends in a prediction, so that After is xhatmin and
	// pminus, not xhat and pplus.
	Predicted bool

	// Posterior is the estimate from which the call predicts, by Dynamics. They are set
	// if a half has the effect Predicted.
	Posterior Estimate[T]
	Dynamics  Dynamics[T]

	// Prior is the estimate that the call corrects, by Observation. They and Correction
	// are those of the last half that has a Correction, and unset if none has.
	Prior       Estimate[T]
	Observation Observation[T]
	Correction  *Correction[T]
}

// LastUpdate returns the last half that is an update, or nil.
func (o Outcome[T]) LastUpdate() *Half[T] {
	for i := len(o.Halves) - 1; i >= 0; i-- {
		if o.Halves[i].Updates {
			return &o.Halves[i]
		}
	}
	return nil
}

// Gated reports whether a gate rejected an update of the call.
func (o Outcome[T]) Gated() bool {
	return slices.ContainsFunc(o.Halves, func(h Half[T]) bool { return h.Effect == Gated })
}

// Apply is the meaning of a call: it takes what the filter holds to what it holds next.
// It returns [ErrSingular] if S has no inverse, and [ErrMissing] if R, a rule or a
// start reads a measurement that the call leaves out. Other estimators add [ErrNoPoints] and
// [ErrRank]. The last of the Halves is then
// the one that failed.
func (s *System[T]) Apply(held Held[T], call Call[T]) (Outcome[T], error) {
	o := Outcome[T]{Before: held, After: held}
	if err := checkMatrices(s.Model, call.Matrices); err != nil {
		return o, err
	}
	parts := s.Parts(call)
	o.Halves = make([]Half[T], len(parts))
	for i, part := range parts {
		h := &o.Halves[i]
		h.Call, h.Before, h.From, h.To, h.After = part, o.After, o.After, o.After, o.After
		var err error
		if o.Predicted = part.Predicts; part.Predicts {
			err = s.predict(h)
		} else {
			err = s.update(h)
		}
		if h.Effect == Predicted {
			o.Posterior, o.Dynamics = h.From.Estimate, h.Dynamics
		} else if h.Correction != nil || err != nil {
			o.Prior, o.Observation, o.Correction = h.From.Estimate, h.Observation, h.Correction
		}
		if err != nil {
			o.Halves = o.Halves[:i+1]
			return o, err
		}
		o.After = h.After
	}
	return o, nil
}

// Parts returns the halves of a call as [System.Apply] runs them: in the model's order,
// and with an update for each sensor if they are taken in turn.
func (s *System[T]) Parts(call Call[T]) []Call[T] {
	if call.Updates && call.Rows == nil {
		call.Rows = s.allRows
	}
	halves := call.Halves(s.Model.Order)
	if !s.inTurn || len(s.Model.Sensors) == 1 || len(call.Rows) == 0 || !call.Updates {
		return halves
	}
	i := slices.IndexFunc(halves, func(c Call[T]) bool { return c.Updates })
	var updates []Call[T]
	for sensor := range s.Model.Sensors {
		part := halves[i]
		part.Rows, part.Z = nil, nil
		for k, row := range call.Rows {
			if s.sensorOf[row] == sensor {
				part.Rows, part.Z = append(part.Rows, row), append(part.Z, call.Z[k])
			}
		}
		if part.Rows != nil {
			updates = append(updates, part)
		}
	}
	return slices.Replace(halves, i, i+1, updates...)
}
