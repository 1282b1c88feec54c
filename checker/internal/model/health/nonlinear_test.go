package health

import (
	"strings"
	"testing"
)

func TestWarningsOfJacobiansAndInjections(t *testing.T) {
	const step, swing = "constants: {dt: 0.1}", "transition: [a + b*dt - sin(a)*dt^2/2, b - sin(a)*dt]"
	for _, test := range []struct {
		lines []string
		want  string
	}{
		{[]string{step, swing, "F: [[1, dt], [-cos(a)*dt, 1]]"}, ""},
		{[]string{step, swing, "F: [[1, dt], [cos(a)*dt, 1]]"}, "does not fall faster than dt in [b, a]"},
		{[]string{step, "observation: [sin(a)]"}, "declared H does not fall faster than dt in [y, a]"},
		{[]string{"error: {states: [e, f], inject: [a*exp(e), b + f]}"}, ""},
		{[]string{"error: {states: [e, f], inject: [2*a + e, b + f]}"}, "inject changes a by 1 at x0"},
		{[]string{"error: {states: [e, f], inject: [a + e + f, b + e + f]}"}, "full rank"},
	} {
		c, _, err := Check(t.Context(), variant(t, test.lines...), false)
		if got := strings.Join(append(c.Warnings, c.Summary), "\n"); err != nil || !strings.Contains(got, test.want) || test.want == "" && c.Warnings != nil {
			t.Errorf("%q: got %s and error %v, want %q", test.lines, got, err, test.want)
		}
	}
}
