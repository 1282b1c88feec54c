package spec

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Size is the dimensions of a model.
type Size struct{ States, Measurements, Controls int }

func (s Size) String() string {
	text := count(s.States, "state", "states") + ", " + count(s.Measurements, "measurement", "measurements")
	if s.Controls > 0 {
		text += ", " + count(s.Controls, "control", "controls")
	}
	return text
}

// Size returns the dimensions that m has.
func (m *Model) Size() Size { return Size{len(m.States), len(m.Measurements()), len(m.Controls)} }

// Sizes returns every combination of sizes that the file allows, smallest first.
// There is only one unless the file has a range, as in states: 1..4.
func (m *Model) Sizes() []Size {
	if m.family == nil {
		return []Size{m.Size()}
	}
	var sizes []Size
	for _, member := range m.family {
		sizes = append(sizes, member.Size())
	}
	return sizes
}

// AtSize returns the model at one of its Sizes, which is then its only one.
// [Load] returns it at the greatest.
func (m *Model) AtSize(size Size) (*Model, error) {
	switch i := slices.Index(m.Sizes(), size); {
	case i < 0:
		return nil, fmt.Errorf("the model %s does not come with %v", m.Name, size)
	case m.family == nil:
		return m, nil
	default:
		return m.family[i], nil
	}
}

// span is the sizes that a file allows for its states, measurements or controls.
type span struct {
	at          *yaml.Node
	least, most int
}

var countSyntax = regexp.MustCompile(`^(\d+)(?: *\.\.\.? *(\d+))?$`)

// counted returns the names for a count or a range, and reports whether n is one. A range
// gives its greatest count, unless the reader has been given a size.
func (r *reader) counted(n *yaml.Node, k kind, prefix string) (names []*yaml.Node, ok bool) {
	if n == nil {
		return nil, false
	}
	match := countSyntax.FindStringSubmatch(strings.TrimSpace(n.Value))
	if match == nil {
		return nil, false
	}
	least, _ := strconv.Atoi(match[1]) // one that is too large becomes the greatest int
	most, _ := strconv.Atoi(cmp.Or(match[2], match[1]))
	switch {
	case least > most:
		r.errorf(n, "the range %s is empty; put the smaller count first", n.Value)
		return nil, true
	case least == 0 && k != controlName:
		r.errorf(n, "a model needs at least one %s; count from 1", k)
		return nil, true
	case least < most && k == measurementName && prefix != "z":
		r.errorf(n, "a sensor cannot have a range of measurements; give it a count")
	case least < most && most > maxRangedSize:
		r.errorf(n, "a range of sizes can reach %d at most; shorten it, or give one count", maxRangedSize)
		return nil, true
	case !r.within(n, most, maxStates, string(k)+"s"):
		return nil, true
	case least < most:
		r.spans[k] = span{n, least, most}
		if r.size != nil {
			most = *r.size.of(k)
		}
	}
	for i := range most {
		names = append(names, &yaml.Node{Kind: yaml.ScalarNode, Value: prefix + strconv.Itoa(i+1), Line: n.Line, Column: n.Column})
	}
	return names, true
}

func (s *Size) of(k kind) *int {
	return map[kind]*int{stateName: &s.States, measurementName: &s.Measurements, controlName: &s.Controls}[k]
}

// allowsControls reports whether the model has controls at one of its sizes.
func (r *reader) allowsControls() bool {
	return len(r.model.Controls) > 0 || r.spans[controlName].most > 0
}

// readFamily reads the model again at each combination of its sizes.
func (r *reader) readFamily(root *yaml.Node) {
	sizes, at := []Size{r.model.Size()}, root
	for _, k := range []kind{controlName, measurementName, stateName} {
		if span, ok := r.spans[k]; ok {
			var more []Size
			for n := span.least; n <= span.most; n++ {
				for _, size := range sizes {
					*size.of(k) = n
					more = append(more, size)
				}
			}
			sizes, at = more, span.at
		}
	}
	if r.model.Free == nil {
		r.errorf(at, "a range of sizes needs matrices that are any, as in F: any; otherwise give one count")
		return
	}
	if !r.within(at, len(sizes), maxSizes, "combinations of sizes") {
		return
	}
	total := func(s Size) int { return s.States + s.Measurements + s.Controls }
	slices.SortStableFunc(sizes, func(a, b Size) int { return total(a) - total(b) })
	for _, size := range sizes {
		member := newReader(r.file)
		member.size, member.spent, member.json, member.decimalPoints = &size, r.spent, r.json, r.decimalPoints
		member.exact, member.wider, member.model.text = r.exact, r.wider, r.model.text
		member.read(root)
		for _, e := range member.errs {
			r.errorAt(e.Line, e.Column, fmt.Sprintf("with %v: %s", size, e.Message))
		}
		if r.spent = member.spent; r.errs != nil {
			return
		}
		r.model.family = append(r.model.family, member.model)
	}
}
