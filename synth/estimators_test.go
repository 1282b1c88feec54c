package synth_test

import (
	"math"
	"testing"

	"github.com/kalcert/kalcert/synth"
)

func TestOtherEstimators(t *testing.T) {
	t.Parallel()
	rooted := synth.Options{Form: synth.Sqrt, Style: synth.Scalar}
	runTrials(t, []trial{
		givesKnownAnswers(t, "ukfpendulum", corpusModel(t, "ukfpendulum")).on(byDefault),
		givesKnownAnswers(t, "cubature", corpusModel(t, "cubature")).on(byDefault),
		givesKnownAnswers(t, "ins", corpusModel(t, "ins")).on(byDefault),
		givesKnownAnswers(t, "planar", corpusModel(t, "planar")).on(byDefault, rooted, synth.Options{Form: synth.Sqrt, Style: synth.Loops}),
		survivesSaving("ukfpendulum", corpusModel(t, "ukfpendulum")).on(byDefault),
		survivesSaving("planar", corpusModel(t, "planar")).on(inLoops),
		turnsAccuratelyNearZero(t).on(byDefault),
	})
}

// turnsAccuratelyNearZero turns about x at a rate w with an uncertain bias. The error about y then
// takes the bias about y times −sin(w)/w, which is an entry of the rotation's right Jacobian.
func turnsAccuratelyNearZero(t *testing.T) trial {
	m := parseModel(t, `{order: predict-update, states: [qw, qx, qy, qz, b], controls: [w], measurements: [m],
		constants: {q: [qw, qx, qy, qz], e: [ex, ey, ez], turn: [w, -b, 0]},
		error: {states: [ex, ey, ez, db], inject: ["qmul(q, rotvec(e))", b + db]}, transition: ["qmul(q, rotvec(turn))", b],
		Q: 0, observation: [b], R: 1, x0: [1, 0, 0, 0, 0], P0: {diag: [0, 0, 0, 1]}}`)
	rates := []float64{0, 1e-300, 1e-160, 1e-20, 3e-8, 1e-4, 0.3}
	var calls []call
	for _, w := range rates {
		calls = append(calls, call{Method: "Reset", Args: args{"x": {1, 0, 0, 0, 0}, "P": {15: 1}}}, call{Method: "Predict", Args: args{"u": {w}}})
	}
	return trial{name: "near zero", model: m, calls: calls, judge: func(t *testing.T, outcomes []outcome) {
		for k, w := range rates {
			got, sinc := outcomes[2*k+2], 1.0
			if w != 0 {
				sinc = math.Sin(w) / w
			}
			if !(math.Abs(got.X[1]-math.Sin(w/2)) <= 1e-15*w && math.Abs(got.P[1*4+3]+sinc) <= 1e-15) {
				t.Errorf("at the rate %g, qx is %g and P[ey, db] is %g", w, got.X[1], got.P[1*4+3])
			}
		}
	}}
}
