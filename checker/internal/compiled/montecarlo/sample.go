package montecarlo

import (
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/result"
)

// These keep the random numbers apart from those of other checks.
const (
	planStream = 0x6d6f6e7465 + iota
	noiseStream
)

// A source is a filter under trial. One goroutine uses it at a time.
type source interface {
	// filter starts afresh, and runs each trial of a chunk through the stages of
	// the plan. It fills in the estimates and covariances, or returns a fault.
	filter(context.Context, *chunk) (*result.Fault, error)
}

// chunk is a series of trials. Its lists go by trial, then by stage.
type chunk struct {
	trials            int
	z                 []float64
	states, estimates []float64
	// covariances holds those of the first trial, by stage.
	covariances [][]float64
}

// sample is what the statistics keep of any number of trials.
type sample struct {
	trials int
	errors []*moments // by stage
	// residuals holds those of every update, whitened, in one list.
	residuals *moments
	// The covariances, by stage, and the calls of the first trial. No measurement
	// changes the covariances of a right filter.
	covariances [][]float64
	calls       []result.Call
	// carriesOver says that trials did not all start from the same estimate.
	carriesOver bool
}

func (s *sample) merge(other *sample) {
	if s.trials == 0 {
		*s = *other
		return
	}
	s.trials += other.trials
	s.carriesOver = s.carriesOver || other.carriesOver
	s.residuals.merge(other.residuals)
	for k, m := range s.errors {
		m.merge(other.errors[k])
	}
}

// chunkSize gives enough chunks to share among cores. Each is large enough to
// be worth a process, and bounded so that memory is.
func (p *plan) chunkSize(trials int) int {
	const mostValues = 1 << 21
	perTrial := len(p.stages) * (len(p.model.States) + len(p.model.Measurements()))
	return min(max((trials-1)/16+1, 250), 4000, mostValues/perTrial+1)
}

// run shares the trials among the sources. The noise of a chunk depends on its
// number alone and chunks are merged in order, so the outcome does not depend on
// how many sources there are.
func (p *plan) run(ctx context.Context, sources []source, options Options) (*sample, *result.Fault, error) {
	type worker struct {
		chunk
		sample *sample
		fault  *result.Fault
		err    error
	}
	trials := options.Trials
	total, workers, size := new(sample), make([]worker, len(sources)), p.chunkSize(trials)
	for next := 0; next < trials; {
		var wave sync.WaitGroup
		busy := 0
		for ; busy < len(workers) && next < trials; busy++ {
			w, from, number := &workers[busy], sources[busy], next/size
			w.trials = min(size, trials-next)
			next += w.trials
			wave.Go(func() {
				p.simulate(&w.chunk, options.Seed, number)
				if w.fault, w.err = from.filter(ctx, &w.chunk); w.fault == nil && w.err == nil {
					w.sample = p.tally(&w.chunk)
				}
			})
		}
		wave.Wait()
		for _, w := range workers[:busy] {
			if w.fault != nil || w.err != nil {
				return nil, w.fault, w.err
			}
			total.merge(w.sample)
		}
		if options.Progress != nil {
			options.Progress(next, trials)
		}
	}
	return total, nil, nil
}

// simulate fills a chunk with true states and their measurements.
func (p *plan) simulate(c *chunk, seed uint64, number int) {
	size := c.trials * len(p.stages) * len(p.model.States)
	c.z, c.states, c.estimates, c.covariances = c.z[:0], slices.Grow(c.states[:0], size), slices.Grow(c.estimates[:0], size), nil
	sim := p.world.Simulator(seed, noiseStream, uint64(number))
	for range c.trials {
		sim.Restart()
		for k := range p.stages {
			// A step that ends in pplus predicts first; one that ends in pminus, last.
			s := &p.stages[k]
			if s.motion != nil && s.entity == result.Pplus {
				sim.Advance(s.motion)
			}
			if s.sensing != nil {
				c.z = sim.Measure(c.z, s.sensing)
			}
			if s.motion != nil && s.entity == result.Pminus {
				sim.Advance(s.motion)
			}
			for _, i := range p.world.states {
				c.states = append(c.states, sim.State()[i])
			}
		}
	}
}

// tally reduces a chunk that has been filtered.
func (p *plan) tally(c *chunk) *sample {
	n := len(p.model.States)
	s := &sample{trials: c.trials, covariances: c.covariances, residuals: p.tallyResiduals(c)}
	z := c.z
	for k, stage := range p.stages {
		s.errors = append(s.errors, newMoments(make([]int, n)))
		if k > 0 {
			stage.call.Z, z = append([]float64(nil), z[:stage.measurements]...), z[stage.measurements:]
			s.calls = append(s.calls, stage.call)
		}
	}
	for start := range slices.Chunk(c.estimates, n*len(p.stages)) {
		s.carriesOver = s.carriesOver || !floats.Same(start[:n], c.estimates[:n])
	}
	errors := c.states
	floats.Sub(errors, c.estimates)
	for range c.trials {
		for _, m := range s.errors {
			m.add(errors[:n])
			errors = errors[n:]
		}
	}
	return s
}
