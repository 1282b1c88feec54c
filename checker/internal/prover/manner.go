package prover

import (
	"errors"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// manner is how an attempt goes about a proof. Each is sound, and some suit code that others do not.
type manner struct {
	// loose takes any number of nested roots, and knows less of each.
	loose bool
	// alwaysDraws has the reference take sigma points through the linear parts of a model too.
	alwaysDraws bool
	// unitVectors lets the invariant say that some cells have unit length.
	unitVectors bool
	// vagueStart lets a small entry of x0 be any number, so that a branch around zero is seen as one.
	vagueStart bool
}

func firstManner(m *spec.Model) manner {
	draws := reference.PropertiesOf(m).Draws
	return manner{loose: draws, alwaysDraws: draws && (m.Transition == nil || slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool { return s.H != nil }))}
}

// tryAnother changes the manner after a failure, and reports whether there was one left that may help.
func (p *prover) tryAnother(next *manner, failure error) bool {
	obstacle, blocked := errors.AsType[*kernel.Obstacle](failure)
	switch mismatch := blocked && obstacle.Mismatch; {
	case !p.loose && p.tester.GaveUp():
		next.loose = true
	case mismatch && p.alwaysDraws:
		next.alwaysDraws = false
	case !p.unitVectors && p.metUnitVector:
		next.unitVectors = true
	case mismatch && !p.vagueStart && p.metSmallStart:
		next.vagueStart = true
	default:
		return false
	}
	return true
}
