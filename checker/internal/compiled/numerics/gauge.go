package numerics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/compiled/replay"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// gauge measures errors in standard deviations, and keeps the largest.
type gauge struct {
	filter    *contract.Filter
	tolerance float64

	worstX, worstP   float64
	recentX, recentP float64 // since they were last cleared, a fault included
	tooLarge         int     // entries of x that are too large to judge by the tolerance alone
}

// measure compares what the filter holds after the calls with what it should.
func (g *gauge) measure(calls []result.Call, got driver.Reading, want expectation) *result.Fault {
	x, p, n := got[contract.State], got[contract.Covariance], len(want.sigma)
	for i, sigma := range want.states {
		exact := replay.Nearest(g.filter, contract.State, i, want.x.At(i, 0), x[i])
		switch off, allowed := math.Abs(x[i]-exact), g.tolerance*sigma; {
		case off <= allowed && want.allowance[i] <= allowed:
			g.worstX, g.recentX = max(g.worstX, off/sigma), max(g.recentX, off/sigma)
		case off <= allowed+want.allowance[i]:
			g.tooLarge++
		default:
			g.recentX = off / sigma
			return g.inaccurate(replay.Mismatch(g.filter, calls, contract.State, i, x[i], exact), sigma, allowed+want.allowance[i])
		}
	}
	unit := func(k int) float64 { return want.sigma[k/n] * want.sigma[k%n] }
	for k, exact := range want.p.Entries() {
		off := math.Abs(p[k]-exact) / unit(k)
		if g.recentP = max(g.recentP, off); !(off <= g.tolerance) {
			return g.inaccurate(replay.Mismatch(g.filter, calls, contract.Covariance, k, p[k], exact), unit(k), g.tolerance*unit(k))
		}
		g.worstP = max(g.worstP, off)
	}
	return g.checkCovariance(calls, p, n, unit)
}

// checkCovariance tests that p is symmetric and positive semidefinite, within
// the tolerance times each entry's unit.
func (g *gauge) checkCovariance(calls []result.Call, p []float64, n int, unit func(int) float64) *result.Fault {
	for k := range p {
		if mirror := p[k%n*n+k/n]; math.Abs(p[k]-mirror) > g.tolerance*unit(k) {
			fault := g.noCovariance(replay.Mismatch(g.filter, calls, contract.Covariance, k, p[k], mirror), g.tolerance*unit(k))
			fault.Message = strings.TrimSuffix(fault.Message, ".") + " to be symmetric."
			return fault
		}
	}
	scaled := reference.NewMatrix(arith.Float64, n, n, func(i, j int) float64 { return (p[i*n+j] + p[j*n+i]) / 2 / unit(i*n+j) })
	if definiteWith(scaled, g.tolerance) {
		return nil
	}
	// Entries are within the tolerance, so the least eigenvalue is within n times it.
	fails, passes := g.tolerance, float64(n+1)*g.tolerance
	for range 20 {
		if middle := (fails + passes) / 2; definiteWith(scaled, middle) {
			passes = middle
		} else {
			fails = middle
		}
	}
	fault := g.noCovariance(replay.Mismatch(g.filter, calls, contract.Covariance, 0, -fails, 0), g.tolerance)
	fault.Entry = nil
	fault.Message = fmt.Sprintf("After %s, %s is not positive semidefinite: in standard deviations, it has the eigenvalue %.3g.",
		calls[len(calls)-1].Method, fault.Entity, -fails)
	return fault
}

// definiteWith reports whether a + shift·I is positive definite.
func definiteWith(a matrix, shift float64) bool {
	return a.Add(diagonal(slices.Repeat([]float64{shift}, a.Rows()))).Factor().Definite()
}

func (g *gauge) inaccurate(fault *result.Fault, unit, allowed float64) *result.Fault {
	fault.Tolerance = result.Number(allowed)
	return replay.Inaccurate(fault, unit)
}

func (g *gauge) noCovariance(fault *result.Fault, allowed float64) *result.Fault {
	fault.Kind, fault.Claim = result.Rounding, invariants.StaysCovariance.Name
	fault.Tolerance = result.Number(allowed)
	return fault
}
