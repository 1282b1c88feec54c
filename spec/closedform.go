package spec

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/kalcert/kalcert/spec/arith"
)

// mode is the function scale × weight × tᵖᵒʷᵉʳ × exp(rate × t). The weight holds
// whatever is not a plain number.
type mode struct {
	scale  *big.Rat
	weight *Expr
	power  int
	rate   combination
}

// signal is a sum of modes. Sums, products and integrals of signals are signals.
type signal []mode

func constantSignal(e *Expr) signal {
	switch {
	case e.IsZero():
		return nil
	case e.Op == OpNumber:
		return signal{{e.Value, one, 0, nil}}
	}
	return signal{{one.Value, e, 0, nil}}
}

func exponential(rate combination) signal { return signal{{one.Value, one, 0, rate}} }

func (m mode) coefficient() *Expr { return build.Mul(number(m.scale), m.weight) }

func (m mode) overRate() mode {
	rest := m.rate.scaled(new(big.Rat).Inv(m.rate[0].scale))
	m.scale, m.weight = arith.Exact.Div(m.scale, m.rate[0].scale), build.Div(m.weight, rest.expr())
	return m
}

// plus keeps one mode for each power and rate.
func (s signal) plus(modes ...mode) signal {
	s = slices.Clone(s)
	for _, m := range modes {
		switch i := slices.IndexFunc(s, func(o mode) bool { return o.power == m.power && o.rate.equals(m.rate) }); {
		case i < 0:
			s = append(s, m)
		case s[i].weight == m.weight:
			s[i].scale = arith.Exact.Add(s[i].scale, m.scale)
		default:
			s[i].scale, s[i].weight = one.Value, build.Add(s[i].coefficient(), m.coefficient())
		}
	}
	return slices.DeleteFunc(s, func(m mode) bool { return m.scale.Sign() == 0 })
}

func (s signal) times(t signal) (product signal) {
	for _, a := range s {
		for _, b := range t {
			product = product.plus(mode{arith.Exact.Mul(a.scale, b.scale), build.Mul(a.weight, b.weight), a.power + b.power, a.rate.plus(b.rate)})
		}
	}
	return product
}

// integral returns the one from 0 to t.
func (s signal) integral() (sum signal) {
	e := arith.Exact
	for _, m := range s {
		if len(m.rate) == 0 {
			m.power++
			m.scale = e.Div(m.scale, arith.Int(e, int64(m.power)))
			sum = sum.plus(m)
			continue
		}
		// By parts, down to the constant that makes it zero at t = 0.
		for m = m.overRate(); m.power > 0; m.power-- {
			sum = sum.plus(m)
			m.scale = e.Mul(m.scale, arith.Int(e, int64(-m.power)))
			m = m.overRate()
		}
		sum = sum.plus(m, mode{new(big.Rat).Neg(m.scale), m.weight, 0, nil})
	}
	return sum
}

func (s signal) at(t *Expr) *Expr {
	sum := zero
	for _, m := range slices.SortedStableFunc(slices.Values(s), func(a, b mode) int { return cmp.Or(b.rate.scaleOf(one).Cmp(a.rate.scaleOf(one)), a.power-b.power) }) {
		term := build.Mul(build.Mul(m.weight, power(t, m.power)), build.Apply(arith.Exp, build.Mul(m.rate.expr(), t)))
		if size := number(new(big.Rat).Abs(m.scale)); m.scale.Sign() < 0 {
			sum = build.Sub(sum, build.Mul(size, term))
		} else {
			sum = build.Add(sum, build.Mul(size, term))
		}
	}
	return sum
}

func newSignals(n int) [][]signal {
	a := make([][]signal, n)
	for i := range a {
		a[i] = make([]signal, n)
	}
	return a
}

// seriesOf returns exp(a t) if its series ends.
func seriesOf(a Matrix) [][]signal {
	phi, term := newSignals(len(a)), scaledIdentity(len(a), one)
	for k := range len(a) {
		for i, row := range term {
			for j, e := range row {
				phi[i][j] = phi[i][j].plus(constantSignal(e).times(signal{{taylor(one, k).Value, one, k, nil}})...)
			}
		}
		if term = term.times(a); !slices.ContainsFunc(term.Entries(), func(e *Expr) bool { return !e.IsZero() }) {
			return phi
		}
	}
	return nil
}

// cascadeOf returns exp(a t) if no state feeds itself through another, and the
// diagonal holds numbers or parameters. Each row follows from those of the states that feed it.
func cascadeOf(a Matrix) [][]signal {
	phi, done := newSignals(len(a)), make([]bool, len(a))
	ready := func(i int) bool {
		for k, e := range a[i] {
			if k != i && !e.IsZero() && !done[k] {
				return false
			}
		}
		return !done[i] && !Mentions(a[i][i:i+1], OpInput, OpMemory)
	}
	for range a {
		i := 0
		for i < len(a) && !ready(i) {
			i++
		}
		if i == len(a) {
			return nil
		}
		rate := combinationOf(a[i][i])
		for j := range a {
			var feed signal
			for k, e := range a[i] {
				if k != i {
					feed = feed.plus(constantSignal(e).times(phi[k][j])...)
				}
			}
			phi[i][j] = exponential(rate.negated()).times(feed).integral().times(exponential(rate))
		}
		phi[i][i], done[i] = exponential(rate), true
	}
	return phi
}

// exactStep is a step in closed form. Its matrices are nil if none was found.
type exactStep struct {
	step
	// divisors must not be zero. They include the rates by which integrals divide.
	divisors []*Expr
}

// discretiseExactly returns F = Φ(dt), B = ∫ Φ B and Q = ∫ Φ W Φᵀ, for Φ(t) = exp(A t).
// Unless exponentials are allowed, it finds only polynomials.
func (f flow) discretiseExactly(dt *Expr, exponentials bool) exactStep {
	var phi [][]signal
	// A nilpotent matrix has no trace, which spares most others their powers.
	trace := zero
	for i, row := range f.A {
		trace = build.Add(trace, row[i])
	}
	if trace.IsZero() {
		phi = seriesOf(f.A)
	}
	if phi == nil && exponentials {
		phi = cascadeOf(f.A)
	}
	if phi == nil {
		return exactStep{}
	}
	n := len(phi)
	entry := func(i int, b Matrix, j int) (sum signal) { // of Φ b
		for k, s := range phi[i] {
			sum = sum.plus(s.times(constantSignal(b[k][j]))...)
		}
		return sum
	}
	q := zeros(n, n)
	for i := range n {
		spread := make([]signal, n) // row i of Φ W
		for k := range spread {
			spread[k] = entry(i, f.W, k)
		}
		for j := i; j < n; j++ {
			var integrand signal
			for k, s := range phi[j] {
				if s != nil {
					integrand = integrand.plus(spread[k].times(s)...)
				}
			}
			q[i][j] = integrand.integral().at(dt)
			q[j][i] = q[i][j]
		}
	}
	s := exactStep{step: step{
		F: fill(n, n, func(i, j int) *Expr { return phi[i][j].at(dt) }),
		B: fill(n, f.B.Cols(), func(i, j int) *Expr { return entry(i, f.B, j).integral().at(dt) }),
		G: scaledIdentity(n, one), Q: q,
	}}
	given := map[*Expr]bool{}
	Walk(slices.Concat([]*Expr{dt}, f.A.Entries(), f.B.Entries(), f.W.Entries()), func(e *Expr) { given[e] = true })
	Walk(slices.Concat(s.F.Entries(), s.B.Entries(), s.Q.Entries()), func(e *Expr) {
		if e.Op == OpDiv && !given[e] && !slices.ContainsFunc(s.divisors, func(d *Expr) bool { return alike(d, e.Args[1]) }) {
			s.divisors = append(s.divisors, e.Args[1])
		}
	})
	return s
}
