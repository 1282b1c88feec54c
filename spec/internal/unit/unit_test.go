package unit

import "testing"

func parse(t *testing.T, text string) Unit {
	t.Helper()
	u, err := Parse(text)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return u
}

func TestSpellingsOfOneUnit(t *testing.T) {
	for _, same := range [][]string{
		{"m/s^2", "m/s2", "m/s²", "m s-2", "m·s⁻²", "m/s/s", "m*s**-2", "N/kg", "meters per second^2", "m/(s*s)", "m.s^-2"},
		{"rad/sqrt(s)", "rad/s/√Hz", "s^(-1/2)", "1/s^0.5"},
		{"deg/s", "°/s", "dps", "Degrees/sec"},
		{"1", "-", "rad", "m/m"},
		{"mAh", "3.6 C", "A*h/1000"},
		{"J/kg K", "J/(kg*K)", "m^2/s^2/degC"},
		{"px/s*s", "px"},
	} {
		for _, text := range same {
			if u := parse(t, text); !u.Equals(parse(t, same[0])) || !parse(t, u.String()).Equals(u) {
				t.Errorf("%s, which prints as %v, differs from %s", text, u, same[0])
			}
		}
	}
}

func TestConversions(t *testing.T) {
	for _, c := range [][3]string{
		{"ms", "s", "0.001"}, {"km/h", "m/s", "1/3.6"}, {"deg", "rad", "pi/180"}, {"rad", "deg", "180/pi"}, {"g", "m/s^2", "9.80665"},
		{"kt", "m/s", "1852/3600"}, {"%", "1", "0.01"}, {"hPa", "Pa", "100"}, {"m", "s", ""}, {"px", "m", ""}, {"kg", "m/s^2", ""},
	} {
		factor, ok := parse(t, c[0]).In(parse(t, c[1]))
		if got := FormatFactor(factor); ok != (c[2] != "") || ok && got != c[2] {
			t.Errorf("%s in %s: got %s, %v, want %s", c[0], c[1], got, ok, c[2])
		}
	}
	if got := FormatFactor(parse(t, "°C").Offset(parse(t, "K"))); got != "273.15" {
		t.Errorf("the offset from °C to K is %s", got)
	}
}

func TestWhatIsNoUnit(t *testing.T) {
	for _, text := range []string{"", "m/", "(m", "m^", "m + s", "m^(1/0)", "m)", "sqrt", "a, b"} {
		if u, err := Parse(text); err == nil {
			t.Errorf("%q reads as %v", text, u)
		}
	}
	if parse(t, "GPS").Known() || !parse(t, "uT").Known() {
		t.Error("GPS is a known unit, or uT is none")
	}
}
