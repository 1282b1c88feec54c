package spec

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// Set returns a copy of the model with other defaults. Each setting is name=value, for a
// parameter, a free matrix, or the count of states, measurements or controls where that has a range.
// A value is written as in a model file, without its names: q=1/3, F=[1 0.1; 0 1], states=2.
// The copy has only one size.
func (m *Model) Set(settings ...string) (*Model, error) {
	size, values := m.Size(), [][2]string{}
	for _, setting := range settings {
		name, value, ok := strings.Cut(setting, "=")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); !ok || value == "" || strings.Contains(value, "=") {
			return nil, fmt.Errorf("cannot set %q; write one name=value at a time", setting)
		}
		counted := size.of(kind(strings.TrimSuffix(strings.ToLower(name), "s")))
		if counted == nil || m.family == nil || slices.Contains(m.settable(), name) {
			values = append(values, [2]string{name, value})
		} else if n, err := strconv.Atoi(value); err != nil {
			return nil, fmt.Errorf("cannot set %s to %s; give a whole number", name, value)
		} else {
			*counted = n
		}
	}
	sized, err := m.AtSize(size)
	if err != nil {
		return nil, fmt.Errorf("%w; choose a size within its ranges", err)
	}
	set := *sized
	set.Parameters, set.Free = slices.Clone(set.Parameters), slices.Clone(set.Free)
	names, done := set.settable(), map[int]bool{}
	for _, v := range values {
		switch i := indexOf(names, v[0]); {
		case names == nil:
			err = fmt.Errorf("%s has no parameter and no matrix that is any; a constant can be set once it is under parameters", m.Path)
		case i < 0:
			err = fmt.Errorf("%s has no parameter of that name%s", m.Path, suggest(v[0], names))
		case done[i]:
			err = errors.New("it is set twice; keep one")
		case i < len(set.Parameters):
			done[i], err = true, set.Parameters[i].set(v[1])
		default:
			done[i], err = true, set.Free[i-len(set.Parameters)].set(v[1])
		}
		if err != nil {
			return nil, fmt.Errorf("cannot set %s: %w", v[0], err)
		}
	}
	return &set, nil
}

// ScaleConstant returns the model as it would be if a constant were multiplied by a factor. It
// reports false if the file has no constant of that name, or would not be valid.
func (m *Model) ScaleConstant(name string, factor *big.Rat) (*Model, bool) {
	r := newReader(m.Path)
	r.factors = map[string]*big.Rat{strings.ToLower(name): factor}
	scaled, errs := r.parse(m.text)
	return scaled, errs == nil && len(r.factors) == 0
}

// settable returns the names of the parameters, and then those of the free matrices.
func (m *Model) settable() (names []string) {
	for _, p := range m.Parameters {
		names = append(names, p.Name)
	}
	for _, a := range m.Free {
		names = append(names, a.Name)
	}
	return names
}

// readValue reads a setting with a reader that knows no names.
func readValue[T any](text string, read func(r *reader, n *yaml.Node) T) (value T, err error) {
	r := newReader("")
	r.decimalPoints = decimalPoint.MatchString(text)
	if n := r.root([]byte(text)); n != nil {
		value = read(r, n)
	}
	if r.errs != nil {
		err = errors.New(r.errs[0].Message)
	}
	return value, err
}

func (p *Parameter) set(text string) error {
	value, err := readValue(text, func(r *reader, n *yaml.Node) *big.Rat { return r.value(n, p.Name) })
	if err != nil {
		return err
	}
	if !p.admits(value) {
		return fmt.Errorf("%s is outside its range of %s to %s; widen the range in the model", text, number(p.Min), number(p.Max))
	}
	p.Default = value
	return nil
}

func (p Parameter) admits(x *big.Rat) bool { return x.Cmp(p.Min) >= 0 && x.Cmp(p.Max) <= 0 }

func (a *FreeMatrix) set(text string) error {
	rows, cols := extent{a.Rows, "state"}, extent{a.Cols, "state"}
	switch a.Key {
	case "B":
		cols.per = "control"
	case "H", "R":
		rows.per = "measurement"
	}
	given, err := readValue(text, func(r *reader, n *yaml.Node) Matrix {
		switch {
		case a.Key == "x0":
			return Matrix{r.vector(n, a.Name, rows, pure)}.transposed()
		case a.Definiteness == General:
			return r.matrix(n, a.Name, rows, cols, pure)
		}
		return r.covariance(n, a.Name, rows, pure)
	})
	if err != nil {
		return err
	}
	at := &Evaluator[*big.Float]{Field: arith.Precise}
	if a.Definiteness == Definite && !isDefinite(newNumbers(a.Rows, a.Rows, func(i, j int) *big.Float { return at.Eval(given[i][j]) })) {
		return fmt.Errorf("%s is singular, but must be positive definite; give every measurement some noise", a.Name)
	}
	a.given = &given
	return nil
}
