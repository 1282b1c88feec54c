package checker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/jobs/recorded"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// RunOptions adjusts [Run]. The zero value runs the reference.
type RunOptions struct {
	// Filter is a package, as the go command takes it, whose marked filter runs
	// in place of the reference. It is compiled, and not checked.
	Filter string
	// Dir is the directory to which Filter is relative. The default is the
	// current one.
	Dir string
	// Smooth adds the columns xsmooth.S and psmooth.S.S, of the Rauch-Tung-Striebel
	// smoother. It holds all rows and those estimates in memory, and cannot be used with Filter.
	Smooth bool
	// Plot, if set, receives an SVG picture of the data, the estimates, the residuals and
	// the NIS, once all rows are done. Of a long series it shows evenly spaced rows.
	Plot io.Writer
	// Track, if set, names two states that the plot draws against each other.
	Track [2]string
	// Summary, if set, is filled in once all rows are done.
	Summary *result.Summary
	// Progress, if set, is told now and then which row a stage of the work has reached.
	Progress func(stage string, row int)
	// Warn, if set, is told of what may not be as the caller meant.
	Warn func(error)
}

// Run filters recorded data, and writes a row of CSV for each of its rows. The
// columns are k, xhatmin.S, pminus.S.S, gain.S.M, xhat.S, pplus.S.S, nis and
// loglik, for states S and measurements M, with the upper triangle of each
// covariance. A model with gates adds gated, or gated.SENSOR, and one with memories
// memory.NAME. Last come time and residual.M. If w is nil, nothing is written. The estimates are those that the filter holds after each half, rules applied,
// and are empty before a start.
//
// Parameters have their defaults, which [spec.Model.Set] changes, for compiled code too. It must have been given
// every matrix that is any.
//
// A missing measurement has a gain of 0, and a row with none has no nis or
// loglik. What compiled code does not expose is left empty. The reference runs
// in float64, unless a short trial shows that this model needs more digits.
//
// On an error, the rows before it have been written, unless they are smoothed.
func Run(ctx context.Context, w io.Writer, m *spec.Model, data *series.Reader, options RunOptions) error {
	track, err := options.track(m)
	rows := recorded.WithTime(m, data)
	switch err = cmp.Or(err, needNumbers(m)); {
	case err != nil:
		return err
	case options.Smooth && options.Filter != "":
		return errors.New("only the reference can smooth, as a filter's code does not expose F; leave out --smooth or --filter")
	case options.Smooth:
		smoothed, err := recorded.Smooth(ctx, m, rows, options.tell)
		if err != nil {
			return err
		}
		return options.write(ctx, w, m, smoothed, smoothed, track)
	case options.Filter == "":
		return options.write(ctx, w, m, rows, recorded.Reference(ctx, m), track)
	}
	dir, err := filepath.Abs(options.Dir)
	if err != nil {
		return err
	}
	target, err := recorded.Find(ctx, dir, options.Filter, m, options.Warn)
	if err != nil {
		return err
	}
	code, err := recorded.Compile(ctx, target)
	if err != nil {
		return err
	}
	defer code.Close()
	code.Warn = options.Warn
	return options.write(ctx, w, m, rows, code, track)
}

// needNumbers reports the matrices that are any and have not been set.
func needNumbers(m *spec.Model) error {
	var unset []string
	for _, a := range m.Free {
		if !a.IsSet() {
			unset = append(unset, a.Name)
		}
	}
	if unset != nil {
		return fmt.Errorf("%s gives %s as any, and a run needs numbers; set each, as in --set '%s=[1 0; 0 1]'", m.Path, strings.Join(unset, ", "), unset[0])
	}
	return nil
}

func (o RunOptions) track(m *spec.Model) (states []int, _ error) {
	if o.Track == [2]string{} {
		return nil, nil
	}
	for _, name := range o.Track {
		if states = append(states, slices.Index(m.States, name)); slices.Contains(states, -1) {
			return nil, fmt.Errorf("a track needs two states, and %q is none; %s has %s", name, m.Path, strings.Join(m.States, ", "))
		}
	}
	return states, nil
}

func (o RunOptions) tell(stage string, row int) {
	if o.Progress != nil && row%64 == 0 {
		o.Progress(stage, row)
	}
}

func (o RunOptions) write(ctx context.Context, w io.Writer, m *spec.Model, data recorded.Source, f recorded.Filter, track []int) (err error) {
	rows, stage := 0, map[bool]string{false: "filtering", true: "printing"}[o.Smooth]
	watched := recorded.Watched{Filter: f}
	watched.Watchers = append(watched.Watchers, func(series.Step, recorded.Pass) {
		rows++
		o.tell(stage, rows)
	})
	var plot *recorded.Plot
	if o.Plot != nil {
		plot = recorded.NewPlot(m, track)
		watched.Watchers = append(watched.Watchers, plot.Add)
	}
	summary := recorded.NewSummary(m)
	if o.Summary != nil {
		watched.Watchers = append(watched.Watchers, summary.Add)
	}
	if w == nil {
		err = recorded.Run(ctx, data, watched)
	} else {
		err = recorded.Write(ctx, w, m, data, watched)
	}
	if err == nil && o.Summary != nil {
		*o.Summary = *summary.Result(data.File())
	}
	if err == nil && plot != nil {
		_, err = o.Plot.Write(plot.SVG())
	}
	return err
}
