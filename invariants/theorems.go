package invariants

import "fmt"

// Theorem is a claim about the recurrences, as code over the number type T.
type Theorem[T any] struct {
	Claim Claim
	// Method says by which route the claim is shown, and Scope for which steps.
	Method, Scope string
	// Check evaluates both sides of the claim. It returns [ErrViolated] if they differ.
	// Any other error says why the theorem does not apply.
	Check func(*Setting[T]) error
	// OfOneUpdate marks an identity that holds of each correction by the optimal gain, whatever
	// came before. The other theorems lapse with a start, a gate or a rule.
	OfOneUpdate bool
}

// EveryStep begins the scope of a theorem that is not limited to the first steps.
const EveryStep = "every step"

// Theorems returns the statements that hold of the recurrences of a linear model.
func Theorems[T any]() []Theorem[T] {
	const (
		expectation = "induction, with each error as a linear form in the independent noises"
		orthogonal  = "induction: the error is uncorrelated with all the data"
		identity    = "an identity in an arbitrary estimate and covariance"
	)
	first := fmt.Sprintf("the first %d steps", Horizon)
	return []Theorem[T]{
		{PminusAsMean, expectation, EveryStep, (*Setting[T]).pminusAsMean, false},
		{PplusAsMean, expectation, EveryStep, (*Setting[T]).pplusAsMean, false},
		{GainMinimizesError, expectation, EveryStep, (*Setting[T]).gainMinimizesError, false},
		{GainIsMinimum, expectation, EveryStep, (*Setting[T]).gainIsMinimum, false},
		{BestEstimate, orthogonal, EveryStep, (*Setting[T]).bestEstimate, false},
		{BestPrior, orthogonal, EveryStep, (*Setting[T]).bestPrior, false},
		{LeastSquares, "the normal equations of the unrolled model", first, (*Setting[T]).leastSquares, false},
		{Conditioning, "the joint covariance of the unrolled model", first, (*Setting[T]).conditioning, false},
		{StaticFold, "the normal equations, from an arbitrary prior", fmt.Sprintf("%d observations", Horizon), (*Setting[T]).staticFold, false},
		{ProductOfGaussians, identity, EveryStep + " at which pminus has an inverse", (*Setting[T]).productOfGaussians, true},
		{InformationForm, identity, EveryStep + " at which pminus has an inverse", (*Setting[T]).informationForm, true},
		{CovarianceForms, identity, EveryStep, (*Setting[T]).covarianceForms, true},
		{Whitening, identity, EveryStep, (*Setting[T]).whitening, true},
		{ChangeOfUnits, identity, EveryStep, (*Setting[T]).changeOfUnits, true},
		{GHForm, identity + ", and the closed form of a line fit", fmt.Sprintf("%s; the line fit for %d steps", EveryStep, Horizon), (*Setting[T]).ghForm, false},
	}
}
