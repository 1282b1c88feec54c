package spec

import (
	"fmt"
	"slices"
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
