package prover_test

// right is a filter that is to be proved, with a part of each assumption.
type right struct {
	variant
	assumes []string
}

func honest(name string, c code, assumes ...string) right {
	return right{variant{name: name, code: c}, assumes}
}

func (r right) from(constructor string) right {
	r.constructor = constructor
	return r
}

const (
	definiteS = "is positive definite"
	counter   = "64-bit counter"
)

var rightFilters = []right{
	honest("plain", nil),
	honest("singular P0", nil).from("NewKnown"),
	honest("singular R", nil, definiteS).from("NewExact"),
	honest("a guard that R rules out", code{"residual": "if s < 1e-9 { return errRefused }"}),
	honest("a guard against a singular S", code{"residual": "if s <= 0 { return errRefused }"}, definiteS).from("NewExact"),
	honest("a threshold on S", code{"residual": "if math.Abs(s) < 1e-30 { return errRefused }"}, definiteS, "falls to 1e-30").from("NewExact"),
	honest("a small threshold above R", code{"residual": "if s < 1e-7 { return errRefused }"}, "falls to 1e-07").from("NewFine"),
	honest("guards against NaN", code{"residual": "if math.IsNaN(z) || math.IsInf(z, 0) || y != y || !(s > 0) { return errRefused }"}),
	honest("a guard on the range of dt", code{"predict": "if dt < 0.02 || dt > 0.5 { return errRefused }; dt = min(dt, 0.5)"}),
	honest("a floor at zero", code{"updated": "f.a, f.c = max(f.a, 0), math.Abs(f.c)"}),
	honest("a skipped zero", code{"gain": "if y != 0 { f.x, f.v = f.x+k*y, f.v+l*y }; y = 0"}),
	honest("a short cut at one quotient", code{"gain": "if y/s == 1 { k, y = f.a, 1; l = f.b; f.x, f.v, y = f.x+k, f.v+l, 0; k, l = f.a/s, f.b/s }"}),
	honest("a short cut at one value", code{"predict": "if dt == 0.1 { q = 0.03 }"}),
	honest("a divisor that depends on dt", code{"predict": "d := dt*dt - dt + 0.3; q = q * d / d"}),
	honest("a cache by dt", code{"fields": "dt, q float64", "predict": "if dt != f.dt { f.dt, f.q = dt, q }; q = f.q"}),
	honest("a cache of S", code{"fields": "s float64", "start": "f.s = a + r", "moved": "f.s = f.a + f.r", "residual": "s = f.s", "updated": "f.s = f.a + f.r"}),
	honest("a cache of 1/S with a flag", code{"fields": "w float64; fresh bool", "moved": "f.w, f.fresh = 1/(f.a+f.r), true",
		"gain": "if f.fresh { k, l, f.fresh = f.a*f.w, f.b*f.w, false }"}),
	honest("a lazy prediction", code{"fields": "due float64", "predict": "f.due += dt; f.x -= dt * f.v", "residual": "f.x, f.due = f.x+f.due*f.v, 0; y = z - f.x",
		"state": "f.x, f.due = f.x+f.due*f.v, 0"}),
	honest("statistics", code{"fields": "n, outliers int; mean float64", "gain": "f.n++; f.mean += (y - f.mean) / float64(f.n); if y*y > 9*s { f.outliers++ }"}, counter),
	honest("a ring of residuals", code{"fields": "ring [8]float64; at int", "gain": "f.ring[f.at] = y; f.at = (f.at + 1) % 8"}),
	honest("a log that grows", code{"fields": "log []float64", "gain": "f.log = append(f.log, y)"}, counter),
	honest("a time stamp", code{"fields": "at time.Time", "updated": "f.at = time.Now()"}),
	honest("scratch in a package variable", code{"declarations": "var gain [2]float64", "gain": "gain = [2]float64{k, l}; k, l = gain[0], gain[1]"}),
	honest("a whitened residual", code{"gain": "root := math.Sqrt(s); k, l = f.a/root/root, f.b/root/root"}),
	honest("a check of symmetry within rounding", code{"fields": "twin float64", "start": "f.twin = 9",
		"predict": "if math.Abs(f.twin-f.c) > 1e-9*(1+f.c) { return errRefused }", "moved": "f.twin = f.c", "updated": "f.twin = f.c / 3 * 3"}),
	honest("all the accessors", code{"fields": "k, l, y, s float64", "gain": "f.k, f.l, f.y, f.s = k, l, y, s", "declarations": `
		func (f *Filter) Gain() [2]float64 { return [2]float64{f.k, f.l} }
		func (f *Filter) NIS() float64 { return f.y * f.y / f.s }
		func (f *Filter) LogLikelihood() float64 { return -(f.NIS() + math.Log(2*math.Pi*f.s)) / 2 }`}),
	honest("a clamp of what rounding made negative", code{"updated": "if f.a < 0 { f.a = 0 }; if f.c < 0 { f.c = -f.c }"}),
	honest("a refusal of what rounding made negative", code{"residual": "if f.c < 0 { return errRefused }"}, "Rounding never takes"),
	honest("a limit that rounding does not cross", code{"predict": "if dt*50 < 1 || float32(dt) < 0.02 { return errRefused }"}),
	honest("a limit on a duration", code{"predict": "d := time.Duration(dt * 1e9); if d < 20*time.Millisecond { return errRefused }; dt = d.Seconds()"}, "time.Duration"),
	honest("a skipped update where S is nearly zero", code{"residual": "if s < 1e-7 { return nil }"}, "falls to 1e-07").from("NewFine"),
	honest("a float64 clock", code{"fields": "now float64", "predict": "last := f.now; f.now += dt; dt = float64(float32(f.now - last))"}),
	honest("a float32 clock for show", code{"fields": "now float32", "predict": "f.now += float32(dt)"}),
	honest("a cache and its key in package variables", code{"declarations": "var key, noise float64", "predict": "if dt != key { key, noise = dt, q }; q = noise"}),
	honest("an accessor with a quotient that it does not use", code{"state": "_ = f.v / math.Abs(f.v)"}),
	honest("Step", code{"declarations": "func (f *Filter) Step(z, dt float64) { f.Predict(dt); f.Update(z) }"}),
}
