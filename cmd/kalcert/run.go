package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/cmd/internal/colour"
	"github.com/kalcert/kalcert/cmd/internal/progress"
)

type runFlags struct {
	options           checker.RunOptions
	plot, track, json string
	summary           bool
	settings          []string
}

func newRun() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run MODEL DATA.csv",
		Short: "Filter recorded data",
		Long: `Run filters recorded data with the reference, and prints a row of CSV for each
of its rows. DATA.csv may be - for standard input.

The data needs a column for each measurement, control and input; others are
ignored. A column is found by its name, or as the model's key columns says. An
empty, NA or NaN cell is a missing measurement, and the rest of its row still
counts. Under predict-update a row's inputs and controls drive the prediction
before it, otherwise the one after.

The output has the columns k, xhatmin.S, pminus.S.S, gain.S.M, xhat.S, pplus.S.S,
nis and loglik, for states S and measurements M, and last time and residual.M. A
model with a gate adds the column gated, and one with memories memory.NAME. What
a row does not have is left empty, and so is what --filter does not expose.`,
		Example: `  kalcert run nile.yaml nile.csv > estimates.csv
  kalcert run car.yaml log.csv --summary --plot car.svg --track x,y
  kalcert run nile.yaml nile.csv --filter ./nile
  kalcert run cart.yaml cart.csv --set q=0.5 --set sigma=2`,
		Args: arguments("MODEL", "DATA.csv"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.validate(); err != nil {
				return usageError(cmd, err)
			}
			if err := (reportFiles{{path: f.plot}, {path: f.json}}).named().validate(args...); err != nil {
				return err
			}
			return f.run(cmd, args[0], args[1])
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.summary, "summary", false, "print whether the model fits the data, in place of the CSV")
	flags.StringVar(&f.json, "json", "", "write that summary as JSON to `FILE`")
	flags.StringVar(&f.plot, "plot", "", "draw the data, the estimates, the residuals and the NIS as SVG in `FILE`")
	flags.StringVar(&f.track, "track", "", "add to the plot the track of the two states `A,B`")
	flags.BoolVar(&f.options.Smooth, "smooth", false, "add xsmooth.S and psmooth.S.S, the estimates from all the data")
	flags.StringVar(&f.options.Filter, "filter", "", "compile and run the marked filter in `PACKAGE` in place of the reference")
	addSetFlag(cmd, &f.settings)
	return cmd
}

func (f *runFlags) validate() error {
	names := strings.Fields(strings.ReplaceAll(f.track, ",", " "))
	switch copy(f.options.Track[:], names); {
	case slices.Contains([]string{".png", ".pdf", ".jpg", ".jpeg", ".eps"}, strings.ToLower(filepath.Ext(f.plot))):
		return errors.New("--plot writes SVG; end the name in .svg")
	case f.track != "" && f.plot == "":
		return errors.New("--track is drawn in the plot; add --plot FILE")
	case f.track != "" && len(names) != 2:
		return errors.New("--track takes two states, as in --track x,y")
	}
	return nil
}

func (f *runFlags) run(cmd *cobra.Command, modelPath, dataPath string) error {
	model, data, done, err := openData(cmd, modelPath, dataPath, f.settings)
	if err != nil {
		return err
	}
	defer done()
	options, table, meter := f.options, cmd.OutOrStdout(), progress.Of(cmd.Context())
	options.Warn = data.Warn
	options.Progress = func(stage string, row int) { meter.Say(fmt.Sprintf("%s, at row %d", stage, row)) }
	if f.summary || f.json != "" {
		options.Summary = new(result.Summary)
	}
	if f.summary {
		table = nil
	}
	if f.plot == "" {
		err = checker.Run(cmd.Context(), table, model, data, options)
	} else {
		err = writeFile(f.plot, func(w io.Writer) error {
			options.Plot = w
			return checker.Run(cmd.Context(), table, model, data, options)
		})
	}
	if err != nil {
		return err
	}
	if f.json != "" {
		err = writeFile(f.json, func(w io.Writer) error { return report.SummaryJSON(w, options.Summary) })
	}
	if f.summary {
		err = cmp.Or(err, report.SummaryText(colour.On(cmd.OutOrStdout()), options.Summary))
	}
	return err
}
