package checker

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/jobs/recorded"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// FitOptions adjusts [Fit]. The zero value fits every parameter.
type FitOptions struct {
	// Fixed names the parameters that keep their defaults, in any case.
	Fixed []string
	// Progress, if set, is told of each pass over the data. It may be called from
	// several goroutines at once.
	Progress func(passes int)
}

// Fit finds the values of a model's parameters, within their ranges, under which the reference
// filter gives the data its greatest likelihood. The search begins at the defaults, and may end at a
// local maximum. It holds all rows in memory. A gated update counts with a NIS that grows only as its
// logarithm beyond the gate, so that outliers do not settle the fit.
func Fit(ctx context.Context, m *spec.Model, data *series.Reader, options FitOptions) (*result.Fit, error) {
	var free []int
	var fixed []result.Estimate
	for i, p := range m.Parameters {
		named := func(name string) bool {
			return name == p.Name || strings.EqualFold(name, p.Name) && !slices.ContainsFunc(m.Parameters, func(q spec.Parameter) bool { return q.Name == name })
		}
		if value, _ := p.Default.Float64(); slices.ContainsFunc(options.Fixed, named) {
			fixed = append(fixed, result.Estimate{Name: p.Name, Value: value})
		} else if p.Min.Cmp(p.Max) < 0 {
			free = append(free, i)
		}
	}
	if free == nil {
		return nil, fmt.Errorf("%s has no parameter that is left to fit; give each unknown number a range, as in parameters: {q: {min: 1e-6, max: 100, default: 1}}", m.Path)
	} else if err := needNumbers(m); err != nil {
		return nil, err
	}
	if options.Progress == nil {
		options.Progress = func(int) {}
	}
	fit, err := recorded.Fit(ctx, m, data, free, options.Progress)
	if err == nil {
		fit.Fixed = fixed
	}
	return fit, err
}
