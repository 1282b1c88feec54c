package main

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/cmd/internal/colour"
	"github.com/kalcert/kalcert/cmd/internal/outdir"
)

func newCertify() *cobra.Command {
	var generating synthFlags
	var checking checkFlags
	cmd := &cobra.Command{
		Use:   "certify MODEL -o DIR",
		Short: "Generate a filter, check it, and write it with its reports",
		Long: `Certify generates the Kalman filter for a model and checks it, along with any
other marked filter in DIR. It writes report.html and report.json to DIR whatever
the verdict, and filter.go only if the exit code is 0. It never overwrites a Go
file that kalcert did not generate.

` + exitCodesHelp,
		Example: `  kalcert certify ball.yaml -o ball
  kalcert certify cart.yaml -o internal/nav --form joseph --steps 100000`,
		Args: arguments("MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checking.validate(cmd); err != nil {
				return err
			}
			draft, err := generating.generate(cmd, args[0])
			if err != nil {
				return err
			}
			return certify(cmd, args[0], draft, checking)
		},
	}
	generating.addTo(cmd)
	checking.addTo(cmd)
	return cmd
}

func certify(cmd *cobra.Command, model string, draft *outdir.Draft, flags checkFlags) error {
	undo, err := draft.Prepare()
	if err != nil {
		return err
	}
	defer undo()
	dir := filepath.Dir(draft.Path)
	page := filepath.Join(dir, "report.html")
	reports := append(flags.reports(), reportFile{page, report.HTML}, reportFile{filepath.Join(dir, "report.json"), report.JSON})
	if err := reports.validate(model); err != nil {
		return err
	}

	flags.options.Overlay = draft.Overlay()
	if flags.options.Dir, err = outdir.Resolve("."); err != nil {
		return err
	}
	r, err := flags.check(cmd, draft.Dir)
	if err = cmp.Or(err, cmd.Context().Err()); err != nil {
		return err
	}

	code := exitCodeOf(r, flags.acceptUnproved)
	if err = reports.write(r); err == nil && code == exitOK {
		err = draft.Write()
	}
	err = errors.Join(err, writeTestFile(cmd, flags.test, r))
	// These notes come first, so that the verdict is the last line.
	if err == nil && code == exitOK {
		cmd.PrintErrf("wrote %s and its report, %s\n\n", draft.Path, page)
	} else if err == nil {
		cmd.PrintErrf("wrote %s, but not %s; kalcert synth writes the code unchecked\n\n", page, draft.Path)
	}
	return cmp.Or(err, report.Text(colour.On(cmd.OutOrStdout()), r), code.err())
}
