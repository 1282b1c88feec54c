package reference

// Smooth is one step back of the Rauch-Tung-Striebel smoother. A prediction with
// the matrix F took the posterior xhat(k), pplus(k) to the prior of the next step,
// and later is the estimate of that step from all the data. Then
//
//	C          = pplus(k) Fᵀ pminus(k+1)⁻¹
//	xsmooth(k) = xhat(k) + C (xsmooth(k+1) − xhatmin(k+1))
//	psmooth(k) = pplus(k) + C (psmooth(k+1) − pminus(k+1)) Cᵀ
//
// If pminus is singular, any generalised inverse gives the same result.
func Smooth[T any](posterior Estimate[T], F Matrix[T], prior, later Estimate[T]) Estimate[T] {
	C := posterior.P.Mul(F.T()).Mul(prior.P.Factor().Inverse())

	xsmooth := posterior.X.Add(C.Mul(later.X.Sub(prior.X)))
	psmooth := posterior.P.Add(C.Mul(later.P.Sub(prior.P)).Mul(C.T()))

	return Estimate[T]{xsmooth, psmooth.symmetric()}
}
