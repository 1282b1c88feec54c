package synth

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"math/big"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// fingerprint identifies a model in saved filters. It depends on the names and
// the equations, and not on how the file spells them: each expression is
// evaluated at one point of a prime field, with functions as hashes. A key that
// the model lacks adds nothing, so new keys leave old fingerprints as they are.
func fingerprint(m *spec.Model) string {
	p := fingerprinter{sha256.New(), map[*spec.Expr]*big.Int{}}
	fmt.Fprintf(p, "%s %q %q\n", m.Order, m.States, m.Controls)
	p.add("transition", m.Transition...)
	p.add("F", m.F.Entries()...)
	p.add("jacobian", m.Jacobian.Entries()...)
	if u := m.Unscented; u != nil {
		p.add(fmt.Sprint("unscented ", u.Circular, u.Reuses), u.Exprs()...)
	}
	if m.Error != nil {
		p.add(fmt.Sprintf("error %q", m.Error.States), m.Error.Exprs()...)
	}
	p.add("B", m.B.Entries()...)
	p.add("offset", m.Offset...)
	p.add("G", m.G.Entries()...)
	p.add("Q", m.Q.Entries()...)
	p.add("x0", m.X0...)
	p.add("P0", m.P0.Entries()...)
	p.addRule("before", m.Before)
	p.addRule("after", m.After)
	for _, parameter := range m.Parameters {
		fmt.Fprintf(p, "parameter %q\n", parameter.Name)
	}
	for _, memory := range m.Memory {
		fmt.Fprintf(p, "memory %q %v\n", memory.Name, p.value(memory.Initial))
	}
	for _, state := range m.Held {
		fmt.Fprintln(p, "held", state)
	}
	for _, s := range m.Sensors {
		fmt.Fprintf(p, "%q %q %t\n", s.Name, s.Measurements, s.Angles)
		p.add("observation", s.Observation...)
		p.add("H", s.H.Entries()...)
		p.add("jacobian", s.Jacobian.Entries()...)
		p.add("R", s.R.Entries()...)
		p.add("D", s.D.Entries()...)
		p.addRule("before", s.Before)
		p.addRule("after", s.After)
		if s.Gate != nil {
			p.add(fmt.Sprint("gate ", s.Gate.Sigma), s.Gate.Bound)
		}
		if s.Start != nil {
			p.add(fmt.Sprint("start ", s.Start.Update), s.Start.Exprs()...)
		}
	}
	return fmt.Sprintf("%.8x", p.Sum(nil))
}

type fingerprinter struct {
	hash.Hash
	values map[*spec.Expr]*big.Int
}

var fingerprintPrime = big.NewInt(1<<61 - 1)

func (p fingerprinter) add(key string, entries ...*spec.Expr) {
	for i, e := range entries {
		if e != nil && p.value(e).Sign() != 0 {
			fmt.Fprintln(p, key, i, p.value(e))
		}
	}
}

// addRule does not depend on the order of the assignments.
func (p fingerprinter) addRule(key string, rule spec.Rule) {
	var lines []string
	for _, a := range rule {
		lines = append(lines, fmt.Sprintln(key, p.value(a.Target), p.value(a.Value)))
	}
	slices.Sort(lines)
	fmt.Fprint(p, strings.Join(lines, ""))
}

func (p fingerprinter) value(e *spec.Expr) *big.Int {
	if p.values[e] == nil {
		v := p.compute(e)
		p.values[e] = v.Mod(v, fingerprintPrime)
	}
	return p.values[e]
}

func (p fingerprinter) compute(e *spec.Expr) *big.Int {
	var args []*big.Int
	for _, arg := range e.Args {
		args = append(args, p.value(arg))
	}
	v := new(big.Int)
	power := func(a *big.Int, n int) *big.Int { // by Fermat's theorem, if n is negative
		exponent := new(big.Int).Mod(big.NewInt(int64(n)), big.NewInt(1<<61-2))
		return exponent.Exp(a, new(big.Int).Set(exponent), fingerprintPrime)
	}
	switch e.Op {
	case spec.OpNumber:
		return v.Mul(e.Value.Num(), power(e.Value.Denom(), -1))
	case spec.OpAdd:
		return v.Add(args[0], args[1])
	case spec.OpSub:
		return v.Sub(args[0], args[1])
	case spec.OpMul:
		return v.Mul(args[0], args[1])
	case spec.OpDiv:
		return v.Mul(args[0], power(args[1], -1))
	case spec.OpPow:
		return power(args[0], e.Index)
	}
	name := "" // of other leaves it is only a spelling
	if e.Op == spec.OpInput || e.Op == spec.OpEntry {
		name = e.Name
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %d %d %q %d", e.Op, e.Func, e.Relation, e.Index, e.Column, name, args))
	return v.SetBytes(sum[:])
}
