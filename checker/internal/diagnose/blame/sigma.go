package blame

import (
	"slices"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// sigmaSlip is a usual mistake in an unscented transform. The zero one is none.
type sigmaSlip uint8

const (
	rowsForColumns sigmaSlip = iota + 1
	unscaledPoints
	aboutOldMean
	aboutFirstPoint
	meanWeightsInSpread
	meanWeightsInS
	meanWeightsInCross
	spreadWeightsInMean
	plainMeanOfAngles
	plainAngles
	drawsAfresh
)

func sigmaMisses() []nearMiss {
	return []nearMiss{
		{"the sigma points follow the rows of the lower Cholesky factor, not its columns", alteration{sigma: rowsForColumns}},
		{"the sigma points come from the factor of P, not that of (n + λ) P", alteration{sigma: unscaledPoints}},
		{"the predicted points are spread about the old mean, not about their own", alteration{sigma: aboutOldMean}},
		{"the points are spread about the first of them, not about their mean", alteration{sigma: aboutFirstPoint}},
		{"covariances are summed with the weights of the mean, so the first point lacks 1 − α² + β", alteration{sigma: meanWeightsInSpread}},
		{"S is summed with the weights of the mean, so the first point lacks 1 − α² + β", alteration{sigma: meanWeightsInS}},
		{"the cross-covariance is summed with the weights of the mean, so the first point lacks 1 − α² + β", alteration{sigma: meanWeightsInCross}},
		{"the mean is summed with the weights of the covariances", alteration{sigma: spreadWeightsInMean}},
		{"an angle is averaged plainly, which fails where the points lie on both sides of ±π", alteration{sigma: plainMeanOfAngles}},
		{"an angle is averaged plainly, and its deviations are not wrapped to ±π", alteration{sigma: plainAngles}},
		{"every update draws its points afresh; the model's key is redraw", alteration{sigma: drawsAfresh}},
	}
}

// slipped makes a transform again with the rerun's slip. The function takes a filter that holds one point.
func (r *rerun) slipped(right *reference.Sigma[float64], angles []int, function func(reference.Held[float64]) numbers) *reference.Sigma[float64] {
	t, f, slip := *right, arith.Float64, r.sigma
	if slip == 0 || slip == drawsAfresh {
		return right
	}
	mean, spread := r.system.Weights()
	if root := r.system.Root(r.held.P); (slip == rowsForColumns || slip == unscaledPoints) && (r.call.Predicts || r.held.Points == nil) {
		if slip == unscaledPoints {
			root = scaled(root.T(), f.Apply(arith.Sqrt, 2*mean[1]))
		}
		t.Points = reference.Points(r.held.X, root.T())
		var images [][]float64
		for x := range slices.Chunk(t.Points.Entries(), t.Points.Cols()) {
			images = append(images, function(reference.Held[float64]{Estimate: estimate{X: reference.Vector(f, x...)}, Memory: r.held.Memory}).Entries())
		}
		t.Images = mapped(t.Images, func(k, i int, _ float64) float64 { return images[k][i] })
	}
	cross := spread
	switch {
	case slip == meanWeightsInSpread:
		spread, cross = mean, mean
	case slip == meanWeightsInS && !r.call.Predicts:
		spread = mean
	case slip == meanWeightsInCross:
		cross = mean
	case slip == spreadWeightsInMean:
		mean = spread
	}
	first := t.Images.Select([]int{0}, nil).T()
	plain, wrapped := t.Images.T().Mul(reference.Vector(f, mean...)), first.Add(reference.Deviations(t.Images, first, angles).T().Mul(reference.Vector(f, mean...)))
	t.Mean = mapped(plain, func(i, _ int, x float64) float64 {
		switch {
		case !slices.Contains(angles, i) || slip == plainMeanOfAngles || slip == plainAngles:
			return x
		case r.system.Model.Unscented.Circular:
			return right.Mean.At(i, 0)
		}
		return wrapped.At(i, 0)
	})
	centre := t.Mean
	switch {
	case slip == aboutOldMean && r.call.Predicts:
		centre = r.held.X
	case slip == aboutFirstPoint:
		centre = first
	case slip == plainAngles:
		angles = nil
	}
	deviations := reference.Deviations(t.Images, centre, angles)
	weighted := func(by []float64) numbers {
		return mapped(deviations, func(k, _ int, x float64) float64 { return by[k] * x })
	}
	t.Spread, t.Cross = deviations.T().Mul(weighted(spread)), reference.Deviations(t.Points, r.held.X, r.system.Model.StateAngles).T().Mul(weighted(cross))
	r.slippedValues = slices.Concat(r.slippedValues, t.Points.Entries(), t.Mean.Entries(), deviations.Entries(), t.Spread.Entries(), t.Cross.Entries())
	return &t
}

// firstOfSigmaSlip returns the statement at which the code begins to follow a transform with a slip,
// if one gives its results. That is the first to yield a value of that transform which the right one lacks.
func (d *diagnosis) firstOfSigmaSlip(run *traced) *execution {
	last := observed{d, run.last()}
	if !d.target.Properties().Draws || !last.isPlain() {
		return nil
	}
	right := d.theoryOf(run)
	for _, miss := range sigmaMisses() {
		r := last.rerun(miss.alteration)
		if !last.gives(r) {
			continue
		}
		slipped := theory{slices.Sorted(slices.Values(r.slippedValues)), right.tolerance}
		var first *execution
		earliest := int32(len(run.steps))
		for _, e := range d.executions(run) {
			for step := range e.steps {
				x := run.steps[step].Machine
				if e.call == len(run.calls) && slipped.knows(x) && !right.knows(x) && (step < earliest || step == earliest && e.depth > first.depth) {
					first, earliest = e, step
				}
			}
		}
		return first
	}
	return nil
}
