package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/cmd/internal/colour"
	"github.com/kalcert/kalcert/cmd/internal/progress"
	"github.com/kalcert/kalcert/spec"
)

func newSimulate() *cobra.Command {
	var options checker.SimulateOptions
	var truth, json string
	var settings []string
	cmd := &cobra.Command{
		Use:   "simulate MODEL",
		Short: "Test a model's filter on a simulated system",
		Long: `Simulate filters many runs of a simulated system with the reference filter of a
model. It tests the true errors against pminus and pplus, and their bias, NEES,
NIS and the whiteness of the residuals. With --truth it simulates another model,
which shows what a wrong model costs. --set changes MODEL, and not MODEL2. A
matrix that is any is drawn, unless it is set.

Exit codes:
  0  consistent
  1  inconsistent; the chance of a false alarm is 1e-6
  2  could not simulate: usage, or a bad model
  3  undecided: the trials were too few, or rounding hides the errors`,
		Example: `  kalcert simulate ball.yaml
  kalcert simulate ball.yaml --truth ball-drag.yaml`,
		Args: arguments("MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := cmp.Or(
				positive(cmd, map[string]float64{"trials": float64(options.Trials), "steps": float64(options.Steps)}),
				reportFiles{{path: json}}.named().validate(args[0], truth),
			)
			if err != nil {
				return err
			}
			model, err := loadAndSet(args[0], settings)
			if err == nil && cmd.Flags().Changed("truth") {
				options.Truth, err = spec.Load(truth)
			}
			if err != nil {
				return err
			}
			options.Drawn = func(setting string) { cmd.PrintErrf("drew --set '%s'\n", setting) }
			options.Progress = progress.Of(cmd.Context()).Counting("simulating", "trials")
			s, err := checker.Simulate(cmd.Context(), model, options)
			if err != nil {
				return err
			}
			if json != "" {
				err = writeFile(json, func(w io.Writer) error { return report.SimulationJSON(w, s) })
			}
			code := map[result.Status]exitCode{result.Pass: exitOK, result.Fail: exitInconsistent, result.Unknown: exitUnproved}[s.Status]
			return cmp.Or(err, report.SimulationText(colour.On(cmd.OutOrStdout()), s), code.err())
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&truth, "truth", "", "simulate `MODEL2`, which needs the same names for states and measurements")
	addSetFlag(cmd, &settings)
	flags.IntVar(&options.Steps, "steps", 0, "take `N` steps in each trial (default 20)")
	addTrialFlags(cmd, &options.Seed, &options.Trials, &options.Noise)
	flags.StringVar(&json, "json", "", "write the statistics of every step as JSON to `FILE`")
	return cmd
}
