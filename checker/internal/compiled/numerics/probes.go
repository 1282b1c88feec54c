package numerics

import (
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/compiled/ties"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// probes find the decisions that the code may rightly make the other way. Each makes the call
// with noise, from the code's own estimate, so it carries all the error that the code has
// gathered. The zero value is for a model that makes no decisions.
type probes struct {
	leader  *ties.Field[*big.Float]
	witness ties.Witness
	share   float64
	all     [3]probe
	open    []int // among the decisions of the present call
}

type probe struct {
	field  *ties.Field[float64]
	system *reference.System[float64]
	held   reference.Held[float64]
}

func newProbes(f *contract.Filter, judge *replay.Judge, opening result.Call) probes {
	p := probes{leader: &ties.Field[*big.Float]{Real: arith.Precise}, witness: ties.NewWitness(f.Model, f.Settings(opening)), share: judge.TieShare()}
	for i := range p.all {
		field := &ties.Field[float64]{Real: judge.Noisy(uint64(i))}
		system := replay.System(f, field, opening)
		p.all[i] = probe{field, system, system.Initial()}
	}
	return p
}

func (p *probes) lead(flips []int) {
	if p.open = nil; p.leader != nil {
		p.leader.Lead(flips)
	}
}

func (p *probes) decisions() []ties.Decision {
	if p.leader == nil {
		return nil
	}
	return p.leader.Log
}

func (p *probes) resume(got driver.Reading, started bool) {
	for i := 0; p.leader != nil && i < len(p.all); i++ {
		p.all[i].held.Started = started
		p.all[i].held.Estimate = replay.EstimateOf(p.all[i].field, got[contract.State], got[contract.Covariance])
	}
}

// advance follows a part of a call, whose decisions begin at the given place. It reports
// false if one of them is undefined.
func (p *probes) advance(before reference.Held[*big.Float], h replay.Half, first int) bool {
	const reach = 4
	led := p.leader.Log[first:]
	var logs [][]ties.Decision
	for i := range p.all {
		probe := &p.all[i]
		probe.field.Follow(led)
		o, err := probe.system.Apply(probe.held, replay.In(probe.field, h))
		if err != nil || !probe.field.Followed() {
			return false
		}
		probe.held, logs = o.After, append(logs, probe.field.Log)
	}
	for _, i := range ties.Open(led, logs, p.witness.Binding(replay.RoundHeld(arith.Precise, before), h, led), reach, p.share) {
		p.open = append(p.open, first+i)
	}
	return !slices.ContainsFunc(led, ties.Decision.Wild)
}
