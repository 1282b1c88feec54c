package prover_test

// The variants in this file come in pairs: what the prover is to reach, and faults that
// look like it.

// stamped takes the time step from a stamp that moves by step, and drops a stale sample.
func stamped(kind, start, step string) code {
	return code{"fields": "last " + kind, "start": "f.last = " + start, "predict": `
		now := f.last + ` + step + `
		if now <= f.last { return nil }
		f.last = now`}
}

var rightCounters = []right{
	honest("a stamp in microseconds", stamped("int64", "0", "1e6"), "at least 4.6e+12 calls"),
	honest("an unsigned stamp in nanoseconds", stamped("uint64", "0", "1e9"), "at least 4.6e+09 calls"),
	honest("a stamp from the Unix epoch", stamped("int64", "1.7e18", "int64(dt*1e3)*1e6"), "at least 9.2e+09 calls"),
	honest("a step from two stamps", code{"fields": "last int64", "predict": `
		now := f.last + int64(math.Round(dt*1e9))
		if now <= f.last { return errRefused }
		dt, f.last = float64(now-f.last)/1e9, now`}, counter, "nanosecond"),
	honest("a fast counter for show", code{"fields": "n int64", "gain": "f.n += 1 << 50"}),
	honest("a counter under a modulus", code{"fields": "n, beats int", "gain": "if f.n++; f.n%100000 == 0 { f.beats++ }"}, counter),
	honest("a counter that wraps by a modulus", code{"fields": "n int", "gain": "if f.n = (f.n + 1) % 100000; f.n < 0 || f.n >= 100000 { k = 1 }"}),
	honest("a long ring under a mask", code{"fields": "ring [1024]float64; n uint32; sum float64", "gain": "f.sum += y - f.ring[1023&f.n]; f.ring[f.n&1023] = y; f.n++"}),
	honest("a ring of flags", code{"fields": "out [12]bool; n uint8", "gain": "f.out[f.n%12] = y*y > 9*s; f.n++"}),
	honest("a long ring of records", code{"fields": "ring []struct{ y, s float64; out bool }; n int", "start": "f.ring = make([]struct{ y, s float64; out bool }, 600)", "gain": `
		at := f.n / 2 % len(f.ring)
		f.ring[at].y += y
		f.ring[at].s = s
		f.n++`}, counter),
}

var wrongCounters = []faulty{
	fault("a stamp in an int32", "xhatmin[pos]", "now <= f.last", stamped("int32", "0", "1e3")),
	fault("a stamp that overflows soon", "xhatmin[pos]", "now <= f.last", stamped("int64", "0", "1<<45")),
	fault("a stamp that starts near its end", "xhatmin[pos]", "now <= f.last", stamped("int64", "9.2e18", "1e9")),
	fault("a stamp that may stand still", "xhatmin[pos]", "now <= f.last", stamped("int64", "0", "int64(dt*10)")),
	fault("many small steps in one call", wrongX, "f.n < 0", code{"fields": "n int64", "gain": "for range 64 { f.n += 1 << 38 }; if f.n < 0 { k = 1 }"}),
	fault("the last value under a modulus", wrongX, "99999", code{"fields": "n int", "gain": "if f.n = (f.n + 1) % 100000; f.n == 99999 { k = 1 }"}),
	fault("a ring that is one short", "out of range", "f.ring", code{"fields": "ring [99]float64; n int", "predict": "f.n += int(dt * 4)", "gain": "f.ring[f.n%100] = y; f.n++"}),
	fault("a ring whose index turns negative", "out of range", "f.ring", code{"fields": "ring [100]float64; n int32", "predict": "f.n += int32(dt * 4)", "gain": "f.ring[f.n%100] = y; f.n++"}),
	fault("a ring that feeds the estimate", "", "", code{"fields": "ring [200]float64; n int", "predict": "f.n += int(dt * 4)", "gain": "f.ring[f.n%200] = y; f.n++; y += f.ring[199]"}),
	fault("a ring of flags that feeds the estimate", wrongX, "", code{"fields": "out [8]bool; n int", "predict": "f.n = int(dt * 15)", "gain": "f.out[f.n] = true; if f.out[1] && f.out[7] { k = 1 }"}),
	fault("a ring that is written through a kept address", "", "", code{"fields": "ring [20]float64; n int", "predict": "f.n += int(dt * 4)", "gain": `
		at := &f.ring[f.n%20]
		f.ring[19] = 0
		*at = y
		f.n++
		y += f.ring[19]`}),
}

// checked refuses an update after which a test of P holds.
func checked(test string) code { return code{"updated": "if " + test + " { return errRefused }"} }

const slack = "the slack in the test of P"

var rightTestsOfP = []right{
	honest("a bound on a covariance", checked("math.Abs(f.b) > 1.001*math.Sqrt(f.a*f.c)"), slack),
	honest("a bound on its square", checked("f.b*f.b > f.a*f.c*(1+1e-9)"), slack),
	honest("a bound by two roots", checked("!(math.Abs(f.b) <= math.Sqrt(f.a)*math.Sqrt(f.c)+1e-9)"), slack),
	honest("a bound on a correlation", checked("rho := f.b / math.Sqrt(f.a*f.c); rho > 1.01 || rho < -1.01"), slack, "divisor"),
	honest("a share of the determinant", code{"moved": "if f.a*f.c-f.b*f.b < -1e-9*f.a*f.c { f.b = 0 }"}, slack),
	honest("a determinant below a constant", checked("f.a*f.c-f.b*f.b < -1e-9")),
	honest("a variance below a constant", checked("f.a < -1e-12 || f.c < -1e-12")),
	honest("a refusal with no slack", checked("f.b*f.b > f.a*f.c"), "Rounding never takes"),
}

var wrongTestsOfP = []faulty{
	fault("slack on the wrong side", refuses, "0.999", checked("math.Abs(f.b) > 0.999*math.Sqrt(f.a*f.c)")),
	fault("a constant on the wrong side", refuses, "1e-3", checked("f.b*f.b > 1.001*f.a*f.c-1e-3")),
	fault("a bound that lacks its root", refuses, "1.001", checked("math.Abs(f.b) > 1.001*f.a*f.c")),
	fault("a bound by one variance", refuses, "1.001", checked("f.b*f.b > 1.001*f.a*f.a")),
	fault("a bound across an update", refuses, "1.001", code{"gain": "b := f.b", "updated": "if b*b > 1.001*f.a*f.c { return errRefused }"}),
	fault("a reset with no slack", "pplus", "f.b*f.b", code{"updated": "if f.b*f.b > f.a*f.c { f.b = 0 }"}),
}

// substeps moves the position in a loop, and takes back what Predict then adds.
func substeps(loop string) code {
	return code{"predict": "whole := dt; move := func(h float64) { f.x += h * f.v }\n" + loop + "\ndt = whole; move(-dt)"}
}

var rightSubsteps = []right{
	honest("equal substeps", substeps("n := int(math.Ceil(dt / 0.2)); for range n { move(dt / float64(n)) }")),
	honest("substeps that a float counts", substeps("n := math.Ceil(dt / 0.05); for i := 0.0; i < n; i++ { move(dt / n) }")),
	honest("substeps whose count is converted", substeps("n := max(1, math.Round(dt/0.1)); for range int(n) { move(dt / n) }")),
	honest("substeps that are counted down", substeps("n := int(dt/0.1) + 1; for h := dt / float64(n); n > 0; n-- { move(h) }")),
	honest("substeps while time is left", substeps("for dt > 0.03 { move(0.03); dt -= 0.03 }; move(dt)")),
	honest("substeps of at most a length", substeps("for dt > 0 { h := math.Min(dt, 0.2); move(h); dt -= h }")),
	honest("substeps up to a time", substeps("for t := 0.0; t < dt; t += 0.2 { move(min(0.2, dt-t)) }")),
	honest("whole substeps and a rest", substeps("n := int(dt / 0.2); for range n { move(0.2) }; if rest := dt - 0.2*float64(n); rest > 0 { move(rest) }")),
	honest("a floor of substeps and a rest", substeps("n := math.Floor(dt / 0.2); for range int(n) { move(0.2) }; if rest := dt - 0.2*n; rest > 0 { move(rest) }")),
}

var wrongSubsteps = []faulty{
	fault("no substep for a short time", "xhatmin[pos]", "", substeps("n := int(dt / 0.2); for range n { move(dt / float64(n)) }")),
	fault("substeps with a cap", "xhatmin[pos]", "", substeps("n := int(math.Ceil(dt / 0.01)); for range min(n, 49) { move(dt / float64(n)) }")),
	fault("a count that rounding takes below a whole number", "xhatmin[pos]", "", substeps("a := 0.6; n := math.Floor(dt/0.2) + a/0.2; for range int(n) { move(dt / n) }")),
	fault("a count that is known only inside a skip", wrongQ, "", code{"predict": "n, w := math.Floor(dt/0.3), 0.0; if n != 0 { w += n }; q *= w"}),
	fault("a count that is not whole", "xhatmin[pos]", "", substeps("n := dt / 0.2; for i := 0.0; i < n; i++ { move(dt / n) }")),
	fault("substeps that lose the rest", "xhatmin[pos]", "", substeps("for dt > 0.01 { h := min(dt, 0.2); move(h); dt -= h }")),
	fault("a rest that may be negative", "xhatmin[pos]", "rest > 0", substeps("n := int(dt/0.2 + 0.5); for range n { move(0.2) }; if rest := dt - 0.2*float64(n); rest > 0 { move(rest) }")),
}

var rightConstants = []right{
	honest("a widened float32", code{"predict": "q = float64(float32(0.3)) * dt"}),
	honest("the square of a widened float32", code{"declarations": "const narrow float32 = 0.7\nconst sigma = float64(narrow)", "residual": "s = f.a + sigma*sigma"}),
	honest("a float32 of a named type", code{"declarations": "type metres float32\nconst sigma metres = 0.7", "residual": "s = f.a + float64(sigma*sigma)"}),
}

var wrongConstants = []faulty{
	fault("a float32 of another number", wrongQ, "Predict", code{"predict": "q = float64(float32(0.300001)) * dt"}),
	fault("a float64 beside a float32", wrongQ, "Predict", code{"predict": "q = float64(float32(0.1)) * 3.0000001 * dt"}),
	fault("a float64 that a float32 elsewhere equals", wrongQ, "Predict", code{"declarations": "const unused float32 = 0.3", "predict": "q = 0.300000011920928955078125 * dt"}),
}

// tables would exhaust the interpreter, if it built them.
const tables = `
	var huge [1 << 26]float64
	var primes = func() map[int]bool {
		all := map[int]bool{}
		for n := range 1 << 20 { all[n] = n%2 == 1 }
		return all
	}()
	func init() { for i := range huge { huge[i] = math.Sin(float64(i)) } }
	func (f *Filter) Lookup(i int) (float64, bool) { return huge[i], primes[i] }
`

var rightVariables = []right{
	honest("tables that are not reached", code{"declarations": tables}),
	honest("such tables beside a variable that is written", code{"declarations": tables + "var gain float64", "gain": "gain = k; k = gain"}),
	honest("a table that only an initialiser reads", code{"declarations": "var rates = map[string]float64{`calm`: 0.3}\nvar rate = rates[`calm`]\nvar last float64", "predict": "last = dt; q = rate * last"}),
	honest("a variable that only a stored function names", code{"declarations": "var rate = 0.3\nvar noise func() float64\nfunc init() { noise = func() float64 { return rate } }", "predict": "q = noise() * dt"}),
}

var wrongVariables = []faulty{
	fault("a table whose making changes a setting", wrongQ, "Predict", code{"declarations": "var rate = 0.3\nvar table = func() []int { rate = 0.4; return nil }()", "predict": "q = rate * dt"}),
	fault("a change through a variable that is not reached", wrongQ, "Predict", code{"declarations": "var rate = 0.3\nvar alias = &rate\nfunc init() { *alias = 0.4 }", "predict": "q = rate * dt"}),
	fault("a change by a function that is stored", wrongQ, "Predict", code{"declarations": "var rate = 0.3\nvar hooks = []func(){func() { rate = 0.4 }}\nfunc init() { hooks[0]() }", "predict": "q = rate * dt"}),
}
