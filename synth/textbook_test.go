package synth_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
)

// textbook is the filter in dense matrices. It shares no code with the
// generator, which must not import the reference.
type textbook struct {
	model *spec.Model
	x, p  *mat.Dense
}

func newTextbook(m *spec.Model) *textbook {
	at := &spec.Evaluator[float64]{Field: arith.Float64}
	return &textbook{m, column(at.EvalAll(m.X0)), evaluate(at, m.P0)}
}

func column(v []float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }

func evaluate(at *spec.Evaluator[float64], a spec.Matrix) *mat.Dense {
	return mat.NewDense(len(a), a.Cols(), at.EvalAll(a.Entries()))
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func (f *textbook) at(a args) *spec.Evaluator[float64] {
	at := &spec.Evaluator[float64]{Field: arith.Float64}
	for _, in := range f.model.Inputs {
		at.Inputs = append(at.Inputs, a[in.Name][0])
	}
	return at
}

func (f *textbook) predict(a args) {
	m, at := f.model, f.at(a)
	F, G := evaluate(at, m.F), evaluate(at, m.G)
	f.x = product(F, f.x)
	f.x.Add(f.x, column(at.EvalAll(m.Offset)))
	if len(m.Controls) > 0 {
		f.x.Add(f.x, product(evaluate(at, m.B), column(a["u"])))
	}
	f.p = product(F, f.p, F.T())
	f.p.Add(f.p, product(G, evaluate(at, m.Q), G.T()))
}

// update takes independent sensors one after another, which equals taking them
// together.
func (f *textbook) update(t *testing.T, sensors []spec.Sensor, a args) {
	at, z := f.at(a), a["z"]
	for _, s := range sensors {
		H := evaluate(at, s.H)
		S := product(H, f.p, H.T())
		S.Add(S, evaluate(at, s.R))
		if err := S.Inverse(S); err != nil {
			t.Fatal(err)
		}
		gain, residual := product(f.p, H.T(), S), product(H, f.x)
		residual.Sub(column(z[:len(s.H)]), residual)
		f.x.Add(f.x, product(gain, residual))
		f.p.Sub(f.p, product(gain, H, f.p))
		f.p.Add(f.p, mat.DenseCopyOf(f.p.T()))
		f.p.Scale(0.5, f.p)
		z = z[len(s.H):]
	}
}

func (f *textbook) play(t *testing.T, c call) {
	m := f.model
	switch {
	case c.Method == "Predict":
		f.predict(c.Args)
	case c.Method != "Step":
		f.update(t, sensorsOf(m, c.Method), c.Args)
	case m.Order == spec.PredictUpdate:
		f.predict(c.Args)
		f.update(t, m.Sensors, c.Args)
	default:
		f.update(t, m.Sensors, c.Args)
		f.predict(c.Args)
	}
}

func (f *textbook) values() []float64 {
	return slices.Concat(f.x.RawMatrix().Data, f.p.RawMatrix().Data)
}
