package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/prose"
	"github.com/kalcert/kalcert/checker/result"
)

// SummaryJSON writes a summary in its stored format.
func SummaryJSON(w io.Writer, s *result.Summary) error { return encode(w, *s) }

// SummaryText writes a summary for a terminal. Its last line ends in "fits" or "does not fit".
func SummaryText(w io.Writer, s *result.Summary) error {
	var p page
	p.fitness(s)
	_, err := io.WriteString(w, p.String())
	return err
}

// FitJSON writes a fit in its stored format.
func FitJSON(w io.Writer, f *result.Fit) error { return encode(w, *f) }

// FitText writes a fit for a terminal: the parameters to six digits, and then the summary of a run with them.
func FitText(w io.Writer, f *result.Fit) error {
	var p page
	var rows [][]string
	var settings []string
	for _, e := range f.Parameters {
		note := fmt.Sprintf("standard error %.6g", e.StandardError)
		if e.End != "" {
			note = fmt.Sprintf("at the end of its range (%s), so the best value may lie beyond", e.End)
		} else if e.StandardError == 0 {
			note = "no standard error, as the data does not settle it apart from the others"
		}
		rows, settings = append(rows, []string{fmt.Sprintf("%s = %.6g", e.Name, e.Value), note}), append(settings, fmt.Sprintf("--set %s=%.6g", e.Name, e.Value))
	}
	for _, e := range f.Fixed {
		settings = append(settings, fmt.Sprintf("--set %s=%v", e.Name, e.Value))
	}
	p.linef(0, "The parameters of greatest likelihood:\n")
	p.table(rows)
	if !f.Converged {
		p.linef(0, "The search had not come to rest. Make these values the defaults, and fit again.")
	}
	p.linef(0, "To run with them: %s\n", strings.Join(settings, " "))
	if slices.ContainsFunc(f.Summary.Sensors, func(s result.SensorSummary) bool { return s.Gated != nil && s.Gated.Seen > 0 }) {
		p.linef(0, "The search gave gated updates little weight. The log-likelihood below counts them in full.\n")
	}
	p.fitness(f.Summary)
	_, err := io.WriteString(w, p.String())
	return err
}

func (p *page) fitness(s *result.Summary) {
	p.linef(0, "%s, with a log-likelihood of %.8g\n", prose.Count(s.Rows, "row"), s.LogLikelihood)
	updates := 0
	for _, sensor := range s.Sensors {
		p.linef(1, "%s: %s, log-likelihood %.8g", cmp.Or(sensor.Name, "the sensor"), prose.Count(sensor.Updates, "update"), sensor.LogLikelihood)
		if updates += sensor.Updates; sensor.Updates == 0 {
			p.linef(0, "")
			continue
		}
		p.table(rowsOf(sensor))
	}
	verdict := "does not fit"
	if updates == 0 {
		verdict = "no measurement to judge by"
	} else if p.linef(0, "Data that the model describes passes all these bounds %.0f%% of the time.", 100*(1-s.FalseAlarm)); s.Fits {
		verdict = "fits"
	}
	p.linef(0, "%s on %s: %s", s.Model, s.Data, verdict)
}

func rowsOf(s result.SensorSummary) (rows [][]string) {
	add := func(name string, b *result.Bounded, text, ifLow, ifHigh string) {
		status := "pass"
		if !b.Within() {
			if status = "FAIL"; b.Seen < b.Low {
				text += "; " + ifLow
			} else {
				text += "; " + ifHigh
			}
		}
		rows = append(rows, []string{fmt.Sprintf("%-4s  %s", status, name), text})
	}
	if b := s.NIS; b != nil {
		add("mean NIS", b, fmt.Sprintf("%.4g (expected %.4g, bounds %.4g to %.4g)", b.Seen, b.Expected, b.Low, b.High),
			"the filter is too wary, so R or Q is too large", "the filter is too sure, so R or Q is too small")
	}
	if b := s.Gated; b != nil {
		add("gated", b, fmt.Sprintf("%.3g%% (expected %.3g%%, at most %.3g%%)", 100*b.Seen, 100*b.Expected, 100*b.High), "", "the filter is too sure, or has lost the track")
	}
	for _, r := range s.Residuals {
		const offset = "look for an offset that the model lacks"
		add("bias of "+r.Measurement, &r.Bias, fmt.Sprintf("%+.3g σ (bounds ±%.3g σ); the residuals have mean %.3g, RMS %.3g", r.Bias.Seen, r.Bias.High, r.Mean, r.RMS), offset, offset)
		if b := r.Whiteness; b != nil {
			cause := "look for a cycle or a delay that the model lacks"
			if strong := math.Abs(float64(r.Correlation)) > 2/math.Sqrt(float64(r.Count)); strong && r.Correlation > 0 {
				cause = "the filter lags, so Q is too small beside R, or the noise is correlated"
			} else if strong {
				cause = "the filter overshoots, so Q is too large beside R"
			}
			add("whiteness of "+r.Measurement, b, fmt.Sprintf("Ljung-Box %.3g over %s (at most %.3g); correlation %+.2f at lag 1", b.Seen, prose.Count(r.Lags, "lag"), b.High, r.Correlation), "", cause)
		}
	}
	return rows
}
