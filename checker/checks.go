package checker

import (
	"context"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/invariants"
)

// CheckInfo describes one of the checks that [Check] makes of each filter.
type CheckInfo struct {
	ID result.CheckID
	// About says what the check does, for a reader who is new to it.
	About string
	// Claims holds those that the check establishes or tests.
	Claims []invariants.Claim
}

// Checks returns the checks, in the order in which results list them.
func Checks() (all []CheckInfo) {
	for _, c := range checks {
		all = append(all, CheckInfo{c.id, c.about, append([]invariants.Claim(nil), c.claims...)})
	}
	return all
}

// check is one line of a result. The order of the checks, the verdict, the reports and
// the help all come from the list below, so a new check is one more entry in it.
type check struct {
	id     result.CheckID
	about  string
	claims []invariants.Claim
	needs  need
	// descriptive marks a check that no edit of the code can make fail, which a
	// mutation therefore leaves out.
	descriptive bool
	// run fails if the filter could not be run, or ctx ended. The first fault that any
	// check returns refutes the filter.
	run func(*examination, context.Context) (result.Check, *result.Fault, error)
}

// need is what a check works on, and so when it can run.
type need uint8

const (
	theModel     need = iota
	compiledCode      // these run in order, beside the proof
	theProof          // these run in order, once all the others are done
)

type claims = []invariants.Claim

var checks = []check{
	{
		id: result.Model, needs: theModel, descriptive: true, run: (*examination).checkModel,
		about: "Looks in the model for what makes any filter fragile. It never refutes the code.",
	},
	{
		id: result.Theory, needs: theModel, descriptive: true, run: (*examination).checkTheory,
		about:  "For a linear model, establishes that the equations give the best linear estimate.",
		claims: claims{invariants.PminusAsMean, invariants.PplusAsMean, invariants.GainMinimizesError, invariants.BestEstimate, invariants.BestPrior},
	},
	{
		id: result.LoopInvariant, needs: theProof, run: (*examination).checkInvariant,
		about:  "The proof, from the code's source.",
		claims: claims{invariants.LoopInvariant},
	},
	{
		id: result.LoopVariables, needs: theProof, descriptive: true, run: (*examination).checkLoopVariables,
		about:  "Finds the variable that holds each of the five quantities, on every path of the proof.",
		claims: claims{invariants.LoopInvariant},
	},
	{
		id: result.Assumptions, needs: theProof, run: (*examination).checkAssumptions,
		about: "Looks for calls that the model allows, and that break what the proof assumed.",
	},
	{
		id: result.CrossCheck, needs: theProof, run: (*examination).crossCheck,
		about: "Runs the prover's interpreter and the compiled code on the same calls, which must take the same branches to the same values.",
	},
	{
		id: result.Properties, needs: compiledCode, run: (*examination).checkProperties,
		about:  "Runs the compiled code beside the equations in high precision, on random calls.",
		claims: claims{invariants.MatchesReference, invariants.AcceptsModelInput},
	},
	{
		id: result.Numerics, needs: compiledCode, run: (*examination).checkNumerics,
		about:  "Measures the compiled code's rounding error over a long run.",
		claims: claims{invariants.StaysAccurate, invariants.StaysCovariance},
	},
	monteCarlo(result.PminusAsMean, "Compares the code's covariance before a measurement with its true errors in simulated trials.", invariants.PminusAsMean),
	monteCarlo(result.PplusAsMean, "Compares the code's covariance after a measurement with its true errors in those trials.", invariants.PplusAsMean),
	monteCarlo(result.Bias, "Tests that the true errors have a mean of zero."),
	monteCarlo(result.NEES, "Tests that the true errors, weighed by the code's covariance, have the size that it predicts."),
	monteCarlo(result.MeanNIS, "Tests the same of the residuals: each measurement less its prediction."),
	monteCarlo(result.Whiteness, "Tests that one residual says nothing of the next."),
}
