package recorded

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/spec"
)

// Find returns the one filter for the model that a pattern marks. A lone filter
// for another model file will do if it has the same names, and warn is told.
func Find(ctx context.Context, dir, pattern string, m *spec.Model, warn func(error)) (*load.Target, error) {
	found, err := load.Find(ctx, load.Config{Dir: dir}, pattern)
	if err != nil {
		return nil, err
	}
	var problems []error
	for _, p := range found.Problems {
		problems = append(problems, errors.New(p.Message))
	}
	if problems != nil {
		return nil, errors.Join(problems...)
	}
	targets := slices.DeleteFunc(slices.Clone(found.Targets), func(t *load.Target) bool { return t.Model.SHA256 != m.SHA256 })
	if len(targets) == 0 {
		targets = found.Targets
	}
	if len(targets) == 0 {
		return nil, fmt.Errorf("no filter in %s; %s", pattern, load.HowToMark)
	}
	names := convert(targets, func(t *load.Target) string { return t.Path + "." + t.Constructor.Name() })
	if len(targets) > 1 {
		return nil, fmt.Errorf("%s has several filters, and %s does not single one out: %s; name a package that marks one for it", pattern, m.Path, strings.Join(names, ", "))
	}
	own := targets[0].Model
	if !sameColumns(own, m) {
		return nil, fmt.Errorf("%s is a filter for %s, whose names or order differ from those of %s; run it with its own model", names[0], own.Path, m.Path)
	}
	if own.SHA256 != m.SHA256 && warn != nil {
		warn(fmt.Errorf("%s is a filter for %s, which differs from %s; the numbers come from the code", names[0], own.Path, m.Path))
	}
	return targets[0], nil
}

func sameColumns(a, b *spec.Model) bool {
	return a.Order == b.Order && slices.Equal(a.States, b.States) &&
		slices.Equal(a.Measurements(), b.Measurements()) && slices.Equal(a.Controls, b.Controls) &&
		slices.EqualFunc(a.Inputs, b.Inputs, func(a, b spec.Input) bool { return a.Name == b.Name })
}
