package reference

import "github.com/kalcert/kalcert/spec"

// Call is one call of a filter: a prediction, an update, or a step that makes both.
type Call[T any] struct {
	Predicts, Updates bool
	// Rows lists the measurements in Z, as in [System].
	Rows         []int
	Z, U, Inputs []T
}

// Halves returns the prediction and the update of a call, in the order in which a
// model makes them.
func (c Call[T]) Halves(order spec.Order) []Call[T] {
	predict := Call[T]{Predicts: true, U: c.U, Inputs: c.Inputs}
	update := Call[T]{Updates: true, Rows: c.Rows, Z: c.Z, Inputs: c.Inputs}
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

// Outcome is all that one call works out.
type Outcome[T any] struct {
	// Before and After are what the filter holds.
	Before, After Estimate[T]
	// Predicted says that After is xhatmin and pminus, not xhat and pplus.
	Predicted bool

	// Posterior is the estimate from which the call predicts, by Dynamics. They are set
	// if it predicts.
	Posterior Estimate[T]
	Dynamics  Dynamics[T]

	// Prior is the estimate that the call corrects, by Observation. They and Correction
	// are set if it updates.
	Prior       Estimate[T]
	Observation Observation[T]
	Correction  *Correction[T]
}

// Apply is the meaning of a call: it takes what the filter holds to what it holds next.
// It returns [ErrSingular] if S has no inverse.
func (s *System[T]) Apply(held Estimate[T], call Call[T]) (Outcome[T], error) {
	o := Outcome[T]{Before: held, After: held}
	for _, half := range call.Halves(s.Model.Order) {
		if o.Predicted = half.Predicts; half.Predicts {
			o.Posterior, o.Dynamics = o.After, s.Dynamics(o.After.X, half.U, half.Inputs)
			o.After = Predict(o.Posterior, o.Dynamics, Vector(s.Field, half.U...))
			continue
		}
		o.Prior, o.Observation = o.After, s.Observation(o.After.X, half.Rows, half.Inputs)
		c, err := Update(o.Prior, o.Observation, Vector(s.Field, half.Z...))
		if err != nil {
			return o, err
		}
		o.After, o.Correction = c.Estimate, &c
	}
	return o, nil
}

// Properties says what may be relied on of a model's filter. Code that asks for a
// property, and not for the kind of filter, goes on working when a kind is added.
type Properties struct {
	// Optimal says that the filter gives the best linear estimate, and that P is the
	// covariance of its true error.
	Optimal bool
	// Affine says that a call is an affine map of x and z, whose matrices depend on P and
	// the inputs alone. So no data affects P, and repeated calls can be composed.
	Affine bool
	// Linearised says that F or H is taken at the estimate, where the model may be undefined.
	Linearised bool
	// Sequential says that the updates of the sensors, taken in turn, equal their joint update.
	Sequential bool
}

// PropertiesOf returns the properties of a model's filter.
func PropertiesOf(m *spec.Model) Properties {
	if m.Extended() {
		return Properties{Linearised: true}
	}
	return Properties{Optimal: true, Affine: true, Sequential: true}
}
