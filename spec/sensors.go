package spec

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// declareSensors names the sensors and their measurements, and returns the section of each.
func (r *reader) declareSensors(top section) (sections []section) {
	m, n := r.model, top.get("sensors")
	declare := func(s section, name string) {
		names := r.names(r.require(s, "measurements", "their names, as in measurements: [range]"), measurementName, cmp.Or(name, "z"))
		m.Sensors, sections = append(m.Sensors, Sensor{Name: name, Measurements: names, Angles: make([]bool, len(names))}), append(sections, s)
	}
	if n == nil {
		declare(top, "")
		return sections
	}
	r.exclude(top, "sensors", "measurements", "H", "observation", "D", "R")
	for _, p := range r.pairs(n, "sensors") {
		name := r.declare(p.key, sensorName).name
		if isEmpty(p.value) {
			r.errorf(p.key, "the sensor %s is empty; give it measurements, H and R", name)
		}
		declare(r.section(p.value, "the sensor "+name, "measurements", "H", "observation", "D", "R", "angles", "gate", "start", "before", "after"), name)
		if !r.within(n, max(len(m.Sensors), len(m.Measurements())), maxStates, "measurements") {
			break
		}
	}
	if sections == nil {
		r.errorf(n, "sensors needs an entry, such as gps: {measurements: [north], H: [[1, 0]], R: 9}")
	}
	return sections
}

// readSensors reads the sensors, with the gate and the rules at the top that they share.
func (r *reader) readSensors(top section, sections []section) {
	m := r.model
	if r.present = []int{}; len(sections) == 1 {
		r.present = m.Rows(0)
	}
	var shared Sensor
	shared.Gate = r.readGate(top.get("gate"))
	m.Before, shared.Before = r.readRules(top, "before", true)
	m.After, shared.After = r.readRules(top, "after", true)
	for i, s := range sections {
		sensor := &m.Sensors[i]
		sensor.Gate, sensor.Before, sensor.After = shared.Gate, shared.Before, shared.After
		r.present = m.Rows(i)
		if r.readSensor(s, i); s.node != top.node {
			r.readOwnKeys(s, i)
		}
	}
	r.present = nil
	r.readAngles(top.get("angles"), m.Sensors, m.States)
	if start, ok := top.entries["start"]; ok && top.get("sensors") != nil {
		r.reportStartAtTop(start.key, sections)
	}
}

func (r *reader) readSensor(s section, i int) {
	sensor := &r.model.Sensors[i]
	size := extent{len(sensor.Measurements), "measurement"}
	if n := s.get("observation"); n != nil {
		r.exclude(s, "observation", "D")
		sensor.Observation = r.vector(n, "observation", size, moving)
		sensor.Jacobian = r.matrix(s.get("H"), "H", size, r.perError(), moving)
	} else if n = r.require(s, "H", "the measurement matrix, or an observation"); r.isAny(n) {
		sensor.H = r.free("H", i, size.n, len(r.model.States), General)
	} else {
		sensor.H = r.matrix(n, "H", size, r.perState(), varying)
	}
	if n := s.get("D"); n != nil && !r.allowsControls() {
		r.errorf(n, "D needs controls; name its columns, as in controls: [force]")
	} else if n != nil {
		sensor.D, r.usesControls = r.matrix(n, "D", size, extent{len(r.model.Controls), "control"}, varying), true
	}
	if n := r.require(s, "R", "the covariance of the measurement noise"); r.isAny(n) {
		sensor.R = r.free("R", i, size.n, size.n, Definite)
	} else {
		sensor.R = r.covariance(n, "R", size, sensing)
	}
	sensor.Start = r.readStart(s.get("start"))
}

// readOwnKeys reads the keys of a named sensor that the top of the file may have too.
func (r *reader) readOwnKeys(s section, i int) {
	sensor := &r.model.Sensors[i]
	r.readAngles(s.get("angles"), r.model.Sensors[i:i+1], nil)
	if n := s.get("gate"); n != nil {
		sensor.Gate = r.readGate(n)
	}
	if s.get("before") != nil {
		_, sensor.Before = r.readRules(s, "before", false)
	}
	if s.get("after") != nil {
		_, sensor.After = r.readRules(s, "after", false)
	}
}

func (r *reader) reportStartAtTop(key *yaml.Node, sections []section) {
	for _, s := range sections {
		if own, ok := s.entries["start"]; ok {
			r.errorf(key, "this start conflicts with that of %s on line %d; under sensors, keep a start only in those that can start the filter", s.what, own.key.Line)
			return
		}
	}
	r.errorf(key, "under sensors, a start stands in those that can start the filter; move it there")
}

// readAngles marks measurements and states. A name that both have is the measurement's,
// and the state's if it comes again.
func (r *reader) readAngles(n *yaml.Node, sensors []Sensor, states []string) {
	if n == nil || isEmpty(n) {
		return
	}
	seen := map[string]bool{}
	for _, item := range items(n) {
		name, found := strings.TrimSpace(item.Value), false
		for _, s := range sensors {
			if i := slices.IndexFunc(s.Measurements, func(m string) bool { return strings.EqualFold(m, name) }); i >= 0 {
				s.Angles[i], found = true, true
			}
		}
		switch state, lower := indexOf(states, name), strings.ToLower(name); {
		case state >= 0 && (!found || seen[lower]):
			r.model.StateAngles = withIndex(r.model.StateAngles, state)
		case found:
			seen[lower] = true
		case states == nil:
			r.errorf(item, "in a sensor, angles lists measurements, and %q is none%s", name, suggest(name, sensors[0].Measurements))
		default:
			r.errorf(item, "angles lists measurements and states, and %q is none%s", name, suggest(name, slices.Concat(r.model.Measurements(), states)))
		}
	}
}

// indexOf finds a name, in another case if need be.
func indexOf(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// withIndex adds an index to a sorted set.
func withIndex(set []int, i int) []int {
	set = append(set, i)
	slices.Sort(set)
	return slices.Compact(set)
}
