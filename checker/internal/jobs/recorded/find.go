package recorded

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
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
	target := targets[0]
	if slices.Contains(target.Model.Sizes(), m.Size()) {
		if target, err = target.AtSize(m.Size()); err != nil {
			return nil, err
		}
	}
	own := target.Model
	if !sameColumns(own, m) {
		return nil, fmt.Errorf("%s is a filter for %s, whose names or order differ from those of %s; run it with its own model", names[0], own.Path, m.Path)
	}
	if own.SHA256 != m.SHA256 && warn != nil {
		warn(fmt.Errorf("%s is a filter for %s, which differs from %s; the numbers come from the code", names[0], own.Path, m.Path))
	}
	return tuned(target, m)
}

// tuned returns the target with the defaults of m for the parameters and matrices that it takes.
func tuned(target *load.Target, m *spec.Model) (*load.Target, error) {
	copied, filter, own := *target, *target.Filter, *target.Model
	own.Parameters, own.Free = slices.Clone(own.Parameters), slices.Clone(own.Free)
	copied.Filter, filter.Model = &filter, &own

	taken := filter.Params
	for _, method := range filter.Methods {
		taken = slices.Concat(taken, method.Params)
	}
	var ignored []string
	note := func(role contract.Role, name string, changed bool) {
		if changed && !slices.ContainsFunc(taken, func(p contract.Param) bool { return p.Role == role && p.Name == name }) {
			ignored = append(ignored, name)
		}
	}
	for _, p := range m.Parameters {
		if i := slices.IndexFunc(own.Parameters, func(q spec.Parameter) bool { return q.Name == p.Name }); i >= 0 {
			note(contract.Parameter, p.Name, p.Default.Cmp(own.Parameters[i].Default) != 0)
			own.Parameters[i].Default = p.Default
		}
	}
	for _, a := range m.Free {
		if i := own.FreeIndex(a.Name); i >= 0 && own.Free[i].Rows == a.Rows && own.Free[i].Cols == a.Cols {
			changed := false
			for k := range a.Rows * a.Cols {
				changed = changed || a.Default(k/a.Cols, k%a.Cols).Cmp(own.Free[i].Default(k/a.Cols, k%a.Cols)) != 0
			}
			note(contract.Matrix, a.Name, changed)
			own.Free[i] = a
		}
	}
	if ignored != nil && own.SHA256 == m.SHA256 {
		return nil, fmt.Errorf("%s does not take %s, and so keeps the default; pass it to the constructor, or run the reference", target.Constructor.Name(), strings.Join(ignored, ", "))
	}
	return &copied, nil
}

func sameColumns(a, b *spec.Model) bool {
	return a.Order == b.Order && slices.Equal(a.States, b.States) && slices.Equal(a.ErrorStates(), b.ErrorStates()) &&
		slices.Equal(a.Measurements(), b.Measurements()) && slices.Equal(a.Controls, b.Controls) &&
		slices.EqualFunc(a.Inputs, b.Inputs, func(a, b spec.Input) bool { return a.Name == b.Name })
}
