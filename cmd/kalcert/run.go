package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/spec/series"
)

func newRun() *cobra.Command {
	var options checker.RunOptions
	var plot string
	var settings []string
	cmd := &cobra.Command{
		Use:   "run MODEL DATA.csv",
		Short: "Filter recorded data",
		Long: `Run filters recorded data with the reference, and prints a row of CSV for each
of its rows. DATA.csv may be - for standard input.

The data needs a column named for each measurement, control and input; others are
ignored. An empty, NA or NaN cell is a missing measurement, and the rest of its
row still counts. Under predict-update a row's inputs and controls drive the
prediction before it, otherwise the one after.

The output has the columns k, xhatmin.S, pminus.S.S, gain.S.M, xhat.S, pplus.S.S,
nis and loglik, for states S and measurements M. A row with no measurement has no
nis or loglik. A model with a gate adds the column gated, and one with memories
memory.NAME. The estimates have the rules applied, and are empty before a start.
With --filter, what the code does not expose is left empty.`,
		Example: `  kalcert run nile.yaml nile.csv > estimates.csv
  kalcert run nile.yaml nile.csv --filter ./nile
  kalcert run cart.yaml cart.csv --set q=0.5 --set sigma=2`,
		Args: arguments("MODEL", "DATA.csv"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if slices.Contains([]string{".png", ".pdf", ".jpg", ".jpeg", ".eps"}, strings.ToLower(filepath.Ext(plot))) {
				return usageError(cmd, errors.New("--plot writes SVG; end the name in .svg"))
			}
			if err := (reportFiles{{path: plot}}).named().validate(args...); err != nil {
				return err
			}
			model, err := loadAndSet(args[0], settings)
			if err != nil {
				return err
			}
			file, name := os.Stdin, "standard input"
			if args[1] != "-" {
				if file, err = os.Open(args[1]); err != nil {
					return fmt.Errorf("cannot read the data: %w", err)
				}
				defer file.Close()
				name = args[1]
			}
			data, err := series.NewReader(model, name, untilDone(cmd.Context(), file))
			if err != nil {
				return err
			}
			options.Warn = func(err error) { cmd.PrintErrln("warning:", err) }
			data.Warn = options.Warn
			if plot == "" {
				return checker.Run(cmd.Context(), cmd.OutOrStdout(), model, data, options)
			}
			return writeFile(plot, func(w io.Writer) error {
				options.Plot = w
				return checker.Run(cmd.Context(), cmd.OutOrStdout(), model, data, options)
			})
		},
	}
	addSetFlag(cmd, &settings)
	cmd.Flags().StringVar(&options.Filter, "filter", "", "compile and run the marked filter in `PACKAGE` in place of the reference")
	cmd.Flags().BoolVar(&options.Smooth, "smooth", false, "add xsmooth.S and psmooth.S.S, the estimates from all the data")
	cmd.Flags().StringVar(&plot, "plot", "", "draw the data, the estimate and its ±3σ band as SVG in `FILE`")
	return cmd
}

// untilDone returns a reader that stops waiting for a pipe or a terminal when ctx ends.
func untilDone(ctx context.Context, from io.Reader) io.Reader {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, from)
		w.CloseWithError(err)
	}()
	return r
}
