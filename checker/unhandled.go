package checker

import (
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/reference"
)

// unhandled names something of a filter or its model that the proof does not cover, or
// returns "". Such a filter is tested, and is at best unproved.
func unhandled(t *load.Target) string {
	m, because := t.Model, reference.PropertiesOf(t.Model).Because
	if t.Properties().Linearised {
		because = because[1:]
	}
	reports, controls := false, false
	for _, method := range t.Methods {
		reports = reports || method.Reports
	}
	for _, s := range m.Sensors {
		controls = controls || s.UsesControls()
	}
	for _, feature := range []struct {
		present bool
		name    string
	}{
		{m.Parameters != nil, "parameters"},
		{m.Free != nil, "matrices that are any"},
		{m.Memory != nil, "memories"},
		{m.StateAngles != nil, "states that are angles"},
		{len(m.Resolution) > 0, "a resolution"},
		{m.Alternate, "calls that alternate"},
		{m.MissingNaN, "missing measurements"},
		{t.Properties().Piecewise, "a piecewise model"},
		{controls, "an update that uses the controls"},
		{reports, "an update that returns a bool"},
		{t.Resets() != nil, "Reset"},
		{t.Corrected != nil, "Corrected"},
		{t.Smooth != nil, "Smooth"},
		{t.Deviations != nil, "a deviation"},
	} {
		if feature.present {
			return feature.name
		}
	}
	if len(because) > 0 {
		return because[0]
	}
	return ""
}
