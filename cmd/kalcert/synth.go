package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/cmd/internal/outdir"
	"github.com/kalcert/kalcert/cmd/internal/progress"
	"github.com/kalcert/kalcert/synth"
)

// synthFlags are the flags that synth and certify share.
type synthFlags struct {
	dir     string
	options synth.Options
}

func (f *synthFlags) addTo(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.SortFlags = false
	flags.StringVarP(&f.dir, "output", "o", "", "write into `DIR`, which may be new or outside any module")
	flags.StringVar((*string)(&o.Form), "form", string(synth.Symmetric), "`FORM` of the update: standard, joseph, symmetric, sequential, ud, sqrt or information")
	flags.StringVar((*string)(&o.Style), "style", string(synth.Scalar), "`STYLE` of the code: scalar, loops, gonum or vector")
	flags.StringVar((*string)(&o.Precision), "precision", string(synth.Float64), "floating-point `TYPE` of the code: float64 or float32")
	flags.StringVar(&o.Package, "package", "", "package `NAME` (default: the package in DIR, or else the model's name)")
}

func (f *synthFlags) generate(cmd *cobra.Command, model string) (*outdir.Draft, error) {
	if f.dir == "" {
		return nil, usageError(cmd, errors.New("missing -o DIR"))
	}
	progress.Of(cmd.Context()).Say("generating the filter")
	return outdir.Generate(model, f.dir, f.options)
}

func newSynth() *cobra.Command {
	var flags synthFlags
	var diff bool
	cmd := &cobra.Command{
		Use:   "synth MODEL -o DIR",
		Short: "Generate a filter without checking it",
		Long: `Synth writes the Kalman filter for a model to DIR/filter.go. The style vector
adds three files beside it. Synth does not check the code; certify does. It never
overwrites a file that kalcert did not generate.`,
		Example: `  kalcert synth cart.yaml -o cart --form joseph
  kalcert synth cart.yaml -o cart --form joseph --diff`,
		Args: arguments("MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			draft, err := flags.generate(cmd, args[0])
			if err != nil {
				return err
			}
			if !diff {
				return writeUnchecked(cmd, draft)
			}
			changes, stale, err := draft.Diff()
			if err != nil || changes == nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s", changes)
			if was := draft.OtherOptions(); was != "" {
				cmd.PrintErrf("%s was generated with other options: %s\n", draft.Path, was)
			}
			for _, path := range stale {
				cmd.PrintErrf("%s is stale; run the command again without --diff\n", path)
			}
			return exitStale
		},
	}
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&diff, "diff", false, "write nothing; print the changes and exit 1 if a generated file is stale")
	return cmd
}

func writeUnchecked(cmd *cobra.Command, draft *outdir.Draft) error {
	changes, _, _ := draft.Diff() // whatever stops it is for Write to report
	if err := draft.Write(); err != nil {
		return err
	}
	page := filepath.Join(filepath.Dir(draft.Path), "report.html")
	if _, err := os.Stat(page); err == nil && changes != nil {
		cmd.PrintErrf("%s is not about this code; run certify for a new one\n", page)
	}
	if draft.SuitsVector && !cmd.Flags().Changed("style") && !cmd.Flags().Changed("form") {
		cmd.PrintErrln("this model is dense; --style vector would give faster code on amd64")
	}
	return nil
}
