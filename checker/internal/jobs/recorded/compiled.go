package recorded

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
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

	properties reference.Properties
	// started is as the model has it. Until then, held is empty.
	started   bool
	held      Estimate
	unwrapped []float64
	// shadow works out the residuals of the code's own estimates.
	shadow *theory[float64]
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
	c.properties, c.started = target.Properties(), !target.Model.HasStart()
	c.shadow = newTheory(target.Model, arith.Float64)
	c.batch.Construct(driver.Estimate)
	values, err := c.run(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	if initial, _ := program.Split(values, driver.Estimate); c.started {
		c.held = c.estimateOf(initial)
	}
	return c, nil
}

// Close ends the process and removes its files.
func (c *Compiled) Close() {
	c.session.Close()
	c.program.Close()
}

// planned is a call, and what the model says of it.
type planned struct {
	contract.Method
	// rows lists the measurements that are there, and sensors counts those that they belong to.
	rows    []int
	sensors int
	// started says that the filter has started after it, and corrects that it had before.
	started, corrects bool
	reads             driver.Reads
}

// add puts a call in the batch.
func (c *Compiled) add(method int, step series.Step) planned {
	m := c.filter.Model
	p := planned{Method: c.filter.Methods[method], reads: driver.Estimate}
	p.rows = without(p.Rows, without(p.Rows, step.Rows))
	p.corrects = c.started && len(p.rows) > 0
	for i, sensor := range m.Sensors {
		if len(without(m.Rows(i), p.rows)) < len(sensor.Measurements) {
			p.sensors++
			c.started = c.started || sensor.Start != nil
		}
	}
	// Of sensors in turn, the accessors know only the last.
	if p.started = c.started; p.corrects && (p.sensors == 1 || !c.properties.InTurn) {
		p.reads = driver.Everything
	}
	if p.corrects && p.Predicts {
		p.reads |= driver.Read(contract.Corrected)
	}
	z := convert(p.Rows, func(row int) float64 {
		if i := slices.Index(step.Rows, row); i >= 0 {
			return step.Z[i]
		}
		return math.NaN()
	})
	c.batch.Call(method, z, step.U, step.Inputs, p.reads)
	return p
}

// Step implements [Filter].
func (c *Compiled) Step(ctx context.Context, step series.Step) (Pass, error) {
	methods, err := plan(c.filter, step)
	if err != nil {
		return Pass{}, err
	}
	c.batch.Reset()
	calls := convert(methods, func(method int) planned { return c.add(method, step) })
	values, err := c.run(ctx)
	if err != nil {
		return Pass{}, err
	}
	if len(methods) > 2 && !c.properties.Sequential && c.Warn != nil {
		c.Warn(fmt.Errorf("from line %d on, some rows reach the filter one sensor at a time; it then linearises anew for each, and the reference does not", step.Line))
		c.Warn = nil
	}
	m := c.filter.Model
	pass := Pass{Prior: c.held, Posterior: c.held, Innovations: c.innovations(ctx, step)}
	var updates []driver.Reading
	for i, call := range calls {
		var r driver.Reading
		r, values = c.program.Split(values, call.reads)
		if c.held = (Estimate{}); call.started {
			c.held = c.estimateOf(r)
		}
		switch first := m.Order == spec.PredictUpdate; {
		case !call.Updates() && first:
			pass.Prior, pass.Posterior = c.held, c.held
		case !call.Updates():
		case !call.Predicts:
			pass.Posterior = c.held
		case first: // Step hides the estimate between its halves.
			pass.Prior, pass.Posterior = Estimate{}, c.held
		case len(call.rows) > 0:
			pass.Posterior = Estimate{X: c.wrapped(r[contract.Corrected])}
		}
		if call.corrects && call.sensors == 1 && m.SensorOf(call.rows[0]).Gate != nil && (call.Reports || call.Fallible) {
			gated := c.batch.Note(i).Declined
			if pass.setGated(m, call.rows[0], gated); gated { // the accessors may still be those of an earlier update
				r = driver.Reading{contract.Gain: make([]float64, len(r[contract.Gain]))}
			}
		}
		if len(call.rows) > 0 {
			updates = append(updates, r)
		}
	}
	pass.Gain, pass.NIS, pass.LogLikelihood = c.gain(updates), total(updates, contract.NIS), total(updates, contract.LogLikelihood)
	return pass, nil
}

// innovations returns those that the model finds from what the code holds, or nil if it finds none.
func (c *Compiled) innovations(ctx context.Context, step series.Step) []Innovation {
	held := c.shadow.last.After
	if c.held.X != nil {
		held.Estimate, held.Started = Estimate{c.unwrapped, c.held.P}.matrices(), true
	}
	c.shadow.last.After = held
	pass, err := c.shadow.Step(ctx, step)
	if err != nil {
		c.shadow.last.After = held
	}
	return pass.Innovations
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

func (c *Compiled) estimateOf(r driver.Reading) Estimate {
	c.unwrapped = slices.Clone(r[contract.State])
	return Estimate{c.wrapped(r[contract.State]), r[contract.Covariance]}
}

func (c *Compiled) wrapped(x []float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	for _, i := range c.filter.Model.StateAngles {
		x[i] = arith.Float64.Apply(arith.Wrap, x[i])
	}
	return x
}

// gain is unknown after several updates, unless the model takes them in turn: their gains
// are not the columns of the joint one.
func (c *Compiled) gain(updates []driver.Reading) []float64 {
	offered := slices.ContainsFunc(c.filter.Accessors, func(a contract.Accessor) bool { return a.Quantity == contract.Gain })
	if !offered || !c.started || len(updates) > 1 && !c.properties.InTurn {
		return nil
	}
	return sum(updates, contract.Gain, len(c.filter.Model.ErrorStates())*len(c.filter.Model.Measurements()))
}

// total sums the NIS or the log-likelihood of updates in turn, which gives that
// of the joint update since their residuals are independent.
func total(updates []driver.Reading, q contract.Quantity) []float64 {
	if len(updates) == 0 {
		return nil
	}
	return sum(updates, q, 1)
}

// sum is nil if an update lacks the quantity.
func sum(updates []driver.Reading, q contract.Quantity, size int) []float64 {
	all := make([]float64, size)
	for _, r := range updates {
		if len(r[q]) == 0 {
			return nil
		}
		floats.Add(all, r[q])
	}
	return all
}
