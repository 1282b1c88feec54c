package recorded

import (
	"context"
	"io"
	"math"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// rows holds all the steps of some data, as numbers alone, to go over them more than once.
type rows struct {
	file                           string
	measurements, controls, inputs int
	// A row is its line, its time, whether it predicts, and its values. NaN stands for what is missing.
	segments [][]float64
	count    int
}

// segmentRows is how many rows the smoother works on at once.
const segmentRows = 1024

const beforeValues = 3

func (r *rows) width() int { return beforeValues + r.measurements + r.controls + r.inputs }

func readAll(ctx context.Context, m *spec.Model, data Source) (*rows, error) {
	r := &rows{file: data.File(), measurements: len(m.Measurements()), controls: len(m.Controls), inputs: len(m.Inputs)}
	for ; ctx.Err() == nil; r.count++ {
		step, err := data.Read()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		if r.count%segmentRows == 0 {
			r.segments = append(r.segments, make([]float64, segmentRows*r.width()))
		}
		row := r.row(r.count)
		for i := range row {
			row[i] = math.NaN()
		}
		if row[0] = float64(step.Line); step.Timed {
			row[1] = step.Time
		}
		if !step.NoPrediction {
			row[2] = 1
		}
		for i, measurement := range step.Rows {
			row[beforeValues+measurement] = step.Z[i]
		}
		copy(row[beforeValues+r.measurements:], step.U)
		copy(row[beforeValues+r.measurements+r.controls:], step.Inputs)
	}
	return r, ctx.Err()
}

func (r *rows) row(k int) []float64 {
	return r.segments[k/segmentRows][k%segmentRows*r.width():][:r.width()]
}

func (r *rows) step(k int) series.Step {
	row := r.row(k)
	z, known := row[beforeValues:][:r.measurements], row[beforeValues+r.measurements:]
	step := series.Step{
		Line: int(row[0]), NoPrediction: math.IsNaN(row[2]), Rows: make([]int, 0, len(z)), Z: z,
		U: known[:r.controls], Inputs: known[r.controls:],
	}
	if step.Timed = !math.IsNaN(row[1]); step.Timed {
		step.Time = row[1]
	}
	for i, x := range z {
		if !math.IsNaN(x) {
			step.Rows = append(step.Rows, i)
		}
	}
	if len(step.Rows) < len(z) {
		step.Z = convert(step.Rows, func(i int) float64 { return z[i] })
	}
	return step
}

// rereader is a [Source] of rows that have been read.
type rereader struct {
	*rows
	next int
}

func (r *rereader) File() string { return r.file }

func (r *rereader) Read() (series.Step, error) {
	if r.next == r.count {
		return series.Step{}, io.EOF
	}
	r.next++
	return r.step(r.next - 1), nil
}
