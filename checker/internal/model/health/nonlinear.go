package health

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/model/simulator"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// checkNonlinear tests what a nonlinear model declares: its injection and its Jacobians.
func checkNonlinear(m *spec.Model, properties reference.Properties) result.Check {
	check := result.Check{ID: result.Model, Status: result.Pass}
	if m.Error != nil {
		check.Warnings = injectionWarnings(newProbe(m))
	}
	for _, c := range comparisons(m) {
		detail, warning := c.describe()
		if check.Details = append(check.Details, detail); warning != "" {
			check.Warnings = append(check.Warnings, warning)
		}
	}
	check.Summary = "an " + properties.Estimator + " model that is defined at the start; its modes depend on the path and are not analysed"
	if n := len(check.Warnings); n > 0 {
		check.Summary = fmt.Sprintf("%d warning%s; %s", n, strings.Repeat("s", min(n-1, 1)), check.Summary)
	}
	return check
}

// probe is a call from the first estimate, with controls of no special value and inputs in the
// middle of their ranges.
type probe struct {
	*reference.System[*big.Float]
	held reference.Held[*big.Float]
	call reference.Call[*big.Float]
}

func newProbe(m *spec.Model) probe {
	p := probe{System: reference.NewSystem(m, field)}
	p.held = p.Holding(simulator.Beginning(p.System))
	for i := range m.Controls {
		p.call.U = append(p.call.U, field.FromFloat(0.3+float64(i)/7))
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		p.call.Inputs = append(p.call.Inputs, field.FromFloat(lo/2+hi/2))
	}
	return p
}

// disturbed moves the estimate by some of its deviations, since an x0 of zeros hides most entries.
func (p probe) disturbed() probe {
	p.held.X = p.Inject(p.held.X, reference.NewMatrix(field, p.held.P.Rows(), 1, func(i, _ int) *big.Float {
		return field.FromFloat(math.Sin(float64(1+2*i)) / 2 * math.Sqrt(min(1, field.Float(p.held.P.At(i, i)))))
	}))
	return p
}

func injectionWarnings(p probe) (warnings []string) {
	m, x0 := p.Model, p.held.X
	moved := reference.Vector(field, p.Evaluator(p.held, p.call).EvalAll(m.Transition)...)
	for k, x := range []matrix{x0, moved} {
		where := []string{"x0", "f(x0)"}[k]
		same := p.Inject(x, reference.Vector(field, zeros(len(m.Error.States))...))
		for i, off := range same.Sub(x).Entries() {
			if size := field.Float(x.At(i, 0)); !(math.Abs(field.Float(off)) <= 1e-9*(1+math.Abs(size))) {
				return append(warnings, fmt.Sprintf("inject changes %s by %.3g at %s when every error state is zero, so an update with no residual moves the estimate. "+
					"If inject normalises, give x0 and the transition that length too.", m.States[i], field.Float(off), where))
			}
		}
		J := p.Tangent(x)
		if i := slices.IndexFunc(J.T().Mul(J).Factor().D, field.IsZero); i >= 0 {
			return append(warnings, fmt.Sprintf("The Jacobian J of inject does not have full rank at %s: %s does nothing that the error states before it do not. Remove it, or move x0.",
				where, m.Error.States[i]))
		}
	}
	return nil
}

// comparison is a declared Jacobian less the exact one: at the model's step, and at shorter ones.
type comparison struct {
	name       string
	rows, cols []string
	off        matrix
	// shorter holds that for two steps in the ratio of shrinking, if the model has a dt.
	shorter []matrix
}

// shrinking is the factor by which dt is cut, and cut again.
const shrinking = 1.0 / 1024

func comparisons(m *spec.Model) (all []comparison) {
	add := func(name string, rows []string, off func(probe) matrix) {
		c := comparison{name: name, rows: rows, cols: m.ErrorStates(), off: off(newProbe(m).disturbed())}
		for _, factor := range []float64{shrinking, shrinking * shrinking} {
			if p, ok := withStep(m, factor); ok {
				c.shorter = append(c.shorter, off(p.disturbed()))
			}
		}
		all = append(all, c)
	}
	if m.Jacobian != nil {
		add("F", m.ErrorStates(), func(p probe) matrix {
			return p.DynamicsOf(p.held, p.call).F.Sub(p.ExactTransition(p.Evaluator(p.held, p.call)).F)
		})
	}
	for k, s := range m.Sensors {
		if s.Jacobian != nil {
			add(strings.TrimSuffix("H of "+s.Name, " of "), s.Measurements, func(p probe) matrix {
				_, exact := p.Linearise(p.Evaluator(p.held, p.call), p.Model.Sensors[k].Observation)
				return p.Observation(p.held.X, m.Rows(k), p.call.Inputs).H.Sub(exact)
			})
		}
	}
	return all
}

// withStep returns a probe whose input or constant named dt is scaled, if the model has one.
func withStep(m *spec.Model, factor float64) (probe, bool) {
	if i := slices.IndexFunc(m.Inputs, func(in spec.Input) bool { return strings.EqualFold(in.Name, "dt") }); i >= 0 {
		p := newProbe(m)
		p.call.Inputs[i] = field.Mul(p.call.Inputs[i], field.FromFloat(factor))
		return p, true
	}
	scaled, ok := m.ScaleConstant("dt", new(big.Rat).SetFloat64(factor))
	if !ok {
		return probe{}, false
	}
	return newProbe(scaled), true
}

func (c comparison) describe() (detail, warning string) {
	const negligible, mostNamed = 1e-30, 6
	size := func(a matrix, k int) float64 { return math.Abs(field.Float(a.At(k/a.Cols(), k%a.Cols()))) }
	entry := func(k int) string { return fmt.Sprintf("[%s, %s]", c.rows[k/len(c.cols)], c.cols[k%len(c.cols)]) }
	worst := 0
	var slow []string
	for k := range c.off.Entries() {
		if size(c.off, k) > size(c.off, worst) {
			worst = k
		}
		// An error of the order of dt falls by shrinking, and one of dt² by its square.
		if len(c.shorter) == 2 && size(c.shorter[1], k) > negligible && size(c.shorter[1], k) > size(c.shorter[0], k)*shrinking/4 {
			slow = append(slow, entry(k))
		}
	}
	if detail = fmt.Sprintf("Near x0, the declared %s equals the exact one.", c.name); size(c.off, worst) > negligible {
		detail = fmt.Sprintf("Near x0, the declared %s differs from the exact one by up to %.3g, in entry %s.", c.name, size(c.off, worst), entry(worst))
	}
	if len(slow) > mostNamed {
		slow = append(slow[:mostNamed], fmt.Sprintf("and %d more", len(slow)-mostNamed))
	}
	if slow != nil {
		warning = fmt.Sprintf("The error of the declared %s does not fall faster than dt in %s. A term is missing there, or has the wrong sign.", c.name, strings.Join(slow, ", "))
	}
	return detail, warning
}
