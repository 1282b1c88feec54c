package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/kalcert/kalcert/cmd/internal/progress"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// openData reads a model, and its data up to the header. The caller must call done, unless there is an error.
func openData(cmd *cobra.Command, modelPath, dataPath string, settings []string) (_ *spec.Model, _ *series.Reader, done func() error, err error) {
	model, err := loadAndSet(modelPath, settings)
	if err != nil {
		return nil, nil, nil, err
	}
	file, name := os.Stdin, "standard input"
	if dataPath != "-" {
		if file, err = os.Open(dataPath); err != nil {
			return nil, nil, nil, fmt.Errorf("cannot read the data: %w", err)
		}
		name = dataPath
	}
	if progress.IsTerminal(file) { // the line would overwrite what is being typed
		progress.Of(cmd.Context()).Stop()
	}
	data, err := series.NewReader(model, name, untilDone(cmd.Context(), file))
	if err != nil {
		file.Close()
		return nil, nil, nil, err
	}
	data.Warn = func(err error) { cmd.PrintErrln("warning:", err) }
	return model, data, file.Close, nil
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
