package recorded

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// Compiled is a marked filter that runs in a child process.
type Compiled struct {
	// Warn, if set, is told once if the code cannot do just what the reference does.
	Warn func(error)

	filter  *contract.Filter
	program *driver.Program
	session *driver.Session
	batch   *driver.Batch
	held    Estimate
}

// Compile builds the filter and calls its constructor.
func Compile(ctx context.Context, target *load.Target) (*Compiled, error) {
	program, err := driver.Build(ctx, target)
	if err != nil {
		return nil, err
	}
	session, err := program.Start(ctx)
	if err != nil {
		program.Close()
		return nil, err
	}
	c := &Compiled{filter: target.Filter, program: program, session: session, batch: program.NewBatch()}
	c.batch.Construct(driver.Estimate)
	values, err := c.run(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	initial, _ := program.Split(values, driver.Estimate)
	c.held = estimateOf(initial)
	return c, nil
}

// Close ends the process and removes its files.
func (c *Compiled) Close() {
	c.session.Close()
	c.program.Close()
}

// Step implements [Filter].
func (c *Compiled) Step(ctx context.Context, step series.Step) (Pass, error) {
	methods, err := plan(c.filter, step.Rows)
	if err != nil {
		return Pass{}, err
	}
	c.batch.Reset()
	for _, i := range methods {
		m := c.filter.Methods[i]
		z := convert(m.Rows, func(row int) float64 { return step.Z[slices.Index(step.Rows, row)] })
		c.batch.Call(i, z, step.U, step.Inputs, readAfter(m))
	}
	values, err := c.run(ctx)
	if err != nil {
		return Pass{}, err
	}
	if len(methods) > 2 && !c.filter.Properties().Sequential && c.Warn != nil {
		c.Warn(fmt.Errorf("from line %d on, some rows reach the filter one sensor at a time; it then linearises anew for each, and the reference does not", step.Line))
		c.Warn = nil
	}
	before := c.held
	var predicted, updated Estimate
	var updates []driver.Reading
	for _, i := range methods {
		m := c.filter.Methods[i]
		var r driver.Reading
		r, values = c.program.Split(values, readAfter(m))
		c.held = estimateOf(r)
		switch {
		case !m.Updates():
			predicted = c.held
		case m.Predicts: // Step hides the estimate between its halves.
			updates = append(updates, r)
		default:
			updates, updated = append(updates, r), c.held
		}
	}
	pass := Pass{Prior: predicted, Posterior: c.held}
	if c.filter.Model.Order == spec.UpdatePredict {
		if pass = (Pass{Prior: before, Posterior: updated}); updates == nil {
			pass.Posterior = before
		}
	}
	pass.Gain, pass.NIS, pass.LogLikelihood = c.gain(updates), total(updates, contract.NIS), total(updates, contract.LogLikelihood)
	return pass, nil
}

func (c *Compiled) run(ctx context.Context) ([]float64, error) {
	values, failure, err := c.session.Run(ctx, c.batch, nil)
	switch {
	case err != nil || failure == nil:
		return values, err
	case len(failure.Stack) == 0:
		return nil, errors.New(failure.Message)
	}
	at := failure.Stack[0]
	return nil, fmt.Errorf("%s\n\tat %s:%d: %s", failure.Message, at.File, at.Line, at.Text)
}

func readAfter(m contract.Method) driver.Reads {
	if m.Updates() {
		return driver.Everything
	}
	return driver.Estimate
}

func estimateOf(r driver.Reading) Estimate {
	return Estimate{r[contract.State], r[contract.Covariance]}
}

// gain is unknown after several updates: their gains are not the columns of the
// joint one.
func (c *Compiled) gain(updates []driver.Reading) []float64 {
	offered := slices.ContainsFunc(c.filter.Accessors, func(a contract.Accessor) bool { return a.Quantity == contract.Gain })
	switch m := c.filter.Model; {
	case !offered || len(updates) > 1:
		return nil
	case len(updates) == 0:
		return make([]float64, len(m.States)*len(m.Measurements()))
	}
	return updates[0][contract.Gain]
}

// total sums the NIS or the log-likelihood of updates in turn, which gives that
// of the joint update since their residuals are independent.
func total(updates []driver.Reading, q contract.Quantity) []float64 {
	if len(updates) == 0 || len(updates[0][q]) == 0 {
		return nil
	}
	var sum float64
	for _, r := range updates {
		sum += r[q][0]
	}
	return []float64{sum}
}
