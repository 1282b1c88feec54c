package main

import (
	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/spec"
)

func addSetFlag(cmd *cobra.Command, settings *[]string) {
	cmd.Flags().StringArrayVar(settings, "set", nil, "give a parameter, a matrix that is any, or a size its value, as `NAME=VALUE`; may be repeated")
}

func loadAndSet(path string, settings []string) (*spec.Model, error) {
	model, err := spec.Load(path)
	if err != nil {
		return nil, err
	}
	return model.Set(settings...)
}
