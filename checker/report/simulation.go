package report

import (
	"fmt"
	"io"
	"math"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// SimulationJSON writes a simulation in its stored format.
func SimulationJSON(w io.Writer, s *result.Simulation) error { return encode(w, *s) }

// SimulationText writes a simulation for a terminal. Its last line ends in
// consistent, inconsistent or undecided.
func SimulationText(w io.Writer, s *result.Simulation) error {
	var p page
	subject := s.Model
	if s.Truth != s.Model {
		subject += " against " + s.Truth
	}
	if s.Sample != nil {
		p.linef(0, "%s of %s, with %s noise\n", prose.Count(s.Sample.Trials, "trial"), prose.Count(s.Steps, "step"), s.Sample.Noise)
	}
	p.checks(s.Checks)
	if s.Sample != nil {
		last := s.Sample.Points[len(s.Sample.Points)-1]
		rows := [][]string{{"at the end", "filter's σ", "true error", "bias"}}
		for i, state := range s.States {
			variance, bias := last.Variance[i], "none seen"
			if !last.Bias[i].Within() {
				bias = fmt.Sprintf("%+.4g", last.Bias[i].Seen)
			}
			rows = append(rows, []string{"  " + state, brief(math.Sqrt(max(0, float64(variance.Expected)))), brief(math.Sqrt(float64(variance.Seen))), bias})
		}
		p.table(rows)
	}
	p.linef(0, "%s: %s", subject, map[result.Status]string{result.Pass: "consistent", result.Fail: "inconsistent", result.Unknown: "undecided"}[s.Status])
	_, err := io.WriteString(w, p.String())
	return err
}
