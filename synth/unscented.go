package synth

import (
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// An unscented filter draws its points only where the model is not linear. Elsewhere they would
// give the linear filter's result.

func (f *filter) reusesPoints() bool { return f.model.Unscented != nil && f.model.Unscented.Reuses }

func (f *filter) predictsByPoints() bool {
	m := f.model
	return m.Unscented != nil && (m.Transition != nil || m.StateAngles != nil || f.reusesPoints())
}

func (f *filter) updatesByPoints(sensors []spec.Sensor) bool {
	m := f.model
	return m.Unscented != nil && ((&spec.Model{Sensors: sensors}).Extended() || m.StateAngles != nil || f.reusesPoints())
}

// draw returns the sigma points, one in each row. It refuses a P that is not positive definite.
func (b *body) draw() matrix {
	x, p, states := b.estimate.state(), b.estimate.covariance(), b.axes
	b.Begin("P = L D Lᵀ. The sigma points are x, and x ± the columns of L √((n + λ) D).")
	f := b.factor(p, "p_", states, func(name string, pivot *ir.Node) *ir.Node {
		return b.RequirePositive(errNotPD, subscripted("p_d", name), pivot)
	})
	n, points := len(x), slices.Repeat(matrix{x}, 2*len(x)+1)
	for j, state := range states {
		root := b.Let(subscripted("root", state), b.Apply(arith.Sqrt, b.Mul(b.lower(b.model.Unscented.Scale), f.D[j])))
		above, below := slices.Clone(x), slices.Clone(x)
		for i := j; i < n; i++ {
			offset := root
			if i > j {
				offset = b.Let(subscripted("offset", state, states[i]), b.Mul(f.L[i][j], root))
			}
			above[i] = b.Let(subscripted("point", strconv.Itoa(1+j), states[i]), b.Add(x[i], offset))
			below[i] = b.Let(subscripted("point", strconv.Itoa(1+n+j), states[i]), b.Sub(x[i], offset))
		}
		points[1+j], points[1+n+j] = above, below
	}
	return points
}

// transform is the images of sigma points under a function.
type transform struct {
	mean vector
	// These have a row for each value of the function, and a column for each point.
	deviations, weighted matrix
}

// difference returns a − b, which for an angle is wrapped.
func (b *body) difference(x, y *ir.Node, angle bool) *ir.Node {
	switch {
	case x == y:
		return b.whole(0)
	case angle:
		return b.Apply(arith.Wrap, b.Sub(x, y))
	}
	return b.Sub(x, y)
}

// average returns the transform whose images are given. A mean is the first image plus that of
// the differences from it, since the weights may be large and of both signs.
func (b *body) average(images matrix, name string, names []string, angles []bool) (t transform) {
	u := b.model.Unscented
	first, firstSpread, other := b.lower(u.First), b.lower(u.FirstSpread), b.lower(u.Other)
	b.Begin("Their mean, and their deviations from it")
	for i, values := range images.transposed() {
		sum := func(of func(*ir.Node) *ir.Node) *ir.Node {
			total := b.whole(0)
			for _, value := range values[1:] {
				total = b.Add(total, of(value))
			}
			return b.Mul(other, total)
		}
		mean := b.Add(values[0], sum(func(v *ir.Node) *ir.Node { return b.difference(v, values[0], angles[i]) }))
		if angles[i] && u.Circular {
			meanOf := func(f arith.Func) *ir.Node {
				return b.Add(b.Mul(first, b.Apply(f, values[0])), sum(func(v *ir.Node) *ir.Node { return b.Apply(f, v) }))
			}
			mean = b.Apply(arith.Atan2, meanOf(arith.Sin), meanOf(arith.Cos))
		}
		mean = b.Result(subscripted(name, names[i]), mean)
		deviations := newVector(len(values), func(k int) *ir.Node {
			return b.Let(subscripted("off", strconv.Itoa(k), names[i]), b.difference(values[k], mean, angles[i]))
		})
		t.mean, t.deviations = append(t.mean, mean), append(t.deviations, deviations)
		t.weighted = append(t.weighted, newVector(len(values), func(k int) *ir.Node {
			return b.Let(subscripted("weighted", strconv.Itoa(k), names[i]), b.Mul([]*ir.Node{firstSpread, other}[min(k, 1)], deviations[k]))
		}))
	}
	return t
}

// imagesOf evaluates a function at each point.
func (b *body) imagesOf(points matrix, name string, names []string, function func(x vector) vector) (images matrix) {
	for k, x := range points {
		b.at(x, nil, func() { images = append(images, function(x)) })
		for i, n := range images[k] {
			b.Let(subscripted(name, strconv.Itoa(k), names[i]), n)
		}
	}
	return images
}

func (f *filter) stateAngles() []bool {
	angles := make([]bool, len(f.axes))
	for _, i := range f.model.StateAngles {
		angles[i] = true
	}
	return angles
}

// predictByPoints returns xhatmin and pminus.
func (b *builder) predictByPoints(prefix string) estimate {
	m, states := b.model, b.axes
	var d motion
	if m.Transition == nil {
		d = b.move()
	}
	noise, points := b.processNoise(), b.draw()
	b.Begin("The points, one step on")
	images := b.imagesOf(points, "moved", states, func(x vector) vector {
		return newVector(len(x), func(i int) *ir.Node {
			if m.Transition != nil {
				return b.lower(m.Transition[i])
			}
			return b.Add(b.Add(b.Dot(d.F[i], x), b.Dot(d.B[i], d.u)), d.offset[i])
		})
	})
	t := b.average(images, prefix+"xhatmin", states, b.stateAngles())
	if b.reusesPoints() {
		b.values.memory = slices.Concat(b.values.memory[:len(m.Memory)], vector{b.whole(1)}, images.entries())
	}
	b.Begin("pminus is their weighted spread" + term(" + G Q Gᵀ", m.Q.Entries()))
	return estimate{t.mean, b.multiply(product{A: t.weighted, B: t.deviations, start: noise, name: named(prefix+"pminus", states, states), upper: true, result: true}, single)}
}

// sample completes an observation that has z less D u, and R.
func (b *body) sample(o observation, sensors []spec.Sensor) observation {
	names, states, stacked := o.measurements, b.axes, &spec.Model{Sensors: sensors}
	points := b.pointsToUpdate()
	b.Begin("What each point would measure")
	images := b.imagesOf(points, "seen", names, func(x vector) (seen vector) {
		for _, s := range sensors {
			for _, e := range s.Observation {
				seen = append(seen, b.lower(e))
			}
			for _, row := range s.H {
				seen = append(seen, b.Dot(newVector(len(row), func(i int) *ir.Node { return b.lower(row[i]) }), x))
			}
		}
		return seen
	})
	t := b.average(images, "seen", names, stacked.Angles())
	b.Begin("The residual y, their spread + R, and their covariance with the points")
	for j, angle := range stacked.Angles() {
		o.z[j] = b.Let(subscripted("y", names[j]), b.difference(o.z[j], t.mean[j], angle))
	}
	noise, angles := o.R, b.stateAngles()
	o.R = newTriangle(len(names), func(j, k int) *ir.Node {
		return b.Let(subscripted("s", names[j], names[k]), b.Add(noise[j][k], b.Dot(t.weighted[j], t.deviations[k])))
	})
	offsets := newMatrix(len(states), len(points), func(i, k int) *ir.Node { return b.difference(points[k][i], o.base[i], angles[i]) })
	o.H = newMatrix(len(names), len(states), func(j, i int) *ir.Node {
		return b.Let(subscripted("ph", states[i], names[j]), b.Dot(t.weighted[j], offsets[i]))
	})
	o.sampled = true
	return o
}

// pointsToUpdate returns those of the prediction while they are fresh, and else new ones.
func (b *body) pointsToUpdate() matrix {
	if !b.reusesPoints() {
		return b.draw()
	}
	kept, n := b.values.memory[len(b.model.Memory):], len(b.axes)
	fresh, points := b.Compare(kept[0], arith.NotEqual, b.whole(0)), matrix(slices.Collect(slices.Chunk(kept[1:], n)))
	if holds, _ := fresh.Known(); holds {
		return points
	}
	drawn := b.draw()
	b.Begin("The first update after a prediction reuses its points.")
	return newMatrix(len(points), n, func(k, i int) *ir.Node {
		return b.Let(subscripted("used", strconv.Itoa(k), b.axes[i]), b.Select(fresh, points[k][i], drawn[k][i]))
	})
}

// dropPoints marks any predicted points as used, or as stale.
func (b *body) dropPoints() {
	if b.reusesPoints() {
		b.values.memory = slices.Clone(b.values.memory)
		b.values.memory[len(b.model.Memory)] = b.whole(0)
	}
}

// reduceByHeldGain returns pplus for a gain whose held rows are zero. Joseph's form, multiplied
// out, leaves the entries among held states as they are, and gives the others their optimal values.
func (b *builder) reduceByHeldGain(c correction) matrix {
	b.Begin("pplus = pminus − gain (pminus Hᵀ)ᵀ, where one of the two states is corrected")
	cross := c.hp.transposed()
	return b.triangle("pplus", func(i int) func(int) *ir.Node {
		return func(j int) *ir.Node {
			if slices.Contains(b.model.Held, i) {
				return b.SubDot(c.pminus[i][j], c.gain[j], cross[i])
			}
			return b.SubDot(c.pminus[i][j], c.gain[i], cross[j])
		}
	})
}
