package steer

import (
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// Ramp pulls one of the model's measurements steadily up or down, as hard as any gate allows,
// and leaves the others where they are predicted. That takes a state to a clamp which no single
// call can reach. It returns the calls up to a little beyond the last that took a new course.
// They are of one filter, and only the first may be of the constructor.
func (p *Pilot) Ramp(calls []result.Call, row int, sign float64) []result.Call {
	const beyond = 6
	f, calls := p.filter, slices.Clone(calls)
	at, end := p.construct(f.Opened(calls)[0]), 0
	for i, c := range calls {
		m, advances := f.Method(c.Method)
		if !advances {
			continue
		}
		if m.Updates() && at.held.Started {
			centre, _, sigma := p.spread(at, m, c)
			for _, distance := range []float64{0, 0.7, 1.4, 2, 2.8, 4, 8} {
				pulled := c
				pulled.Z = slices.Clone(centre)
				if k := slices.Index(m.Rows, row); k >= 0 {
					pulled.Z[k] += sign * distance * sigma[k]
				}
				if pulled = p.fit(m, pulled, c); distance > 0 && p.gated(at, pulled) {
					break
				}
				calls[i] = pulled
			}
		}
		if p.take(at, calls[i]) == 1 {
			end = i + beyond
		}
	}
	return calls[:min(end, len(calls))]
}

func (p *Pilot) gated(at *flight, c result.Call) bool {
	o, err := at.system.Apply(at.held, p.filter.Meaning(c))
	return err != nil || o.Gated()
}
