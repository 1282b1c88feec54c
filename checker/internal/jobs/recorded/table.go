package recorded

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// Write feeds the data to the filter, and writes each pass as a row of CSV.
func Write(ctx context.Context, w io.Writer, m *spec.Model, data Source, f Filter) error {
	_, smoothed := data.(*Smoothed)
	t := newTable(w, m, smoothed)
	err := feed(ctx, data, f, t.add)
	if t.turn(); t.err == nil {
		t.err = <-t.written
	}
	if t.err != nil {
		return fmt.Errorf("cannot write the output: %w", t.err)
	}
	return cmp.Or(ctx.Err(), err)
}

// csvTable prints one batch of rows beside the filter's work on the next, since the digits take about as long.
type csvTable struct {
	w       io.Writer
	groups  []group
	filling []float64
	printer printer
	written chan error
	err     error
	// full is the size of a batch. It starts small, so that the reader of a pipe soon has rows.
	full   int
	turned time.Time
}

// group is the columns of one quantity.
type group struct {
	of      func(*series.Step, *Pass) []float64
	indices []int
	// sparse says that NaN stands for an empty cell.
	sparse bool
}

// empty is a NaN that no arithmetic gives.
const empty uint64 = 0x7ff8_0000_0000_beef

// batchCells keeps a batch within the processor's cache.
const batchCells = 1 << 13

// patience is how long rows that arrive slowly wait for their batch.
const patience = 100 * time.Millisecond

func newTable(w io.Writer, m *spec.Model, smoothed bool) *csvTable {
	t, names := &csvTable{w: w, written: make(chan error, 1), full: 1 << 8, turned: time.Now()}, []string{"k"}
	begin := func(sparse bool, of func(*series.Step, *Pass) []float64) {
		t.groups = append(t.groups, group{of: of, sparse: sparse})
	}
	add := func(index int, name ...string) {
		g := &t.groups[len(t.groups)-1]
		g.indices, names = append(g.indices, index), append(names, strings.Join(name, "."))
	}
	errorStates, measurements := m.ErrorStates(), m.Measurements()
	addEstimate := func(x, p string, of func(*Pass) *Estimate) {
		begin(false, func(_ *series.Step, pass *Pass) []float64 { return of(pass).X })
		for i, state := range m.States {
			add(i, x, state)
		}
		begin(false, func(_ *series.Step, pass *Pass) []float64 { return of(pass).P })
		for i, state := range errorStates {
			for j := i; j < len(errorStates); j++ {
				add(i*len(errorStates)+j, p, state, errorStates[j])
			}
		}
	}
	addEstimate("xhatmin", "pminus", func(pass *Pass) *Estimate { return &pass.Prior })
	begin(false, func(_ *series.Step, pass *Pass) []float64 { return pass.Gain })
	for i, state := range errorStates {
		for j, measurement := range measurements {
			add(i*len(measurements)+j, "gain", state, measurement)
		}
	}
	addEstimate("xhat", "pplus", func(pass *Pass) *Estimate { return &pass.Posterior })
	begin(false, func(_ *series.Step, pass *Pass) []float64 { return pass.NIS })
	add(0, "nis")
	begin(false, func(_ *series.Step, pass *Pass) []float64 { return pass.LogLikelihood })
	add(0, "loglik")
	begin(true, func(_ *series.Step, pass *Pass) []float64 { return pass.Gated })
	for i, sensor := range m.Sensors {
		if sensor.Gate != nil {
			add(i, append([]string{"gated"}, strings.Fields(sensor.Name)...)...)
		}
	}
	begin(false, func(_ *series.Step, pass *Pass) []float64 { return pass.Memory })
	for i, memory := range m.Memory {
		add(i, "memory", memory.Name)
	}
	if smoothed {
		addEstimate("xsmooth", "psmooth", func(pass *Pass) *Estimate { return &pass.Smoothed })
	}
	last := make([]float64, 1+len(measurements))
	begin(true, func(step *series.Step, pass *Pass) []float64 {
		for i := range last {
			last[i] = math.NaN()
		}
		if step.Timed {
			last[0] = step.Time
		}
		for _, in := range pass.Innovations {
			last[1+in.Row] = in.Residual
		}
		return last
	})
	add(0, "time")
	for i, measurement := range measurements {
		add(1+i, "residual", measurement)
	}
	t.printer.last = make([]printedCell, len(names)-1)
	// Names in a model are letters and digits, so they need no quotes.
	t.printer.text = []byte(strings.Join(names, ",") + "\n")
	t.written <- nil
	return t
}

func (t *csvTable) add(step *series.Step, pass *Pass) error {
	for _, g := range t.groups {
		values := g.of(step, pass)
		for _, i := range g.indices {
			if values == nil || g.sparse && math.IsNaN(values[i]) {
				t.filling = append(t.filling, math.Float64frombits(empty))
			} else {
				t.filling = append(t.filling, values[i])
			}
		}
	}
	if len(t.filling) >= t.full || time.Since(t.turned) > patience {
		t.turn()
	}
	return t.err
}

// turn waits for the last batch, and starts to write the one that has been filled.
func (t *csvTable) turn() {
	if t.err != nil {
		return
	} else if t.err = <-t.written; t.err != nil {
		return
	}
	cells := t.filling
	t.filling, t.full, t.turned = make([]float64, 0, cap(cells)), min(2*t.full, batchCells), time.Now()
	go func() {
		_, err := t.w.Write(t.printer.print(cells))
		t.written <- err
	}()
}

type printer struct {
	rows int64
	// text is where the next batch goes. The last one's is left alone, since cells point into it.
	text []byte
	// last has the row before. A filter that has settled repeats its P and its gain.
	last []printedCell
}

type printedCell struct {
	bits uint64
	text []byte
}

func (p *printer) print(cells []float64) []byte {
	text := p.text
	for ; len(cells) > 0; cells, p.rows = cells[len(p.last):], p.rows+1 {
		text = strconv.AppendInt(text, p.rows, 10)
		for i, x := range cells[:len(p.last)] {
			text = append(text, ',')
			switch bits, last := math.Float64bits(x), &p.last[i]; {
			case bits == empty:
			case bits == last.bits && last.text != nil:
				text = append(text, last.text...)
			default:
				from := len(text)
				text = appendNumber(text, x)
				*last = printedCell{bits, text[from:]}
			}
		}
		text = append(text, '\n')
	}
	p.text = make([]byte, 0, len(text)+len(text)/8)
	return text
}

// appendNumber appends the fewest digits that read back as x.
func appendNumber(line []byte, x float64) []byte {
	if size := math.Abs(x); size == 0 || 1e-4 <= size && size < 1e15 {
		return strconv.AppendFloat(line, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'e', -1, 64)
}
