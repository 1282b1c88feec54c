package spec

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (r *reader) readSensors(top section) (sensors []Sensor) {
	n := top.get("sensors")
	if n == nil {
		return []Sensor{r.readSensor(top)}
	}
	r.exclude(top, "sensors", "measurements", "H", "observation", "R")
	for _, p := range r.pairs(n, "sensors") {
		name := r.declare(p.key, sensorName).name
		if isEmpty(p.value) {
			r.errorf(p.key, "the sensor %s is empty; give it measurements, H and R", name)
		}
		sensor := r.readSensor(r.section(p.value, "the sensor "+name, "measurements", "H", "observation", "R", "angles"))
		sensor.Name = name
		sensors = append(sensors, sensor)
		if !r.within(n, max(len(sensors), len((&Model{Sensors: sensors}).Measurements())), maxStates, "measurements") {
			break
		}
	}
	if sensors == nil {
		r.errorf(n, "sensors needs an entry, such as gps: {measurements: [north], H: [[1, 0]], R: 9}")
	}
	r.readAngles(top.get("angles"), sensors)
	return sensors
}

func (r *reader) readSensor(s section) Sensor {
	names := r.names(r.require(s, "measurements", "their names, as in measurements: [range]"), measurementName)
	size := extent{len(names), "measurement"}
	sensor := Sensor{Measurements: names, Angles: make([]bool, size.n)}
	if n := s.get("observation"); n != nil {
		r.exclude(s, "observation", "H")
		sensor.Observation = r.vector(n, "observation", size, seeing)
	} else {
		sensor.H = r.matrix(r.require(s, "H", "the measurement matrix, or an observation"), "H", size, r.perState(), varying)
	}
	sensor.R = r.covariance(r.require(s, "R", "the covariance of the measurement noise"), "R", size, varying)
	r.readAngles(s.get("angles"), []Sensor{sensor})
	return sensor
}

func (r *reader) readAngles(n *yaml.Node, sensors []Sensor) {
	if n == nil || isEmpty(n) {
		return
	}
	for _, item := range items(n) {
		name, found := strings.TrimSpace(item.Value), false
		for _, s := range sensors {
			if i := slices.IndexFunc(s.Measurements, func(m string) bool { return strings.EqualFold(m, name) }); i >= 0 {
				s.Angles[i], found = true, true
			}
		}
		if !found {
			r.errorf(item, "angles lists measurements, and %q is none%s", name, suggest(name, (&Model{Sensors: sensors}).Measurements()))
		}
	}
}
