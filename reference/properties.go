package reference

import (
	"slices"

	"github.com/kalcert/kalcert/spec"
)

// Properties says what may be relied on of a model's filter. Code that asks for a
// property, and not for the kind of filter, goes on working when a kind is added.
type Properties struct {
	// Optimal says that the filter gives the best linear estimate, and that P is the
	// covariance of its true error, whatever the data.
	Optimal bool
	// Because names what keeps the filter from being Optimal, to follow "the model has".
	Because []string
	// Estimator is "extended", "unscented" or "error-state", and is empty for a linear model.
	// It is for people to read.
	Estimator string
	// Affine says that a call is an affine map of x and z, whose matrices depend on P, the
	// inputs and the call's free matrices alone, and that the residual is z − H x. So no
	// data affects P, and repeated calls can be composed.
	Affine bool
	// Linearised says that F or H is taken at the estimate, where the model may be undefined.
	Linearised bool
	// Draws says that each half takes sigma points, for which P must be positive definite.
	// KeepsPoints says that an update may take those of the prediction.
	Draws, KeepsPoints bool
	// Sequential says that an update from several sensors equals their updates, taken in turn.
	Sequential bool
	// InTurn says that this is so by definition: there is no joint update.
	InTurn bool
	// Piecewise says that a call may put a test to the field; see [arith.Chooser].
	Piecewise bool
	// Starts says that the filter waits for an update that starts it.
	Starts bool
	// Gates says that an update may be rejected.
	Gates bool
	// RulesSetCovariance says that a rule writes P, which then need not be positive semidefinite.
	RulesSetCovariance bool
}

// PropertiesOf returns the properties of a model's filter.
func PropertiesOf(m *spec.Model) Properties {
	p := Properties{Linearised: m.Extended(), RulesSetCovariance: m.Before.Sets(spec.OpCovariance) || m.After.Sets(spec.OpCovariance)}
	switch {
	case m.Unscented != nil:
		p.Estimator, p.Draws, p.KeepsPoints = "unscented", true, m.Unscented.Reuses
	case m.Error != nil:
		p.Estimator = "error-state"
	case p.Linearised:
		p.Estimator = "extended"
	}
	rules, feedthrough := len(m.Before)+len(m.After) > 0, false
	var r []*spec.Expr
	for _, s := range m.Sensors {
		p.Starts, p.Gates = p.Starts || s.Start != nil, p.Gates || s.Gate != nil
		p.RulesSetCovariance = p.RulesSetCovariance || slices.Concat(s.Before, s.After).Sets(spec.OpCovariance)
		rules, feedthrough = rules || len(s.Before)+len(s.After) > 0, feedthrough || s.D != nil
		r = append(r, s.R.Entries()...)
	}
	q := append(m.G.Entries(), m.Q.Entries()...)
	for _, cause := range []struct {
		applies bool
		name    string
	}{
		{p.Linearised && !p.Draws, "a nonlinear part"},
		{p.Draws, "sigma points"},
		{p.Starts, "a start"},
		{p.Gates, "a gate"},
		{rules, "a rule"},
		{!rules && len(m.Memory) > 0, "a memory"},
		{len(m.Held) > 0, "a held state"},
		{spec.Mentions(q, spec.OpState, spec.OpControl), "process noise that depends on the states or controls"},
		{spec.Mentions(r, spec.OpState, spec.OpMeasurement), "an R that depends on the states or measurements"},
	} {
		if cause.applies {
			p.Because = append(p.Because, cause.name)
		}
	}
	p.Optimal = p.Because == nil
	p.Affine = p.Optimal && !feedthrough
	p.InTurn = p.Starts || p.Gates || rules || len(m.Held) > 0 || spec.Mentions(r, spec.OpState)
	p.Sequential = p.InTurn || !p.Linearised
	p.Piecewise = p.Gates || spec.Piecewise(m.Exprs())
	return p
}
