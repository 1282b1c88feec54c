package search

import (
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/course"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
)

// maxOutliers bounds the outliers in a row that are written out. A longer row is found by
// the counter that the code or the model keeps of it.
const maxOutliers = 6

// episodes returns sequences that random calls of the methods seldom or never make. Each ends
// in the call that is of interest.
func (s *searcher) episodes() [][]result.Call {
	fresh := course.NewScript(s.target.Filter, s.opening, s.random)
	warm := fresh.Round()
	var all [][]result.Call
	for _, script := range slices.Concat(s.outliers(warm), s.gaps(fresh, warm), s.resets(fresh, warm), s.tunings()) {
		all = append(all, script.Calls)
	}
	return all
}

// outliers has an update that passes the gates, and rows of those that fail them by little
// and by much.
func (s *searcher) outliers(warm course.Script) (scripts []course.Script) {
	if p := s.target.Properties(); !p.Piecewise && !p.Starts {
		return nil
	}
	for _, m := range s.target.Methods {
		scripts = append(scripts, warm.Ordinary(m))
	}
	warm = warm.Round().Round()
	for _, deviations := range []float64{6, -20, 1000} {
		for _, way := range sequence.Steps(s.target.Filter) {
			row := warm
			for range maxOutliers {
				for _, m := range way {
					if row = row.Fitted(row.Draw(m), deviations); m.Updates() {
						scripts = append(scripts, row)
					}
				}
			}
		}
	}
	return scripts
}

// outlying adds a call of each method, with residuals of so many standard deviations.
func outlying(script course.Script, methods []contract.Method, deviations float64) course.Script {
	for _, m := range methods {
		script = script.Fitted(script.Draw(m), deviations)
	}
	return script
}

// gaps has each pattern of missing measurements. Where the filter waits for a start, it has
// them before that too.
func (s *searcher) gaps(fresh, warm course.Script) (scripts []course.Script) {
	for _, m := range s.target.Methods {
		for _, c := range course.Gapped(s.target.Filter, warm.Draw(m)) {
			if scripts = append(scripts, warm.Fitted(c, 0.5)); !fresh.Held.Started {
				scripts = append(scripts, fresh.Then(c))
			}
		}
	}
	return scripts
}

// resets has each reset, of a new filter, a running one, and one that has met outliers, and
// then each method. Where there is a proof, it has left nothing of them to this search.
func (s *searcher) resets(fresh, warm course.Script) (scripts []course.Script) {
	if s.judge != nil && !s.Stopped {
		return nil
	}
	shaken := outlying(warm, s.target.Methods, 20)
	for i, from := range []course.Script{warm, fresh, shaken} {
		for _, reset := range s.target.Resets() {
			call := result.Call{Method: reset.Name}
			if reset.Params != nil {
				call = from.Restoring(i == 0)
			}
			after := from.Then(call)
			scripts = append(scripts, after)
			for _, m := range s.target.Methods {
				scripts = append(scripts, after.Ordinary(m))
			}
			// What a reset does to a memory may show only in the next outliers.
			if len(s.target.Model.Memory) > 0 {
				scripts = append(scripts, outlying(after, slices.Repeat(s.target.Methods, maxOutliers), 20))
			}
		}
	}
	return scripts
}

// randomOpenings is how many calls of the constructor are drawn.
const randomOpenings = 6

// tunings has the constructor alone, and a round at each corner of its parameters, with
// random arguments, and at each decade.
func (s *searcher) tunings() (scripts []course.Script) {
	if s.target.Params == nil {
		return nil
	}
	openings, decades := s.drawer.Tunings()
	for range randomOpenings {
		openings = append(openings, s.drawer.Construct())
	}
	if s.Stopped {
		openings = append(openings, decades...)
	}
	for _, opening := range openings {
		scripts = append(scripts, course.NewScript(s.target.Filter, opening, s.random).Round())
	}
	return scripts
}
