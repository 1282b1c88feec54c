package montecarlo

import (
	"context"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// compiled is the source that runs a filter's code. Each chunk has a process of
// its own, so package variables cannot tie the outcome to the number of cores.
type compiled struct {
	*plan
	program *driver.Program
	batch   *driver.Batch
	values  []float64
	// By stage, as the driver takes them.
	methods []int
	inputs  [][]float64
}

func newCompiled(p *plan, f *contract.Filter, program *driver.Program) *compiled {
	c := &compiled{plan: p, program: program, batch: program.NewBatch()}
	for _, s := range p.stages {
		c.methods = append(c.methods, slices.IndexFunc(f.Methods, func(m contract.Method) bool { return m.Name == s.call.Method }))
		c.inputs = append(c.inputs, f.Inputs(s.call))
	}
	return c
}

func (c *compiled) filter(ctx context.Context, trials *chunk) (*result.Fault, error) {
	c.batch.Reset()
	z := c.addTrial(trials.z, driver.Estimate)
	for range trials.trials - 1 {
		z = c.addTrial(z, driver.Read(contract.State))
	}
	failure, err := c.execute(ctx, c.batch)
	if err != nil {
		return nil, err
	}
	if failure != nil {
		return c.isolate(ctx, failure)
	}
	rest := c.values
	for range c.stages {
		var r driver.Reading
		r, rest = c.program.Split(rest, driver.Estimate)
		trials.estimates = append(trials.estimates, r[contract.State]...)
		trials.covariances = append(trials.covariances, slices.Clone(r[contract.Covariance]))
	}
	trials.estimates = append(trials.estimates, rest...)
	return nil, nil
}

// addTrial adds the calls of one trial, and returns the measurements left over.
func (c *compiled) addTrial(z []float64, read driver.Reads) []float64 {
	c.batch.Construct(read)
	for k := 1; k < len(c.stages); k++ {
		s := &c.stages[k]
		c.batch.Call(c.methods[k], z[:s.measurements], s.call.U, c.inputs[k], read)
		z = z[s.measurements:]
	}
	return z
}

// execute runs a batch in a new process.
func (c *compiled) execute(ctx context.Context, batch *driver.Batch) (failure *driver.Failure, err error) {
	session, err := c.program.Start(ctx)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	n := len(c.model.States)
	c.values, failure, err = session.Run(ctx, batch, slices.Grow(c.values[:0], (batch.Len()+len(c.stages)*n)*n))
	return failure, err
}

// isolate turns a failure of the batch into a fault. It leaves out the earlier
// trials if the last one fails without them.
func (c *compiled) isolate(ctx context.Context, failure *driver.Failure) (*result.Fault, error) {
	if failure.Call == c.batch.Len()-1 { // also stands for a call that is unknown
		c.batch.Stepwise = true
		exact, err := c.execute(ctx, c.batch)
		if c.batch.Stepwise = false; err != nil {
			return nil, err
		}
		if exact != nil {
			failure = exact
		}
	}
	first := failure.Call - failure.Call%len(c.stages)
	if first == 0 {
		return failure.Fault(c.batch), nil
	}
	trial := c.program.NewBatch()
	trial.Stepwise = true
	for _, call := range c.batch.Calls(failure.Call + 1)[first:] {
		if err := trial.Add(call, driver.Estimate); err != nil {
			return nil, err
		}
	}
	alone, err := c.execute(ctx, trial)
	switch {
	case err != nil:
		return nil, err
	case alone != nil:
		return alone.Fault(trial), nil
	}
	return failure.Fault(c.batch), nil
}
