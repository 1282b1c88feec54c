package report

import (
	"fmt"
	"strings"

	"github.com/kalcert/kalcert/checker/result"
)

// noCause stands where a fault's statement would.
const noCause = "no statement was confirmed as the cause"

// finding is one reason why a filter is not proved.
type finding struct {
	message string
	// places starts with the statement in question, or else the constructor.
	places []result.Location
	feeds  []result.Location
}

// findings has one for each fault, or else for the check that left the filter unproved.
func findings(f result.Filter, name string) (all []finding) {
	const mostCalls = 7
	for _, fault := range f.AllFaults() {
		found := finding{places: append(list(fault.Stack), f.Location)}
		found.message = strings.TrimSpace(fmt.Sprintf("%s is refuted. %s The calls are %s. %s",
			name, fault.Message, strings.Join(replay(f, fault, mostCalls), "; "), fault.Hint))
		if fault.Size != nil {
			found.message += fmt.Sprintf(" The model has %v.", fault.Size)
		}
		if len(fault.Stack) == 0 {
			found.message += " The constructor is marked, as " + noCause + "."
			found.feeds = fault.Feeds
		}
		if d := f.Declaration; d != nil && all == nil {
			found.message += " " + d.Message + "\n" + strings.Join(d.Lines, "\n")
		}
		all = append(all, found)
	}
	if c := firstUnsettled(f); all == nil && f.Verdict != result.Proved {
		message := fmt.Sprintf("%s is unproved. The check %s stopped: %s.", name, c.ID, c.Summary)
		all = append(all, finding{message: message, places: append(list(c.Stack), f.Location)})
	}
	return all
}

// qualifiers returns what follows the name of each filter to tell it from its namesakes,
// as in " (cart.yaml)". It is empty for a filter that has none.
func qualifiers(r *result.Result) []string {
	count := map[string]int{}
	for _, f := range r.Filters {
		count[filterName(f)]++
	}
	all, taken := make([]string, len(r.Filters)), numbering{}
	for i, f := range r.Filters {
		if f.SharesName || count[filterName(f)] > 1 {
			all[i] = " (" + f.Model + ")"
			all[i] += taken.next(filterName(f) + all[i])
		}
	}
	return all
}

// numbering counts the uses of names.
type numbering map[string]int

// next returns "" for the first use of a name, and then " #2" and so on.
func (n numbering) next(name string) string {
	if n[name]++; n[name] > 1 {
		return fmt.Sprintf(" #%d", n[name])
	}
	return ""
}
