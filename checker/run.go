package checker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/jobs/recorded"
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
	// smoother. It holds all rows in memory, and cannot be used with Filter.
	Smooth bool
	// Plot, if set, receives an SVG picture of the data, the estimate and its ±3σ
	// band, once all rows are done. Of a long series it shows evenly spaced rows.
	Plot io.Writer
	// Warn, if set, is told of what may not be as the caller meant.
	Warn func(error)
}

// Run filters recorded data, and writes a row of CSV for each of its rows. The
// columns are k, xhatmin.S, pminus.S.S, gain.S.M, xhat.S, pplus.S.S, nis and
// loglik, for states S and measurements M, with the upper triangle of each
// covariance. A model with gates adds gated, or gated.SENSOR, and one with memories
// memory.NAME. The estimates are those that the filter holds after each half, rules applied,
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
	var unset []string
	for _, a := range m.Free {
		if !a.IsSet() {
			unset = append(unset, a.Name)
		}
	}
	switch {
	case unset != nil:
		return fmt.Errorf("%s gives %s as any, and a run needs numbers; set each, as in --set '%s=[1 0; 0 1]'", m.Path, strings.Join(unset, ", "), unset[0])
	case options.Smooth && options.Filter != "":
		return errors.New("only the reference can smooth, as a filter's code does not expose F; leave out --smooth or --filter")
	case options.Smooth:
		smoothed, err := recorded.Smooth(ctx, m, data)
		if err != nil {
			return err
		}
		return options.write(ctx, w, m, smoothed, smoothed)
	case options.Filter == "":
		return options.write(ctx, w, m, data, recorded.Reference(ctx, m))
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
	return options.write(ctx, w, m, data, code)
}

func (o RunOptions) write(ctx context.Context, w io.Writer, m *spec.Model, data recorded.Source, f recorded.Filter) error {
	if o.Plot == nil {
		return recorded.Write(ctx, w, m, data, f)
	}
	plot := recorded.NewPlot(m, f)
	if err := recorded.Write(ctx, w, m, data, plot); err != nil {
		return err
	}
	_, err := o.Plot.Write(plot.SVG())
	return err
}
