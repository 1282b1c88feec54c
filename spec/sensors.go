package spec

func (r *reader) readSensors(top section) (sensors []Sensor) {
	n := top.get("sensors")
	if n == nil {
		return []Sensor{r.readSensor(top)}
	}
	r.exclude(top, "sensors", "measurements", "H", "R")
	for _, p := range r.pairs(n, "sensors") {
		name := r.declare(p.key, sensorName).name
		if isEmpty(p.value) {
			r.errorf(p.key, "the sensor %s is empty; give it measurements, H and R", name)
		}
		sensor := r.readSensor(r.section(p.value, "the sensor "+name, "measurements", "H", "R"))
		sensor.Name = name
		sensors = append(sensors, sensor)
		if !r.within(n, max(len(sensors), len((&Model{Sensors: sensors}).Measurements())), maxStates, "measurements") {
			break
		}
	}
	if sensors == nil {
		r.errorf(n, "sensors needs an entry, such as gps: {measurements: [north], H: [[1, 0]], R: 9}")
	}
	return sensors
}

func (r *reader) readSensor(s section) Sensor {
	names := r.names(r.require(s, "measurements", "their names, as in measurements: [range]"), measurementName)
	size := extent{len(names), "measurement"}
	return Sensor{
		Measurements: names,
		H:            r.matrix(r.require(s, "H", "the measurement matrix"), "H", size, r.perState(), varying),
		R:            r.covariance(r.require(s, "R", "the covariance of the measurement noise"), "R", size, varying),
		Angles:       make([]bool, size.n),
	}
}
