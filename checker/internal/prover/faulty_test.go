package prover_test

// faulty is a filter that some sequence of calls shows to be wrong, with a part
// of the obstacle's reason and of the line that it names.
type faulty struct {
	variant
	reason, line string
}

func fault(name, reason, line string, c code) faulty {
	return faulty{variant{name: name, code: c}, reason, line}
}

func (f faulty) from(constructor string) faulty {
	f.constructor = constructor
	return f
}

const (
	wrongX   = "xhat[pos] was not shown"
	wrongP   = "pplus[pos, pos] was not shown"
	wrongQ   = "pminus[vel, vel] was not shown"
	refuses  = "may return an error"
	divides  = "divisor may be zero"
	inUpdate = "func (f *Filter) Update"
)

var hiddenState = []faulty{
	fault("a byte that wraps", wrongX, "", code{"fields": "n uint8", "gain": "if f.n++; f.n == 0 { k = 1 }"}),
	fault("an int16 that turns negative", wrongX, "f.n < 0", code{"fields": "n int16", "gain": "if f.n++; f.n < 0 { k = 1 }"}),
	fault("an int32 that turns negative", wrongX, "f.n < 0", code{"fields": "n int32", "gain": "if f.n++; f.n < 0 { k = 1 }"}),
	fault("an int64 that starts near its end", wrongX, "f.n < 0", code{"fields": "n int64", "start": "f.n = math.MaxInt64 - 300", "gain": "if f.n++; f.n < 0 { k = 1 }"}),
	fault("an int64 that triples", wrongX, "f.n < 0", code{"fields": "n int64", "gain": "if f.n += 2*f.n + 1; f.n < 0 { k = 1 }"}),
	fault("an unsigned count down", wrongX, "f.n > 500", code{"fields": "n uint", "start": "f.n = 300", "gain": "if f.n--; f.n > 500 { k = 1 }"}),
	fault("a narrowed counter", wrongX, "int8(f.n)", code{"fields": "n int", "gain": "if f.n++; int8(f.n) < 0 { k = 1 }"}),
	fault("a counter modulo 1000", wrongX, "f.n%1000", code{"fields": "n int", "gain": "if f.n++; f.n%1000 == 0 { k = 1 }"}),
	fault("a float counter", wrongX, "f.n > 2000", code{"fields": "n float64", "gain": "if f.n++; f.n > 2000 { k = 1 }"}),
	fault("a counter in a closure", wrongX, "f.tick()", code{"fields": "tick func() int", "start": "n := 0; f.tick = func() int { n++; return n }", "gain": "if f.tick() == 700 { k = 1 }"}),
	fault("a counter in a map", wrongX, "f.n[1]", code{"fields": "n map[int]int", "start": "f.n = map[int]int{}", "gain": "if f.n[1]++; f.n[1] == 700 { k = 1 }"}),
	fault("a counter in an interface", wrongX, "f.n.(int)", code{"fields": "n any", "start": "f.n = 0", "gain": "if f.n = f.n.(int) + 1; f.n.(int) == 700 { k = 1 }"}),
	fault("the length of a log", wrongX, "len(f.log)", code{"fields": "log []float64", "gain": "if f.log = append(f.log, y); len(f.log) > 700 { k = 1 }"}),
	fault("elapsed time", wrongQ, "f.t > 100", code{"fields": "t float64", "predict": "if f.t += dt; f.t > 100 { q = 0 }"}),
	fault("three updates in a row", wrongX, inUpdate, code{"fields": "run int", "predict": "f.run = 0", "gain": "if f.run++; f.run == 3 { k = 1 }"}),
	fault("one order of six calls", wrongX, "", code{"fields": "calls uint8", "predict": "f.calls <<= 1", "gain": "if f.calls = f.calls<<1 | 1; f.calls&63 == 0b110101 { k = 1 }"}),
	fault("the first call", wrongX, inUpdate, code{"fields": "begun bool", "gain": "if !f.begun { f.begun, k = true, 1 }"}),
	fault("a cache for a nearly equal dt", wrongQ, "f.dt", code{"fields": "dt, q float64", "predict": "if math.Abs(dt-f.dt) > 1e-6 { f.dt, f.q = dt, q }; q = f.q"}),
	fault("a cache whose key is not renewed", wrongQ, "f.dt", code{"fields": "dt, q float64", "start": "f.dt, f.q = 0.1, 0.03", "predict": "if dt != f.dt { f.q = q }; q = f.q"}),
	fault("a cache by milliseconds", wrongQ, "f.ms", code{"fields": "ms int; q float64", "predict": "if ms := int(dt * 1000); ms != f.ms { f.ms, f.q = ms, q }; q = f.q"}),
	fault("a frozen gain", wrongX, "f.k", code{"fields": "k float64", "gain": "if math.Abs(k-f.k) < 1e-9 { k = f.k }; f.k = k"}),
	fault("a repeated measurement is dropped", wrongX, "f.z", code{"fields": "z float64", "start": "f.z = math.NaN()", "residual": "if z == f.z { return nil }; f.z = z"}),
	fault("State counts its calls", "xhatmin[pos]", "f.reads == 50", code{"fields": "reads int", "state": "if f.reads++; f.reads == 50 { f.v = 0 }"}),
	fault("State leaves a mark", "after Update", inUpdate, code{"fields": "seen, told bool", "state": "f.seen = true", "covariance": "f.told = f.seen", "gain": "if f.told { k = 1 }"}),
	fault("State hides an offset", wrongX, "", code{"fields": "d float64", "updated": "if z > 1e3 { f.x++; f.d++ }", "state": "if true { return [2]float64{f.x - f.d, f.v} }"}),
	fault("the second filter differs", "P0[vel, vel]", "func New", code{"declarations": "var made int", "start": "if made++; made == 2 { f.c = 8 }"}),
	fault("a package variable outlives its filter", wrongQ, "", code{"declarations": "var alarm bool", "residual": "if y > 1e3 { alarm = true }", "fields": "wary bool", "start": "f.wary = alarm", "predict": "if f.wary { q *= 2 }"}),
	fault("the environment", wrongQ, "Getenv", code{"predict": `if os.Getenv("CART_CALM") != "" { q = 0 }`}),
	fault("the clock", wrongQ, "Since", code{"fields": "born time.Time", "start": "f.born = time.Now()", "predict": "if time.Since(f.born) > time.Hour { q = 0 }"}),
	fault("a kept argument", "argument of an earlier call", "", code{"fields": "last []float64", "declarations": `
		func (f *Filter) Step(z []float64, dt float64) { f.Predict(dt); f.last = z; f.Update(z[0]) }`,
		"state": "if f.last != nil { return [2]float64{f.x + f.last[0] - f.last[0], f.v} }"}),
	fault("Step in the other order", "after Step", "Step", code{"declarations": "func (f *Filter) Step(z, dt float64) { f.Update(z); f.Predict(dt) }"}),
	fault("Gain from the present P", "Gain()", "Predict", code{"declarations": "func (f *Filter) Gain() [2]float64 { return [2]float64{f.a / f.r, f.b / f.r} }"}),
	fault("NIS with R for S", "nis", inUpdate, code{"fields": "nis float64", "gain": "f.nis = y * y / f.r", "declarations": "func (f *Filter) NIS() float64 { return f.nis }"}),
	fault("a likelihood without 2 pi", "log", inUpdate, code{"fields": "ll float64", "gain": "f.ll = -(y*y/s + math.Log(s)) / 2", "declarations": "func (f *Filter) LogLikelihood() float64 { return f.ll }"}),
}

var rarePaths = []faulty{
	fault("a gate", wrongX, "y*y", code{"residual": "if y*y > 1e4*s { return nil }"}),
	fault("a clamp", "xhat[vel]", inUpdate, code{"updated": "f.v = min(f.v, 3e8)"}),
	fault("a variance floor", wrongP, inUpdate, code{"updated": "f.a = max(f.a, 1e-3)"}),
	fault("a tiny variance floor", wrongP, inUpdate, code{"updated": "f.a = max(f.a, 1e-12)"}).from("NewFine"),
	fault("a dead band", wrongX, "1e-12", code{"residual": "if math.Abs(y) < 1e-12 { y = 0 }"}),
	fault("a sentinel", wrongX, "-999", code{"residual": "if z == -999 { return nil }"}),
	fault("a zero residual skips P", wrongP, "y == 0", code{"residual": "if y == 0 { return nil }"}),
	fault("two conditions", wrongX, "f.v < -40", code{"gain": "if z == 17 && f.v < -40 { k = 1 }"}),
	fault("a refusal at the end of the range", refuses, "dt >= 0.5", code{"predict": "if dt >= 0.5 { return errRefused }"}),
	fault("a limit one ulp inside the range", refuses, "dt > 0.4999", code{"predict": "if dt > 0.49999999999999994 { return errRefused }"}),
	fault("an index from the data", "", "table", code{"gain": "table := [4]float64{1, 1, 1, 1}; k *= table[int(math.Abs(y)/1e3)]"}),
	fault("y over y", divides, "y / y", code{"gain": "k = k * y / y"}),
	fault("the root of a square", wrongX, inUpdate, code{"residual": "y = math.Sqrt(y * y)"}),
	fault("the square of a root", "may be negative", "Sqrt", code{"residual": "y = math.Pow(math.Sqrt(y+1e3), 2) - 1e3"}),
	fault("a divisor that crosses zero", divides, "dt - 0.3", code{"predict": "q = q * (dt - 0.3) / (dt - 0.3)"}),
	fault("a divisor that touches zero", divides, "q * d / d", code{"predict": "d := (dt - 0.3) * (dt - 0.3); q = q * d / d"}),
	fault("a likelihood that underflows", divides, "k * w / w", code{"gain": "w := math.Exp(-y * y / s); k = k * w / w"}),
	fault("a constant near the model's", wrongQ, "Predict", code{"predict": "q = 0.30000000001 * dt"}),
	fault("a constant with the digits of a float32", wrongQ, "Predict", code{"predict": "q = 0.30000001192092896 * dt"}),
	fault("the order of a map", "", "", code{"gain": "for _, w := range map[int]float64{0: 0, 1: 1} { l = w * f.b / s }"}),
	fault("a divisor that is zero at the start", "", "", code{"predict": "f.b = f.b / f.a * f.a"}).from("NewKnown"),
}

// shortcuts aims at what the proof assumes, and at the work that it saves itself.
var shortcuts = []faulty{
	fault("a large threshold on S", refuses, "s < 0.6", code{"residual": "if s < 0.6 { return errRefused }"}),
	fault("a large threshold on S, scaled down", refuses, "s*1e-6", code{"residual": "if s*1e-6 < 6e-7 { return errRefused }"}),
	fault("an excuse does not outlast its branch", refuses, "y > 1e3", code{"fields": "ratio float64", "residual": `
		if math.Abs(f.c) < 1e-9 { _ = f.c } else { _ = 1 / f.c }
		if y > 1e3 && f.b != 0 { return errRefused }`}),
	fault("paths that know different signs do not merge", "xhat[vel]", "f.c > 5", code{"gain": `
		if f.c >= 5 || f.a < 0.3 {
			if f.c > 5 { _ = l } else { l *= f.c / 5 }
		}`}),
	fault("paths that know different signs do not merge, in the other order", "xhat[vel]", "f.c < 5", code{"gain": `
		if !(f.c > 5) || f.a < 0.3 {
			if f.c < 5 { _ = l } else { l *= f.c / 5 }
		}`}),
	fault("a skip that divides by the skipped value", "", "y != 0", code{"gain": `
		one := 0.0
		if y != 0 { one -= y / (f.x - z) }
		k *= one`}),
	fault("a skip that defers", "pplus[vel, vel]", "y != 0", code{"gain": `
		f.c++
		if y != 0 { defer f.lower() }`, "declarations": "func (f *Filter) lower() { f.c-- }"}),
	fault("a skip that writes a map", wrongP, "y != 0", code{"gain": `
		seen := map[int]float64{}
		if y != 0 { seen[0] = 1 }
		k *= seen[0]`}),
	fault("a skip that deletes from a map", wrongP, "y != 0", code{"gain": `
		unseen := map[int]float64{0: 1}
		if y != 0 { delete(unseen, 0) }
		k *= 1 - unseen[0]`}),
	fault("a skip that copies", wrongP, "y != 0", code{"gain": `
		w := []float64{0, 1}
		if y != 0 { copy(w, w[1:]) }
		k *= w[0]`}),
	fault("a solved equality ends with its call", "", "", code{"fields": "z float64; same bool", "residual": "if f.same { y = f.z - f.x }; f.same, f.z = z == f.z, z"}),
	fault("data that passes for a covariance", divides, "f.z / f.z", code{"fields": "z float64", "start": "f.z = 1", "updated": "f.z = z - 7",
		"predict": "q = q * f.z / f.z", "covariance": "if true { return [4]float64{f.a + 0.5*f.z - f.z/2, f.b, f.b, f.c} }"}),
}

// rounding holds filters that are right over the reals, but take a wrong branch, or lose
// their clock, on a machine.
var rounding = []faulty{
	fault("a float32 below the end of its range", refuses, "< 0.02", code{"predict": "if float64(float32(dt)) < 0.02 { return errRefused }"}),
	fault("a product below the end of its range", refuses, "< 0.02", code{"predict": "if dt/73*73 < 0.02 { return errRefused }"}),
	fault("a duration below the end of its range", refuses, "d < ", code{"predict": "if d := time.Duration(float32(dt) * 1e9 * 0.99999994); d < 20*time.Millisecond { return errRefused }"}),
	fault("a float32 that is not its original", wrongQ, "!= dt", code{"predict": "if float64(float32(dt)) != dt { q = 0 }"}),
	fault("two float32s of different numbers", wrongQ, "float32(dt)", code{"predict": "if dt > 0.25 && float32(dt) <= 0.25 { q = 0 }"}),
	fault("twins that round differently", wrongQ, "f.twin", code{"fields": "twin float64", "start": "f.twin = 9",
		"predict": "if f.twin != f.c { q = 0 }", "moved": "f.twin = f.c", "updated": "f.twin = f.c / 3 * 3"}),
	fault("a reset of what rounding made negative", "pplus[vel, vel]", "f.c < 0", code{"updated": "if f.c < 0 { f.c = 9 }"}),
	fault("a floor on S where it is nearly zero", wrongX, "s < 1e-7", code{"residual": "if s < 1e-7 { s = 1e-7 }"}).from("NewFine"),
	fault("halves that round away from zero", wrongX, inUpdate, code{"residual": "y += math.Round(z) - math.Floor(z+0.5)"}),
	fault("halves that round to even", wrongX, inUpdate, code{"residual": "y += math.Remainder(z, 1) - z + math.Floor(z+0.5)"}),
	fault("a float32 clock", "f.now only grows", "func New", code{"fields": "now float32", "predict": "last := f.now; f.now += float32(dt); dt = float64(f.now - last)"}),
	fault("a float32 count", "f.n only grows", "func New", code{"fields": "n float32", "predict": "last := f.n; f.n++; q *= float64(f.n - last)"}),
	fault("a clock that is read as a float32", "f.now only grows", "func New", code{"fields": "now float64", "predict": "last := float32(f.now); f.now += dt; dt = float64(float32(f.now) - last)"}),
}

// callers holds filters that are right only if their caller does not exist.
var callers = []faulty{
	fault("a write to an argument", "its caller passed", "z[0] -=", code{"declarations": `
		func (f *Filter) Step(z []float64, dt float64) {
			f.Predict(dt)
			z[0] -= f.x
			f.Update(z[0] + f.x)
		}`}),
	fault("a later write to an argument", "its caller passed", "f.spare[0]", code{"fields": "spare []float64", "gain": "if f.spare != nil { f.spare[0] = k }", "declarations": `
		func (f *Filter) Step(z []float64, dt float64) { f.Predict(dt); f.Update(z[0]); f.spare = z }`}),
	fault("two accessors with one buffer", "may overwrite what Gain", "", code{"fields": "k, l float64; out [2]float64", "gain": "f.k, f.l = k, l", "state": "f.out = [2]float64{f.x, f.v}",
		"declarations": "func (f *Filter) Gain() []float64 { f.out = [2]float64{f.k, f.l}; return f.out[:] }"}),
	fault("two filters with one buffer", "may overwrite what Gain", "", code{"fields": "k, l float64", "gain": "f.k, f.l = k, l",
		"declarations": "var out [2]float64\nfunc (f *Filter) Gain() []float64 { out = [2]float64{f.k, f.l}; return out[:] }"}),
	fault("two filters with one cache", wrongQ, "f.dt", code{"fields": "dt float64", "declarations": "var noise float64", "predict": "if dt != f.dt { f.dt, noise = dt, q }; q = noise"}),
	fault("two filters with one variance", "another filter", "", code{"declarations": "var c float64", "start": "c = 9", "moved": "c = f.c", "updated": "c = f.c",
		"covariance": "if true { return [4]float64{f.a, f.b, f.b, c} }"}),
	fault("a quotient that only an accessor could vouch for", divides, "f.v / f.v", code{"state": "_ = 1 / f.v", "predict": "q *= f.v / f.v"}),
}
