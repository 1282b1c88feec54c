package montecarlo

import (
	"testing"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

func TestAdviceOnALinearisation(t *testing.T) {
	for prior, holds := range map[string]bool{"0.0001": true, "4": false} {
		m, err := spec.Parse("m.yaml", []byte("{states: [x], measurements: [m], F: 1, Q: 1e-6, observation: [sin(x)], R: 1e-4, x0: [0.5], P0: "+prior+"}"))
		if err != nil {
			t.Fatal(err)
		}
		advice, err := advise(t.Context(), offering(m, "Predict", "Update"), nil, reference.PropertiesOf(m).Because, Options{Trials: 500})
		if err != nil || advice.Fault != nil || (advice.Pplus.Warnings == nil) != holds {
			t.Errorf("P0 = %s: %+v, %v", prior, advice.Pplus, err)
		}
		for _, c := range advice.Checks() {
			if c.Status == result.Fail || holds && c.Status != result.Pass {
				t.Errorf("P0 = %s: %+v", prior, c)
			}
		}
		if o, err := Simulate(t.Context(), m, m, 5, Options{Trials: 500}); err != nil || (o.Pplus.Status == result.Pass) != holds {
			t.Errorf("P0 = %s: simulating gives %+v, %v", prior, o.Pplus, err)
		}
	}
}
