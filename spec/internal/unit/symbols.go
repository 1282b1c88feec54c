package unit

import (
	"math"
	"strconv"
	"strings"
)

// definition says what one of a symbol is in base units, and where its zero lies.
type definition struct {
	base        Unit
	scale, zero float64
}

// family is the spellings of one unit. The first may take a prefix if prefixed is set.
type family struct {
	spellings string
	definition
	prefixed bool
}

func si(metre, kilogram, second, ampere float64) Unit {
	return Unit{}.Times(Unit{"m": metre, "kg": kilogram, "s": second, "A": ampere})
}

func of(scale float64, base Unit) definition { return definition{base: base, scale: scale} }

const degree = math.Pi / 180

var (
	length, duration, speed = si(1, 0, 0, 0), si(0, 0, 1, 0), si(1, 0, -1, 0)
	pressure, temperature   = si(-1, 1, -2, 0), Unit{"K": 1}
)

var families = []family{
	{"m metre metres meter meters", of(1, length), true},
	{"ft foot feet", of(0.3048, length), false},
	{"in inch inches", of(0.0254, length), false},
	{"mi mile miles", of(1609.344, length), false},
	{"nmi NM", of(1852, length), false},
	{"s sec secs second seconds", of(1, duration), true},
	{"msec millis millisecond milliseconds", of(1e-3, duration), false},
	{"usec micros microsecond microseconds", of(1e-6, duration), false},
	{"nsec nanos nanosecond nanoseconds", of(1e-9, duration), false},
	{"min minute minutes", of(60, duration), false},
	{"h hr hour hours", of(3600, duration), false},
	{"d day days", of(86400, duration), false},
	{"yr year years", of(365.25*86400, duration), false},
	{"Hz hertz", of(1, si(0, 0, -1, 0)), true},
	{"mps", of(1, speed), false},
	{"kph kmh", of(1/3.6, speed), false},
	{"mph", of(0.44704, speed), false},
	{"kn kt kts knot knots", of(1852.0/3600, speed), false},
	{"kg kilogram kilograms", of(1, si(0, 1, 0, 0)), false},
	{"gram grams", of(1e-3, si(0, 1, 0, 0)), false},
	{"lb", of(0.45359237, si(0, 1, 0, 0)), false},
	// In a log of a sensor, g is the acceleration of gravity far more often than a gram.
	{"g", of(9.80665, si(1, 0, -2, 0)), true},
	{"rad radian radians", of(1, nil), true},
	{"deg ° º degree degrees", of(degree, nil), true},
	{"arcmin", of(degree/60, nil), false},
	{"arcsec", of(degree/3600, nil), false},
	{"rev turn turns", of(2*math.Pi, nil), false},
	{"dps", of(degree, si(0, 0, -1, 0)), true},
	{"rpm", of(2*math.Pi/60, si(0, 0, -1, 0)), false},
	{"% percent", of(0.01, nil), false},
	{"ppm", of(1e-6, nil), false},
	{"N newton newtons", of(1, si(1, 1, -2, 0)), true},
	{"Nm", of(1, si(2, 1, -2, 0)), true},
	{"J joule joules", of(1, si(2, 1, -2, 0)), true},
	{"W watt watts", of(1, si(2, 1, -3, 0)), true},
	{"Wh", of(3600, si(2, 1, -2, 0)), true},
	{"Pa pascal", of(1, pressure), true},
	{"bar", of(1e5, pressure), true},
	{"psi", of(6894.757293168361, pressure), false},
	{"L l litre litres liter liters", of(1e-3, si(3, 0, 0, 0)), true},
	{"A amp amps ampere amperes", of(1, si(0, 0, 0, 1)), true},
	{"C As coulomb", of(1, si(0, 0, 1, 1)), true},
	{"Ah", of(3600, si(0, 0, 1, 1)), true},
	{"V volt volts", of(1, si(2, 1, -3, -1)), true},
	{"ohm ohms", of(1, si(2, 1, -3, -2)), true},
	{"Ohm", of(1, si(2, 1, -3, -2)), true},
	{"Ω Ω", of(1, si(2, 1, -3, -2)), true},
	{"F farad", of(1, si(-2, -1, 4, 2)), true},
	{"H henry", of(1, si(2, 1, -2, -2)), true},
	{"T tesla", of(1, si(0, 1, -2, -1)), true},
	{"gauss", of(1e-4, si(0, 1, -2, -1)), true},
	{"K kelvin", of(1, temperature), true},
	{"degC °C ºC ℃ celsius", definition{temperature, 1, 273.15}, false},
	{"degF °F ºF fahrenheit", definition{temperature, 5.0 / 9, 459.67 * 5 / 9}, false},
}

var prefixes = map[string]float64{"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2, "k": 1e3, "M": 1e6, "G": 1e9}

var definitions = func() map[string]definition {
	all := map[string]definition{}
	for _, f := range families {
		for prefix, scale := range prefixes {
			if f.prefixed {
				all[prefix+strings.Fields(f.spellings)[0]] = of(scale*f.scale, f.base)
			}
		}
	}
	// A symbol of its own, such as kg, comes before one with a prefix.
	for _, f := range families {
		for _, spelling := range strings.Fields(f.spellings) {
			all[spelling] = f.definition
		}
	}
	return all
}()

// define also reports whether the symbol is known. Case counts only in short symbols.
func define(symbol string) (definition, bool) {
	if d, ok := definitions[symbol]; ok {
		return d, true
	}
	if d, ok := definitions[strings.ToLower(symbol)]; ok && len(symbol) > 2 {
		return d, true
	}
	if x, err := strconv.ParseFloat(symbol, 64); err == nil && x > 0 && !math.IsInf(x, 0) {
		return of(x, nil), true
	}
	return of(1, Unit{symbol: 1}), false
}
