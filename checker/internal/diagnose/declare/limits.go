package declare

import (
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/reference"
)

// mostLimits bounds those that are tried in one round.
const mostLimits = 24

// place is an entry of the estimate, at a point where a rule could limit it.
type place struct {
	after, updates, variance bool
	state                    int
}

// values returns what the entry is there, in each half of a call.
func (p place) values(c compared) (all []float64) {
	for _, h := range c.Halves {
		held := h.To
		if !p.after {
			held = h.From
		}
		if h.Updates == p.updates && (h.Effect == reference.Predicted || h.Effect == reference.Corrected) {
			all = append(all, p.of(held.Estimate))
		}
	}
	return all
}

func (p place) of(e reference.Estimate[float64]) float64 {
	if p.variance {
		return e.P.At(p.state, p.state)
	}
	return e.X.At(p.state, 0)
}

// limits proposes bounds that the reference passes in wrong calls and in no right one. Each is
// a constant of the code, or a value at which the code's estimate has stuck.
func (s *study) limits(c *candidate) (all []amendment) {
	type proposal struct {
		amendment
		explained int
	}
	var found []proposal
	constants := s.constants()
	for i := range 8 * len(s.target.Model.States) {
		p := place{after: i&1 == 0, updates: i&2 == 0, variance: i&4 != 0, state: i / 8}
		if p.variance && p.state >= len(s.target.Model.ErrorStates()) {
			continue
		}
		right, wrong, seen := []float64(nil), []float64(nil), map[float64]int{}
		for _, call := range c.calls {
			if call.wrong == 0 {
				right = append(right, p.values(call)...)
			} else if call.Halves != nil {
				wrong = append(wrong, p.values(call)...)
				seen[p.of(call.got)]++
			}
		}
		maps.DeleteFunc(seen, func(_ float64, times int) bool { return times < 2 })
		bounds := slices.Concat(constants, slices.Sorted(maps.Keys(seen)))
		for _, side := range []float64{1, -1} {
			for _, bound := range bounds {
				passes := func(x float64) bool { return side*(x-bound) > 100*s.tolerance*math.Abs(bound) }
				if n := len(slices.DeleteFunc(slices.Clone(wrong), func(x float64) bool { return !passes(x) })); n > 0 && !slices.ContainsFunc(right, passes) {
					if p.after && seen[bound] > 0 {
						n += len(c.calls) // what the accessors show is the likeliest
					}
					found = append(found, proposal{s.limit(p, side > 0, bound), n})
				}
			}
		}
	}
	slices.SortStableFunc(found, func(a, b proposal) int { return b.explained - a.explained })
	for _, p := range found {
		if len(all) < mostLimits && !slices.ContainsFunc(all, func(a amendment) bool { return reflect.DeepEqual(a, p.amendment) }) {
			all = append(all, p.amendment)
		}
	}
	return all
}

func (s *study) limit(p place, upper bool, bound float64) amendment {
	name := s.target.Model.States[p.state]
	a := amendment{kind: "a clamp", path: []string{"before", "predict", name}, least: short(bound, s.tolerance/100)}
	if p.after {
		a.path[0] = "after"
	}
	if p.updates {
		a.path[1] = "update"
	}
	if p.variance {
		name = s.target.Model.ErrorStates()[p.state]
		a.kind, a.path[2] = "a floor on a variance", fmt.Sprintf("P(%s, %s)", name, name)
	}
	if upper {
		a.kind, a.least, a.most = strings.Replace(a.kind, "floor", "ceiling", 1), "", a.least
	}
	return a
}

// mostConstants bounds those of the code that are tried as limits.
const mostConstants = 200

// constants returns the floats that the marked package names, and their opposites.
func (s *study) constants() []float64 {
	values := map[float64]bool{}
	for _, known := range s.target.Package.TypesInfo.Types {
		if basic, ok := known.Type.Underlying().(*types.Basic); ok && known.Value != nil && basic.Info()&types.IsFloat != 0 {
			x, _ := constant.Float64Val(constant.ToFloat(known.Value))
			values[x], values[0-x] = true, true
		}
	}
	if len(values) > mostConstants {
		return nil
	}
	return slices.Sorted(maps.Keys(values))
}
