package definite

import (
	"testing"

	"github.com/kalcert/kalcert/spec"
)

func TestInverseOverParametersAndData(t *testing.T) {
	const frame = "{states: [a], measurements: [m], F: 1, H: 1, x0: 0, P0: 1, parameters: {k: {min: 0, max: 2, default: 1}}, "
	for keys, want := range map[string]Inverse{
		"Q: 0, R: k + 0.1":                  Always,
		"Q: 0, R: k":                        NotShown,
		"Q: 0, R: (k - 1/3)^2":              NotShown,
		"Q: 1, R: k":                        InTurn,
		"Q: 1, R: k, gate: 9":               NotShown,
		"Q: any, R: any":                    Always,
		"Q: any, R: 0":                      NotShown,
		"Q: a^2, R: (k*a)^2 + abs(m) + 1":   Always,
		"Q: 0, R: a^2":                      NotShown,
		"Q: 0, R: m + 1":                    NotShown,
		"Q: a, R: 1":                        NotShown,
		"Q: 0, R: 'if(m > 0, 1, 2)'":        Always,
		"Q: 0, R: 'if(m > 0, 1, 0)'":        NotShown,
		"Q: 0, R: 'table(a, [0,1], [1,2])'": Always,

		"Q: 0, R: 1, start: {x: m, P: m^2}":       Always,
		"Q: 0, R: 1, start: {x: m, P: m}":         NotShown,
		"Q: 0, R: 1, after: {update: {P: P - 9}}": NotShown,

		"Q: 0, R: r, memory: {r: 1}, after: {update: {r: 'clamp(nis, 0.1, 9)'}}": Always,
		"Q: 0, R: r, memory: {r: 0}, after: {update: {r: 'clamp(nis, 0.1, 9)'}}": NotShown,
		"Q: 0, R: r, memory: {r: 1}, after: {predict: {r: r - 0.1}}":             NotShown,
	} {
		m, err := spec.Parse("m.yaml", []byte(frame+keys+"}"))
		if err != nil {
			t.Fatal(err)
		}
		if got := InverseOfS(t.Context(), m); got != want {
			t.Errorf("%s: got %d, want %d", keys, got, want)
		}
	}
}
