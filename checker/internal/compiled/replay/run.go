package replay

import (
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec/arith"
)

// run is the reference filter in one number type.
type run[T any] struct {
	system *reference.System[T]
	field  arith.Real[T]
	held   reference.Held[T]
	// plain is the system in float64, in an exact run of a model that is not linear.
	plain *reference.System[float64]
	// last is the last correction, which used rows.
	last reference.Correction[T]
	rows []int
	// corrected is what the filter held after the last update.
	corrected reference.Matrix[T]
	history   history[T]
}

// construct makes the run that of a new filter.
func (r *run[T]) construct(f *contract.Filter, c result.Call) {
	if r.system == nil || f.Params != nil {
		r.system = System(f, r.field, c)
	}
	r.hold(r.system.Initial())
}

func (r *run[T]) tangent() Tangent { return TangentAt(r.plain, Round(r.field, r.held.X)) }

func (r *run[T]) hold(held reference.Held[T]) { r.held, r.history = held, history[T]{} }

// resume goes on from an estimate that comes from outside, and keeps the memories.
func (r *run[T]) resume(x, p []float64) {
	r.hold(r.held.Given(EstimateOf(r.field, x, p)))
}

// advance makes one of the parts of a call. It reports false if the reference cannot.
func (r *run[T]) advance(h Half) (reference.Half[T], bool) {
	o, err := r.system.Apply(r.held, In(r.field, h))
	if err != nil {
		return reference.Half[T]{}, false
	}
	half := o.Halves[len(o.Halves)-1]
	if r.held = o.After; h.Updates {
		r.corrected = r.held.X
	}
	if half.Correction != nil {
		r.last, r.rows = *half.Correction, h.Rows
	}
	return half, true
}

// reading returns what the accessors should, for a set of quantities.
func (r *run[T]) reading(set driver.Reads) (values driver.Reading) {
	for q := range contract.Quantity(len(values)) {
		if set&driver.Read(q) == 0 {
			continue
		}
		switch to := &values[q]; q {
		case contract.State:
			*to = Round(r.field, r.held.X).Entries()
		case contract.Covariance:
			*to = Round(r.field, r.held.P).Entries()
		case contract.Gain:
			all := len(r.system.Model.Measurements())
			*to = Round(r.field, r.last.Gain).Mul(reference.Identity(arith.Float64, all).Select(r.rows, nil)).Entries()
		case contract.NIS:
			*to = []float64{r.field.Float(r.last.NIS())}
		case contract.LogLikelihood:
			*to = []float64{r.field.Float(r.last.LogLikelihood())}
		case contract.Corrected:
			*to = Round(r.field, r.corrected).Entries()
		case contract.Smoothed:
			*to = r.history.smooth(r.field, r.system.Model)
		}
	}
	return values
}
