package checker

import (
	"errors"
	"slices"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// notYetSupported refuses a model that uses a key which is not handled here.
func notYetSupported(m *spec.Model) error {
	uses := len(m.Parameters)+len(m.Free)+len(m.Memory)+len(m.Before)+len(m.After)+len(m.Held)+len(m.StateAngles)+len(m.Resolution) > 0 ||
		m.Alternate || m.MissingNaN || spec.Piecewise(m.Exprs()) || spec.Mentions(append(m.G.Entries(), m.Q.Entries()...), spec.OpState, spec.OpControl) ||
		slices.ContainsFunc(m.Sensors, func(s spec.Sensor) bool {
			return s.Gate != nil || s.Start != nil || len(s.Before)+len(s.After) > 0 || s.UsesControls() || spec.Mentions(s.R.Entries(), spec.OpState, spec.OpMeasurement)
		})
	spec.Walk(m.Exprs(), func(e *spec.Expr) { uses = uses || e.Op == spec.OpCall && e.Func == arith.Wrap })
	if uses {
		return errors.New("the model uses a key or a function that only kalcert run supports")
	}
	return nil
}
