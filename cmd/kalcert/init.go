package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/cmd/internal/atomicfile"
	"github.com/kalcert/kalcert/cmd/internal/outdir"
	"github.com/kalcert/kalcert/spec"
)

//go:embed starter.yaml
var starterModel []byte

const adapterFile = "kalcert_test.go"

func newInit() *cobra.Command {
	var adapter bool
	var dir string
	cmd := &cobra.Command{
		Use:   "init [MODEL]",
		Short: "Write a commented model, or an adapter, to start from",
		Long: `Init writes a commented model to MODEL, which is model.yaml by default.

With --adapter it reads MODEL instead, and writes ` + adapterFile + `: the skeleton
of an adapter that presents your own filter to kalcert check.

It never overwrites a file.`,
		Example: `  kalcert init cart.yaml
  kalcert init --adapter cart.yaml -o ./nav`,
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments()(cmd, args[min(1, len(args)):])
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			model := append(args, "model.yaml")[0]
			switch {
			case adapter:
				return writeAdapter(cmd, model, dir)
			case cmd.Flags().Changed("output"):
				return usageError(cmd, errors.New("-o goes with --adapter; give the new model's path as the argument"))
			}
			err := atomicfile.Create(model, starterModel)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists; choose another name, or add --adapter to write an adapter for it", model)
			} else if err == nil {
				cmd.PrintErrf("wrote %s; edit it, then run\n  kalcert certify %[1]s -o DIR    to generate a filter, or\n  kalcert init --adapter %[1]s    to check your own\n", model)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&adapter, "adapter", false, "write an adapter for MODEL")
	cmd.Flags().StringVarP(&dir, "output", "o", ".", "write the adapter into `DIR`, which holds your filter")
	return cmd
}

func writeAdapter(cmd *cobra.Command, modelPath, dir string) error {
	model, err := spec.Load(modelPath)
	if err != nil {
		return err
	}
	name := outdir.PackageIn(dir)
	if name == "" {
		return fmt.Errorf("%s holds no Go package; give the directory of your filter with -o", dir)
	}
	resolved, err := outdir.Resolve(dir)
	if err != nil {
		return err
	}
	if modelPath, err = outdir.PathFrom(resolved, modelPath); err != nil {
		return err
	}
	source, err := checker.Adapter(model, name, modelPath)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, adapterFile)
	if err = atomicfile.Create(path, source); err == nil {
		cmd.PrintErrf("wrote %s; fill in its methods, then run kalcert check\n", path)
	}
	return err
}
