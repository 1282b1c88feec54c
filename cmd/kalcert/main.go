// Kalcert generates Kalman filters in Go, and proves that a Go filter computes
// what the theory says.
//
// Usage:
//
//	kalcert certify MODEL -o DIR    generate a filter, check it, and write it with its reports
//	kalcert synth MODEL -o DIR      generate a filter without checking it
//	kalcert check PACKAGES...       check every marked filter
//	kalcert run MODEL DATA.csv      filter recorded data
//	kalcert fit MODEL DATA.csv      find the parameters that fit recorded data best
//	kalcert simulate MODEL          test a model's filter on a simulated system
//	kalcert mutate PACKAGES...      count how many seeded faults the checker catches
//	kalcert init [MODEL]            write a commented model, or with --adapter an adapter for one
//
// Run "kalcert help" for the flags and the exit codes.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/cmd/internal/progress"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		// Reading a model and generating code do not watch ctx, and leave nothing behind.
		time.Sleep(5 * time.Second)
		fmt.Fprintln(os.Stderr, "interrupted")
		os.Exit(int(exitError))
	})
	// The collector runs each time the heap doubles, which is very often while the heap is
	// small. This block is never touched, so it delays that without using memory.
	ballast := make([]byte, 32<<20)
	code := execute(ctx, newRoot())
	runtime.KeepAlive(ballast)
	os.Exit(int(code))
}

func execute(ctx context.Context, root *cobra.Command) exitCode {
	meter := progress.Start(root.ErrOrStderr())
	defer meter.Stop()
	if meter != nil {
		root.SetOut(meter.Beside(root.OutOrStdout()))
		root.SetErr(meter.Beside(root.ErrOrStderr()))
	}
	err := root.ExecuteContext(progress.With(ctx, meter))
	if err == nil {
		return exitOK
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return code
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	root.PrintErrln(strings.TrimSpace(err.Error()))
	return exitError
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use: "kalcert",
		Long: `kalcert generates Kalman filters in Go, and proves that a Go filter, generated
or written by hand, computes what the theory says.

` + exitCodesHelp,
		Example:       "  kalcert certify ball.yaml -o ball",
		Version:       checker.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		// A script that loses its arguments must not pass for a proof.
		RunE: func(cmd *cobra.Command, _ []string) error {
			cmd.PrintErr(cmd.Long, "\n\n", cmd.UsageString())
			return exitError
		},
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(newCertify(), newSynth(), newCheck(), newRun(), newFit(), newSimulate(), newMutate(), newInit())
	for _, cmd := range root.Commands() {
		for flag, values := range choices {
			if cmd.Flags().Lookup(flag) != nil {
				cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
			}
		}
	}
	return root
}

// choices holds what the shell offers for a flag.
var choices = map[string][]string{
	"form":      {"standard", "joseph", "symmetric", "sequential", "ud", "sqrt", "information"},
	"style":     {"scalar", "loops", "gonum", "vector"},
	"precision": {"float64", "float32"},
	"noise":     {"gaussian", "uniform", "laplace"},
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see %s --help\nusage: %s", err, cmd.CommandPath(), cmd.UseLine())
}

// arguments demands one argument for each of the names.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usageError(cmd, fmt.Errorf("missing %s", strings.Join(names[len(args):], " and ")))
		case len(args) > len(names):
			return usageError(cmd, fmt.Errorf("unexpected argument %q", args[len(names)]))
		}
		return nil
	}
}
