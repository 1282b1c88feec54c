package main

import (
	"cmp"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/cmd/internal/progress"
)

func newMutate() *cobra.Command {
	var options checker.MutateOptions
	var json string
	cmd := &cobra.Command{
		Use:   "mutate [PACKAGES]",
		Short: "Count how many seeded faults the checker catches",
		Long: `Mutate makes small edits to a proved filter, one at a time and in memory, and
checks each mutant. It reports how many are refuted, unproved and proved, which
check caught them, and what an ordinary unit test would have caught. A mutant that
is not refuted is compared with the original in a compiled run.

Exit codes:
  0  no wrong mutant is proved
  1  one is, which is a defect in kalcert
  2  could not mutate: usage, or a filter that is not proved`,
		Example: `  kalcert mutate ./nav --mutants 200`,
		RunE: func(cmd *cobra.Command, patterns []string) error {
			err := cmp.Or(positive(cmd, map[string]float64{"mutants": float64(options.Mutants)}), reportFiles{{path: json}}.named().validate())
			if err != nil {
				return err
			}
			options.Progress = progress.Of(cmd.Context()).Counting("mutating", "mutants")
			m, err := checker.Mutate(cmd.Context(), options, patterns...)
			if err != nil {
				return err
			}
			if json != "" {
				err = writeFile(json, func(w io.Writer) error { return report.MutationJSON(w, m) })
			}
			if err = cmp.Or(err, report.MutationText(cmd.OutOrStdout(), m)); err == nil && slices.ContainsFunc(m.Mutants, result.Mutant.Defect) {
				return exitDefect
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.IntVar(&options.Mutants, "mutants", 0, "make at most `N` mutants of each filter (default 50)")
	addTagsFlag(cmd, &options.Tags)
	flags.Uint64Var(&options.Seed, "seed", 0, "seed every random choice with `N` (default 0)")
	flags.StringVar(&json, "json", "", "write the fate of every mutant as JSON to `FILE`")
	return cmd
}
