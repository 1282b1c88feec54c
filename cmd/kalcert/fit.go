package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/cmd/internal/colour"
	"github.com/kalcert/kalcert/cmd/internal/progress"
)

func newFit() *cobra.Command {
	var json string
	var settings []string
	cmd := &cobra.Command{
		Use:   "fit MODEL DATA.csv",
		Short: "Find the parameters that fit recorded data best",
		Long: `Fit finds the values of the model's parameters, within their ranges, that give the
data its greatest likelihood. It prints each with its standard error, and then
whether the model fits the data with them, as run --summary does. The search
begins at the defaults. A parameter that --set gives a value is not fitted.

The data is read as run reads it. Fit does not change the model file.`,
		Example: `  kalcert fit nile.yaml nile.csv
  kalcert fit cart.yaml cart.csv --set sigma=0.7`,
		Args: arguments("MODEL", "DATA.csv"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := (reportFiles{{path: json}}).named().validate(args...); err != nil {
				return err
			}
			model, data, done, err := openData(cmd, args[0], args[1], settings)
			if err != nil {
				return err
			}
			defer done()
			meter := progress.Of(cmd.Context())
			options := checker.FitOptions{Progress: func(passes int) { meter.Say(fmt.Sprintf("fitting, pass %d over the data", passes)) }}
			for _, setting := range settings {
				name, _, _ := strings.Cut(setting, "=")
				options.Fixed = append(options.Fixed, strings.TrimSpace(name))
			}
			fit, err := checker.Fit(cmd.Context(), model, data, options)
			if err != nil {
				return err
			}
			if json != "" {
				err = writeFile(json, func(w io.Writer) error { return report.FitJSON(w, fit) })
			}
			return cmp.Or(err, report.FitText(colour.On(cmd.OutOrStdout()), fit))
		},
	}
	addSetFlag(cmd, &settings)
	cmd.Flags().StringVar(&json, "json", "", "write the estimates and the summary as JSON to `FILE`")
	return cmd
}
