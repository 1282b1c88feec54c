// Package invariants states what must hold of a Kalman filter.
//
// Each [Claim] is stated in words, over the quantities of package reference. A claim
// about the recurrences themselves is also a [Theorem]: code that evaluates both of its
// sides, in any exact number type. Package checker supplies the numbers, establishes the
// other claims for a Go filter, and cites them all by name.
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

// What the theorems rest on, and other derivations that must give the same filter.
var (
	GainIsMinimum = Claim{"gain-is-minimum",
		"Any other gain, gain + D, adds D S Dᵀ to the covariance of the error."}
	SHasInverse = Claim{"S-has-inverse",
		"S = H pminus(k) Hᵀ + R is positive definite."}
	LeastSquares = Claim{"batch-least-squares",
		"xhat(k) and pplus(k) are those of weighted least squares on the prior, the noises and all measurements so far."}
	StaticFold = Claim{"static-fold",
		"With no dynamics, folding the update over observations solves their normal equations."}
	Conditioning = Claim{"joint-conditioning",
		"xhat(k) and pplus(k) are the mean and covariance of the joint Gaussian of x(k) and all measurements so far, conditioned on those."}
	ProductOfGaussians = Claim{"product-of-gaussians",
		"N(z; H x, R) N(x; xhatmin, pminus) = N(z; H xhatmin, S) N(x; xhat, pplus) for every x."}
	InformationForm = Claim{"information-form",
		"pplus⁻¹ = pminus⁻¹ + Hᵀ R⁻¹ H, and pplus⁻¹ xhat = pminus⁻¹ xhatmin + Hᵀ R⁻¹ z."}
	CovarianceForms = Claim{"covariance-forms",
		"With L = I − gain H, pplus = L pminus = L pminus Lᵀ + gain R gainᵀ = pminus − gain S gainᵀ."}
	Whitening = Claim{"whitening",
		"No invertible mixing of the measurements changes the estimate, and decorrelated ones may be taken one at a time."}
	ChangeOfUnits = Claim{"change-of-units",
		"Filtering the states T x gives T xhat and T pplus Tᵀ, for any invertible T."}
	GHForm = Claim{"g-h-form",
		"A filter of position and velocity is a g-h filter, and with no process noise its g and h are those of fitting a line."}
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
		GainIsMinimum, SHasInverse, LeastSquares, StaticFold, Conditioning, ProductOfGaussians, InformationForm,
		CovarianceForms, Whitening, ChangeOfUnits, GHForm,
		MatchesReference, AcceptsModelInput, StaysAccurate, StaysCovariance,
	}
}
