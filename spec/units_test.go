package spec_test

import (
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
)

const measuredFrame = `
states: [pos, vel]
controls: [accel]
measurements: [range]
inputs: {dt: {min: 0.01, max: 1}}
constants: {q: 0.3, sigma: 0.7, tau: 9, tilt: 3, slope: 2*sigma}
x0: [0, 1]
P0: {diag: [4, 9]}
units: {pos: m, vel: m/s, accel: m/s^2, range: m, dt: s, q: m^2/s^3, sigma: m, tau: s, tilt: deg}
`

const (
	plainDynamics = "F: [[1, dt], [0, 1]]\nB: [dt^2/2, dt]\nQ: q*[dt^3/3 dt^2/2; dt^2/2 dt]\n"
	plainSensor   = "H: [1, 0]\nR: sigma^2\n"
)

// Each model is right, and wrong after its edit.
func TestUnitsOfEachPlace(t *testing.T) {
	linear := plainDynamics + plainSensor
	for _, c := range []struct{ model, right, wrong, want string }{
		{linear, "[1, dt]", "[1, dt^2]", "1:9: F(pos, vel) must be in s, but dt^2 is in s^2"},
		{linear, "[dt^2/2, dt]", "[dt^3/2, dt]", "2:5: B(pos, accel) must be in s^2"},
		{linear, "dt^3/3", "dt^2/3", "3:4: Q(pos, pos) must be in m^2, but q*(dt^2/3) is in m^2/s"},
		{linear, "R: sigma^2", "R: sigma", "5:4: R(range, range) must be in m^2, but sigma is in m"},
		{linear + "gate: 9.21\n", "9.21", "sigma", "6:7: the gate must be in 1"},
		{linear + "after: {update: {vel: 'clamp(vel, -3, sigma/tau)', P: 1.1*P}}\n", "sigma/tau", "sigma", "6:23: max(vel, -3) is in m/s, but sigma is in m"},
		{linear + "before: {predict: {'P(pos, vel)': 'P(pos, pos)/tau'}}\n", "/tau", "", "6:35: the new P(pos, vel) must be in m^2/s"},
		{linear + "start: {x: [range, 0], P: {diag: [sigma^2, 1]}}\n", "[range, 0]", "[0, range]", "6:16: the start of vel must be in m/s"},
		{"transition: [pos + vel*dt, vel*exp(-dt/tau) + 9.81*dt + accel*dt]\nQ: 0.05*dt\n" + plainSensor, "-dt/tau", "-dt", "1:28: the argument of exp must be a pure number"},
		{plainDynamics + "observation: [pos*cos(tilt*pi/180)]\nR: 1\n", "tilt*pi/180", "tilt", "4:15: tilt is in deg; nothing is converted, so multiply it by pi/180"},
		{plainDynamics + "observation: ['hypot(pos, sigma) + vel^1.5*3']\nR: 1\n", "*3", "", "4:15: is in m^1.5/s^1.5"},
		{"continuous: {dt: dt, A: [[0, 1], [0, -1/tau]], B: [0, 1], G: [0, 1], Q: q}\n" + plainSensor, "-1/tau", "-tau", "1:38: A(vel, vel) must be in 1/s"},
		{"continuous: {dt: dt, A: 0, B: 0, Q: {diag: [0, q]}}\n" + plainSensor, "[0, q]", "[q, 0]", "1:45: Q(pos, pos) must be in m^2/s"},
		{"continuous: {dt: dt, ode: [1, 1/tau, 0], Q: q}\n" + plainSensor, "1/tau", "tau", "1:31: coefficient 2 of the ode must be in 1/s"},
		{"kinematic: {order: 1, dt: dt, q: q}\nB: 0\n" + plainSensor, "q: q", "q: q, noise: piecewise", "1:34: q of pos must be in m^2/s^4"},
		{"continuous: {dt: dt, method: rk4, derivative: [vel, accel]}\nQ: 1\n" + plainSensor, "[vel, accel]", "[vel, accel*dt]", "1:53: the derivative of vel must be in m/s^2"},
		{"F: 1\nB: 0\nG: [dt^2/2, dt]\nQ: (sigma/tau^2)^2\n" + plainSensor, "(sigma/tau^2)^2", "q", "4:4: Q(1, 1) must be in m^2/s^4"},
	} {
		if _, err := spec.Parse("m.yaml", []byte(c.model+measuredFrame)); err != nil {
			t.Errorf("%s: %v", c.model, err)
		}
		expectErrors(t, strings.Replace(c.model, c.right, c.wrong, 1)+measuredFrame, c.want)
	}
}

func TestErrorsOfUnitsAndColumns(t *testing.T) {
	for source, want := range map[string]string{
		with("units: {poss: m}"):                                `9:9: "poss" is none of that; did you mean "pos"?`,
		with("units: {pos: m/}"):                                `9:14: cannot read "m/" as the unit of pos`,
		with("units: {range: deg}", "angles: [range]"):          "9:16: give it in rad, and scale its data under columns",
		with("units: {a: km, b: m}", "constants: {a: b, b: 1}"): "10:16: the constant a must be in km, but b is in m; nothing is converted, so multiply it by 0.001",
		with("columns: {pos: x}"):                               "9:11: columns names measurements, controls and inputs",
		with("columns: {range: {scale: 0}}"):                    "9:26: a scale of 0",
		with("columns: {dt: {repeats: missing}}", dt):           "9:25: only a measurement can be missing",
	} {
		expectErrors(t, source, want)
	}
}
