// Package invariants names what must hold of a Kalman filter.
//
// Each [Claim] is stated over the quantities of package reference. Package
// checker establishes them for a Go filter, and its reports cite them by name.
package invariants

// Claim is one thing that must hold.
type Claim struct {
	Name      string
	Statement string
}

// The theorems. All but LoopInvariant concern the recurrences themselves, and
// hold for linear models.
var (
	LoopInvariant = Claim{"kalman-loop-invariant",
		"If the program holds xhatmin(k) and pminus(k), one pass of its loop yields gain(k), xhat(k), pplus(k), xhatmin(k+1) and pminus(k+1)."}
	PminusAsMean = Claim{"pminus-as-mean",
		"pminus(k) = E[(x − xhatmin)(x − xhatmin)ᵀ]."}
	PplusAsMean = Claim{"pplus-as-mean",
		"pplus(k) = E[(x − xhat)(x − xhat)ᵀ]."}
	GainMinimizesError = Claim{"gain-minimizes-error",
		"The derivative of the error by the gain, 2 E[(xhatmin − x) yᵀ] + 2 gain E[y yᵀ], is zero, where y is the residual."}
	BestEstimate = Claim{"xhat=best-estimate",
		"No linear estimate of x(k) from z(0) … z(k) has a smaller error covariance than xhat(k)."}
	BestPrior = Claim{"xhatmin=best-prior",
		"No linear estimate of x(k) from z(0) … z(k−1) has a smaller error covariance than xhatmin(k)."}
)

// The properties of compiled code, which rounds.
var (
	MatchesReference = Claim{"matches-reference",
		"After any sequence of calls, the estimate and its covariance equal the reference's, within what rounding explains."}
	AcceptsModelInput = Claim{"accepts-model-input",
		"No call fails, panics or hangs on input that the model allows."}
	StaysAccurate = Claim{"stays-accurate",
		"Over a long run, rounding moves the estimate and its covariance by a negligible part of a standard deviation."}
	StaysCovariance = Claim{"stays-covariance",
		"Over a long run, the covariance stays symmetric and positive semidefinite."}
)

// All returns every claim, theorems first.
func All() []Claim {
	return []Claim{
		LoopInvariant, PminusAsMean, PplusAsMean, GainMinimizesError, BestEstimate, BestPrior,
		MatchesReference, AcceptsModelInput, StaysAccurate, StaysCovariance,
	}
}
