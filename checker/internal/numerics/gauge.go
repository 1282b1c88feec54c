package numerics

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/driver"
	"github.com/kalcert/kalcert/checker/internal/replay"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

const hint = "If the equations are right, use a form that rounds better, such as Joseph or U-D, or more precision."

// gauge measures errors in standard deviations, and keeps the largest.
type gauge struct {
	filter    *contract.Filter
	tolerance float64

	worstX, worstP float64
	excused        int // entries of x that only the allowance let pass
	broken         invariants.Claim
}

// measure compares what the filter holds after the calls with what it should.
func (g *gauge) measure(calls []result.Call, got driver.Reading, want expectation) *result.Fault {
	x, p, n := got[contract.State], got[contract.Covariance], len(want.sigma)
	for i, sigma := range want.sigma {
		switch off, allowed := math.Abs(x[i]-want.x.At(i, 0)), g.tolerance*sigma; {
		case off <= allowed:
			g.worstX = max(g.worstX, off/sigma)
		case off <= allowed+want.allowance[i]:
			g.excused++
		default:
			return g.inaccurate(replay.Mismatch(g.filter, calls, contract.State, i, x[i], want.x.At(i, 0)), sigma, allowed+want.allowance[i])
		}
	}
	unit := func(k int) float64 { return want.sigma[k/n] * want.sigma[k%n] }
	for k, exact := range want.p.Entries() {
		off := math.Abs(p[k]-exact) / unit(k)
		if !(off <= g.tolerance) {
			return g.inaccurate(replay.Mismatch(g.filter, calls, contract.Covariance, k, p[k], exact), unit(k), g.tolerance*unit(k))
		}
		g.worstP = max(g.worstP, off)
	}

	correlation := mat.NewSymDense(n, nil)
	for k := range p {
		mirror := p[k%n*n+k/n]
		if math.Abs(p[k]-mirror) > g.tolerance*unit(k) {
			fault := g.rounding(invariants.StaysCovariance, replay.Mismatch(g.filter, calls, contract.Covariance, k, p[k], mirror), g.tolerance*unit(k))
			fault.Message = strings.TrimSuffix(fault.Message, ".") + " to be symmetric."
			return fault
		}
		correlation.SetSym(k/n, k%n, (p[k]+mirror)/2/unit(k))
	}
	var eigen mat.EigenSym
	if eigen.Factorize(correlation, false) {
		if least := eigen.Values(nil)[0]; least < -g.tolerance {
			fault := g.rounding(invariants.StaysCovariance, replay.Mismatch(g.filter, calls, contract.Covariance, 0, least, 0), g.tolerance)
			fault.Entry = nil
			fault.Message = fmt.Sprintf("After %s, %s is not positive semidefinite: in standard deviations, it has the eigenvalue %.3g.",
				calls[len(calls)-1].Method, fault.Entity, least)
			return fault
		}
	}
	return nil
}

func (g *gauge) inaccurate(fault *result.Fault, unit, allowed float64) *result.Fault {
	if off := math.Abs(float64(fault.Got-fault.Want)) / unit; off < math.Inf(1) {
		name := "σ" + strings.Repeat("²", len(fault.Entry)-1)
		fault.Message = fmt.Sprintf("%s, an error of %.2g %s.", strings.TrimSuffix(fault.Message, "."), off, name)
	}
	return g.rounding(invariants.StaysAccurate, fault, allowed)
}

func (g *gauge) rounding(claim invariants.Claim, fault *result.Fault, allowed float64) *result.Fault {
	g.broken = claim
	fault.Kind, fault.Tolerance, fault.Hint = result.Rounding, result.Number(allowed), hint
	return fault
}
