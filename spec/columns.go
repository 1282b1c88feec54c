package spec

import (
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Column says how recorded data holds a measurement, a control or an input. Its
// value is cell × Scale + Offset.
type Column struct {
	// From is the header, which is the name unless the file gives another.
	From string
	// Scale and Offset are nil unless the file gives them.
	Scale, Offset *big.Rat
	// Difference takes the change of the cell across the row's prediction in place of the cell.
	Difference bool
	// RepeatsMissing takes a cell that equals the last row's for no measurement.
	RepeatsMissing bool
}

// recordedNames returns what data holds: the inputs, the controls and the measurements.
func (r *reader) recordedNames() []string {
	return slices.Concat(r.namesOf(inputName), r.model.Controls, r.model.Measurements())
}

func (r *reader) readColumns(n *yaml.Node) {
	m, known := r.model, r.recordedNames()
	for _, p := range r.pairs(n, "columns") {
		written := strings.TrimSpace(p.key.Value)
		i := indexOf(known, written)
		if i < 0 {
			r.errorf(p.key, "columns names measurements, controls and inputs, and %q is none%s", written, suggest(written, known))
			continue
		}
		if _, twice := m.Columns[known[i]]; twice {
			r.errorf(p.key, "the column of %s is given twice; keep one", known[i])
		}
		if m.Columns == nil {
			m.Columns = map[string]Column{}
		}
		m.Columns[known[i]] = r.readColumn(known[i], p.value)
	}
}

// readColumn takes a text alone for the header.
func (r *reader) readColumn(name string, n *yaml.Node) Column {
	c, from := Column{From: name}, n
	if n.Kind != yaml.ScalarNode {
		s := r.section(n, "the column of "+name, "from", "scale", "offset", "difference", "repeats")
		from, c.Scale, c.Offset = s.get("from"), r.value(s.get("scale"), "scale"), r.value(s.get("offset"), "offset")
		c.Difference = r.choice(s.get("difference"), "value of difference", "false", "true") == "true"
		c.RepeatsMissing = r.choice(s.get("repeats"), "value of repeats", "kept", "missing") == "missing"
		if c.Scale != nil && c.Scale.Sign() == 0 {
			r.errorf(s.get("scale"), "a scale of 0 leaves nothing of the data; correct it")
		}
		if c.RepeatsMissing && !slices.Contains(r.model.Measurements(), name) {
			r.errorf(s.get("repeats"), "only a measurement can be missing, and %s is none; remove repeats", name)
		}
	}
	if from != nil {
		if c.From = strings.TrimSpace(from.Value); from.Kind != yaml.ScalarNode || c.From == "" {
			r.errorf(from, `from needs the text of a header, as in from: "range [m]"`)
		}
	}
	return c
}
