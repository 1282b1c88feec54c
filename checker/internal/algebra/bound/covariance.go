package bound

import (
	"math"

	"github.com/kalcert/kalcert/checker/internal/algebra/identity"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Covariance finds the sign of a function of a positive semidefinite matrix.
//
// Entry i, j of such a matrix is ρ σᵢ σⱼ, with no σ negative and |ρ| ≤ 1. So the function
// is a polynomial in the σ with intervals as coefficients, and has a sign if they share one.
type Covariance struct {
	tester *identity.Tester
	// variances holds, for the class of each entry, those of its row and its column.
	variances map[identity.Class][2]term.Node
}

// NewCovariance takes the entries of a positive semidefinite matrix of some size.
func NewCovariance(t *identity.Tester, size int, at func(i, j int) term.Node) *Covariance {
	c := &Covariance{t, map[identity.Class][2]term.Node{}}
	for i := range size {
		for j := range i {
			c.variances[t.Class(at(i, j))] = [2]term.Node{at(i, i), at(j, j)}
		}
	}
	for i := range size {
		c.variances[t.Class(at(i, i))] = [2]term.Node{at(i, i), at(i, i)}
	}
	return c
}

// Sign bounds n, by its sign and its constant term, if each entry may be off by the share
// slack. It knows nothing of a function that holds no entry off the diagonal.
func (c *Covariance) Sign(n term.Node, slack float64) interval.Interval {
	e := expansion{Covariance: c, slack: slack, deviations: map[identity.Class]int{}}
	p := e.expand(n, maxExpansionDepth)
	if p == nil || !e.correlated {
		return interval.All
	}
	sum := p[powers{}]
	for of, coefficient := range p {
		if of != (powers{}) {
			sum = sum.Add(coefficient.Mul(interval.NonNegative))
		}
	}
	return sum
}

const (
	maxExpansionDepth = 8
	maxMonomials      = 16
)

// powers holds the exponent of each σ.
type powers [4]float64

func (p powers) plus(q powers, times float64) powers {
	for i := range p {
		p[i] += times * q[i]
	}
	return p
}

// polynomial holds the coefficient of each monomial. It is nil if nothing is known.
type polynomial map[powers]interval.Interval

type expansion struct {
	*Covariance
	slack      float64
	deviations map[identity.Class]int // the index of each σ, by its variance
	correlated bool                   // an entry off the diagonal was met
}

func (e *expansion) expand(n term.Node, depth int) polynomial {
	g := e.tester.Graph()
	if !g.Varies(n) {
		return polynomial{{}: interval.Point(g.Float(n))}
	}
	if variances, ok := e.variances[e.tester.Class(n)]; ok {
		return e.entry(n, variances)
	}
	t := g.Term(n)
	if depth == 0 || t.Op == term.Var {
		return nil
	}
	a := e.expand(t.A, depth-1)
	if a == nil {
		return nil
	}
	b := e.expand(t.B, depth-1)
	if b == nil || len(a)*len(b) > maxMonomials {
		return nil
	}
	result := polynomial{}
	switch t.Op {
	case term.Add, term.Sub:
		for of, x := range b {
			if result[of] = x; t.Op == term.Sub {
				result[of] = x.Neg()
			}
		}
		for of, x := range a {
			result[of] = result[of].Add(x)
		}
		return result
	}
	for p, x := range a {
		for q, y := range b {
			switch {
			case t.Op == term.Mul:
				result[p.plus(q, 1)] = result[p.plus(q, 1)].Add(x.Mul(y))
			case t.Op == term.Div && len(b) == 1:
				result[p.plus(q, -1)] = x.Div(y)
			case t.Op == term.Abs && len(a) == 1:
				result[p] = x.Abs()
			case t.IsRoot() && len(a) == 1 && x.Lo >= 0:
				result[powers{}.plus(p, 0.5)] = x.Rising(math.Sqrt)
			default:
				return nil
			}
		}
	}
	return result
}

func (e *expansion) entry(n term.Node, variances [2]term.Node) polynomial {
	g, of, coefficient := e.tester.Graph(), powers{}, interval.Point(1)
	if !e.tester.Equal(n, variances[0]) || !e.tester.Equal(n, variances[1]) {
		coefficient.Lo, e.correlated = -1, true
	}
	for _, variance := range variances {
		if !g.Varies(variance) {
			coefficient = coefficient.Mul(interval.Point(math.Sqrt(g.Float(variance))))
			continue
		}
		class := e.tester.Class(variance)
		if _, known := e.deviations[class]; !known {
			if len(e.deviations) == len(of) {
				return nil
			}
			e.deviations[class] = len(e.deviations)
		}
		of[e.deviations[class]]++
	}
	return polynomial{of: coefficient.Widened(e.slack)}
}
