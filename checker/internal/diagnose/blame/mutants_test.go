package blame

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/jobs/mutate"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/internal/subject/load/loadtest"
	"github.com/kalcert/kalcert/checker/result"
)

var (
	mutants    = flag.Int("mutants", 0, "measure blame on so many mutants of each filter")
	mutantSeed = flag.Uint64("seed", 1, "the seed of the mutants")
)

// styles lists right filters of the corpus, by how they are written.
var styles = []struct {
	name    string
	filters []string
}{
	{"scalar", []string{"scalars", "generated/cart", "ekf"}},
	{"looped", []string{"joseph", "sequential", "gaussjordan"}},
	{"gonum", []string{"gonum", "ekfgonum"}},
	{"factored", []string{"bierman", "potter", "cholesky"}},
}

// score counts the mutants whose line was blamed, whose fault got no line, and whose got another.
type score struct{ right, none, wrong int }

func (s score) total() int { return s.right + s.none + s.wrong }

func TestMutants(t *testing.T) {
	if *mutants == 0 {
		t.Skip("-mutants runs this")
	}
	var all score
	for _, style := range styles {
		var s score
		for _, name := range style.filters {
			s.measure(t, name)
		}
		t.Logf("%s: %+v", style.name, s)
		all = score{all.right + s.right, all.none + s.none, all.wrong + s.wrong}
	}
	if 100*all.right < 90*all.total() || 100*all.wrong > 3*all.total() || all.total() == 0 {
		t.Errorf("of %d mutants: %+v", all.total(), all)
	}
}

func (s *score) measure(t *testing.T, name string) {
	limit := s.total() + *mutants
	for m := range mutate.Mutants(loadtest.Corpus(t, name), *mutantSeed, mutate.Plain...) {
		calls, found := firstWrong(t, m.Target)
		if !found {
			continue
		}
		f := explained(t, m.Target, calls...)
		isMutated := func(at result.Location) bool {
			return at.File == m.At.File && m.At.Line <= at.Line && at.Line <= m.At.Line+strings.Count(m.Old, "\n")
		}
		switch {
		case len(f.Stack) == 0:
			s.none++
			t.Logf("%s:%d: %.50q for %.50q has no blame", name, m.At.Line, m.New, m.Old)
		case isMutated(f.Stack[0]):
			s.right++
		default:
			s.wrong++
			t.Logf("%s:%d: %.50q for %.50q is blamed on line %d", name, m.At.Line, m.New, m.Old, f.Stack[0].Line)
		}
		if s.total() == limit {
			return
		}
	}
}

// firstWrong returns the shortest ordinary calls that go wrong, if any do.
func firstWrong(t *testing.T, target *load.Target) (calls []result.Call, found bool) {
	d, err := newDiagnosis(t.Context(), target, 0)
	if err != nil {
		return nil, false
	}
	for _, p := range d.probes {
		if i := slices.IndexFunc(p.base, func(x transition) bool { return d.anyWrong(&x) }); i >= 0 && (!found || i < len(calls)) {
			calls, found = target.Shown(p.calls[:i+1]), true
		}
	}
	return calls, found
}
