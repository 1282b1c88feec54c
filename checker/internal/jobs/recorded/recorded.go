// Package recorded runs a filter, the reference or compiled code, over recorded
// data, and tabulates the five quantities.
package recorded

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// Filter is a filter in progress.
type Filter interface {
	// Step takes one row of data. The pass is valid until the next call.
	Step(context.Context, series.Step) (Pass, error)
}

// Source gives rows of data, as a [series.Reader] does.
type Source interface {
	Read() (series.Step, error)
	File() string
}

// Pass is the quantities of one step. Matrices go row by row, and the gain has a
// column for each of the model's measurements. What is not known is nil.
type Pass struct {
	Prior, Posterior, Smoothed Estimate
	Gain, NIS, LogLikelihood   []float64
	// Memory is as it stands after the update.
	Memory []float64
	// Gated has for each sensor whether its gate rejected the update, as 1 or 0, or NaN if there was none.
	Gated []float64
}

// setGated records what the gate did to the sensor that has a row.
func (p *Pass) setGated(m *spec.Model, row int, gated bool) {
	if p.Gated == nil {
		p.Gated = slices.Repeat([]float64{math.NaN()}, len(m.Sensors))
	}
	for i := range m.Sensors {
		if &m.Sensors[i] != m.SensorOf(row) {
			continue
		}
		if p.Gated[i] = 0; gated {
			p.Gated[i] = 1
		}
	}
}

// Estimate is a state and its covariance.
type Estimate struct{ X, P []float64 }

// Write feeds the data to the filter, and writes each pass as a row of CSV.
func Write(ctx context.Context, w io.Writer, m *spec.Model, data Source, f Filter) error {
	_, smoothed := data.(*Smoothed)
	out := bufio.NewWriter(w)
	err := writeRows(ctx, out, columnsOf(m, smoothed), data, f)
	if err := out.Flush(); err != nil { // it repeats the error of any write
		return fmt.Errorf("cannot write the output: %w", err)
	}
	return cmp.Or(ctx.Err(), err)
}

func writeRows(ctx context.Context, out *bufio.Writer, columns []column, data Source, f Filter) error {
	// Names in a model are letters and digits, so they need no quotes.
	line := []byte("k")
	for _, c := range columns {
		line = append(line, ","+c.name...)
	}
	var pass Pass
	for k := int64(0); ctx.Err() == nil; k++ {
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
		step, err := data.Read()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if pass, err = f.Step(ctx, step); err != nil {
			return stepError(data, step, err)
		}
		line = strconv.AppendInt(line[:0], k, 10)
		for _, c := range columns {
			line = append(line, ',')
			if values := c.quantity(&pass); values != nil && !(c.optional && math.IsNaN(values[c.index])) {
				line = appendNumber(line, values[c.index])
			}
		}
	}
	return nil
}

func stepError(data Source, step series.Step, err error) error {
	return spec.Error{File: data.File(), Line: step.Line, Column: 1, Message: err.Error()}
}

// appendNumber appends the fewest digits that read back as x.
func appendNumber(line []byte, x float64) []byte {
	if size := math.Abs(x); size == 0 || 1e-4 <= size && size < 1e15 {
		return strconv.AppendFloat(line, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'e', -1, 64)
}

// column is one entry of one quantity.
type column struct {
	name     string
	quantity func(*Pass) []float64
	index    int
	// optional says that NaN stands for an empty cell.
	optional bool
}

func columnsOf(m *spec.Model, smoothed bool) []column {
	var columns []column
	errorStates := m.ErrorStates()
	add := func(quantity func(*Pass) []float64, index int, name ...string) {
		columns = append(columns, column{strings.Join(name, "."), quantity, index, name[0] == "gated"})
	}
	addEstimate := func(x, p string, of func(*Pass) Estimate) {
		for i, state := range m.States {
			add(func(pass *Pass) []float64 { return of(pass).X }, i, x, state)
		}
		for i, state := range errorStates {
			for j := i; j < len(errorStates); j++ {
				add(func(pass *Pass) []float64 { return of(pass).P }, i*len(errorStates)+j, p, state, errorStates[j])
			}
		}
	}
	addEstimate("xhatmin", "pminus", func(pass *Pass) Estimate { return pass.Prior })
	measurements := m.Measurements()
	for i, state := range errorStates {
		for j, measurement := range measurements {
			add(func(pass *Pass) []float64 { return pass.Gain }, i*len(measurements)+j, "gain", state, measurement)
		}
	}
	addEstimate("xhat", "pplus", func(pass *Pass) Estimate { return pass.Posterior })
	add(func(pass *Pass) []float64 { return pass.NIS }, 0, "nis")
	add(func(pass *Pass) []float64 { return pass.LogLikelihood }, 0, "loglik")
	for i, sensor := range m.Sensors {
		if sensor.Gate != nil {
			add(func(pass *Pass) []float64 { return pass.Gated }, i, append([]string{"gated"}, strings.Fields(sensor.Name)...)...)
		}
	}
	for i, memory := range m.Memory {
		add(func(pass *Pass) []float64 { return pass.Memory }, i, "memory", memory.Name)
	}
	if smoothed {
		addEstimate("xsmooth", "psmooth", func(pass *Pass) Estimate { return pass.Smoothed })
	}
	return columns
}
