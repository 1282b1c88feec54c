package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/cmd/internal/colour"
	"github.com/kalcert/kalcert/cmd/internal/progress"
)

// checkFlags are the flags that check and certify share.
type checkFlags struct {
	options            checker.Options
	json, html         string
	junit, sarif, test string
	acceptUnproved     bool
}

func (f *checkFlags) addTo(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.SortFlags = false
	flags.StringVar(&f.json, "json", "", "write the result as JSON to `FILE`")
	flags.StringVar(&f.html, "html", "", "write the result as one HTML page to `FILE`")
	flags.StringVar(&f.junit, "junit", "", "write the result as JUnit XML to `FILE`")
	flags.StringVar(&f.sarif, "sarif", "", "write the result as SARIF 2.1.0 to `FILE`")
	flags.StringVar(&f.test, "emit-test", "", "write a Go test to `FILE`: the refutation, or else values from the reference")
	flags.BoolVar(&f.acceptUnproved, "accept-unproved", false, "exit 0, not 3, when a filter is unproved")
	addTagsFlag(cmd, &o.Tags)
	addTrialFlags(cmd, &o.Seed, &o.Trials, &o.Noise)
	flags.IntVar(&o.Steps, "steps", 0, "take `N` steps in the long run (default 1000)")
	flags.Float64Var(&o.Tolerance, "tolerance", 0, "allow rounding errors of `T` standard deviations in the long run\n(default 1e-4 in float64, 5e-2 in float32)")
	flags.DurationVar(&o.Timeout, "timeout", 0, "spend at most the time `D` on each filter (default 5m)")
}

func addTagsFlag(cmd *cobra.Command, tags *[]string) {
	cmd.Flags().Var((*tagsFlag)(tags), "tags", "build with the tags in the comma-separated `LIST` (default those of GOFLAGS)")
}

// tagsFlag prints as it is written, which pflag's own lists do not.
type tagsFlag []string

func (f *tagsFlag) String() string { return strings.Join(*f, ",") }
func (*tagsFlag) Type() string     { return "tags" }

func (f *tagsFlag) Set(list string) error {
	*f = strings.Fields(strings.ReplaceAll(list, ",", " "))
	return nil
}

func addTrialFlags(cmd *cobra.Command, seed *uint64, trials *int, noise *result.Noise) {
	flags := cmd.Flags()
	flags.Uint64Var(seed, "seed", 0, "seed every random choice with `N` (default 0)")
	flags.IntVar(trials, "trials", 0, "run `N` Monte Carlo trials (default 64000, or fewer for a costly filter)")
	flags.StringVar((*string)(noise), "noise", string(result.Gaussian), "give the trials' noise the `SHAPE` gaussian, uniform or laplace")
}

// positive refuses a value that was given for one of the flags and is not.
func positive(cmd *cobra.Command, values map[string]float64) error {
	for _, flag := range slices.Sorted(maps.Keys(values)) {
		if x := values[flag]; cmd.Flags().Changed(flag) && !(0 < x && x < math.Inf(1)) {
			return usageError(cmd, fmt.Errorf("--%s must be positive and finite", flag))
		}
	}
	return nil
}

// check runs the checker, with its progress on the terminal.
func (f *checkFlags) check(cmd *cobra.Command, patterns ...string) (*result.Result, error) {
	f.options.Progress, f.options.Tests = progress.Of(cmd.Context()).Counting("checking", "trials"), f.test != ""
	r, err := checker.Check(cmd.Context(), f.options, patterns...)
	if err == nil {
		r.Command = repeatingCommand(cmd)
	}
	return r, err
}

// validate finds mistakes before the time is spent on a check.
func (f *checkFlags) validate(cmd *cobra.Command) error {
	o := f.options
	if err := positive(cmd, map[string]float64{"trials": float64(o.Trials), "steps": float64(o.Steps), "tolerance": o.Tolerance, "timeout": o.Timeout.Seconds()}); err != nil {
		return err
	}
	return validateTestFile(f.test)
}

func (f *checkFlags) reports() reportFiles {
	return reportFiles{{f.json, report.JSON}, {f.html, report.HTML}, {f.junit, report.JUnit}, {f.sarif, report.SARIF}}.named()
}

func checksHelp() string {
	var b strings.Builder
	b.WriteString("The checks:\n")
	for _, c := range checker.Checks() {
		line := fmt.Sprintf("  %-15s", c.ID)
		for _, word := range strings.Fields(c.About) {
			if len(line)+len(word) >= 80 {
				b.WriteString(line + "\n")
				line = strings.Repeat(" ", 17)
			}
			line += " " + word
		}
		b.WriteString(line + "\n")
	}
	return b.String()
}

func newCheck() *cobra.Command {
	var flags checkFlags
	cmd := &cobra.Command{
		Use:   "check [PACKAGES]",
		Short: "Check every marked filter",
		Long: `Check proves or refutes each filter in the packages, which are patterns of the
go command. The default is the current directory. A directive marks the function
that returns a filter, and gives its model relative to the source file:

  //kalcert:filter cart.yaml
  func New() *Filter

Go files may be named in place of a package, as for go vet. Their siblings are
then left out, unless the files cannot be checked without them.

Check compiles and runs the code. It writes nothing into the packages.

` + checksHelp() + "\n" + exitCodesHelp,
		Example: `  kalcert check ./...
  kalcert check ./nav --html nav.html
  kalcert check nav/filter.go nav/kalcert_test.go
  kalcert check ./... --shard 2/4 --junit kalcert.xml`,
		RunE: func(cmd *cobra.Command, patterns []string) error {
			reports := flags.reports()
			if err := cmp.Or(flags.validate(cmd), reports.validate()); err != nil {
				return err
			}
			r, err := flags.check(cmd, patterns...)
			if err != nil {
				return err
			}
			var models []string
			for _, f := range r.Filters {
				models = append(models, f.Model)
			}
			if err = reports.validate(models...); err == nil {
				err = errors.Join(reports.write(r), writeTestFile(cmd, flags.test, r))
			}
			return cmp.Or(err, report.Text(colour.On(cmd.OutOrStdout()), r), exitCodeOf(r, flags.acceptUnproved).err())
		},
	}
	flags.addTo(cmd)
	cmd.Flags().Var(shardFlag{&flags.options.Shard}, "shard", "check only share `I/N` of the filters, for I from 1 to N")
	return cmd
}

type shardFlag struct{ *checker.Shard }

func (shardFlag) Type() string { return "shard" }
