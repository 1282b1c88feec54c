// Package spec reads model files.
//
// A [Model] describes x' = F x + B u + offset + G w and z = H x + D u + v, where w
// and v are white noise of zero mean and covariance Q and R. Its entries are
// exact expressions, which [Evaluator] computes in any number type.
//
// One model may stand for many, through each [Parameter], [FreeMatrix] and [Size]. It may also
// say what a filter does beside its recurrences, by a [Start], a [Gate] or a [Rule].
package spec

import (
	"math/big"
	"slices"
)

// Model is a checked model file. Every matrix is present, unless its comment says
// otherwise, and has its full size, whichever shorthand the file used. A Model must not be changed while it
// is in use.
type Model struct {
	Name   string
	Path   string // the file, as it was given to Load or Parse
	SHA256 string // of the file's bytes, in hexadecimal
	Order  Order

	States   []string
	Controls []string
	Inputs   []Input

	// Transition is the next state of an extended filter, as a function of the
	// states, controls and inputs. When it is set, F, B and Offset are nil.
	Transition []*Expr
	F, B       Matrix
	Offset     []*Expr
	G, Q       Matrix
	// Jacobian is nil, or the F that the file declares beside a Transition.
	Jacobian Matrix

	// Unscented and Error are nil, unless the filter is of that kind.
	Unscented *Unscented
	Error     *ErrorState

	// Sensors holds one sensor without a name if the file has no sensors key.
	Sensors []Sensor

	// X0 and P0 are nil if a start stands in their place.
	X0 []*Expr
	P0 Matrix

	Parameters []Parameter
	// Free lists the matrices that the file gives as any.
	Free   []FreeMatrix
	Memory []Memory
	// Before and After are the rules of a prediction. Those of an update are in the sensors.
	Before, After Rule

	// Held lists, in order, the error states that updates do not correct, and StateAngles
	// those that are compared modulo 2π.
	Held, StateAngles []int
	// Resolution maps the name of an input, a control or a measurement to the step of
	// which its values are whole multiples.
	Resolution map[string]*big.Rat
	// Alternate says that predictions and updates are claimed only in turn, in the model's order.
	Alternate bool
	// MissingNaN says that a NaN in z is a missing measurement.
	MissingNaN bool

	// Units maps a name to its unit, as the file has it. The model has been checked against them.
	Units map[string]string
	// Columns says how recorded data holds a measurement, a control or an input.
	Columns map[string]Column
	// TimeStep is nil, or the time that a prediction spans: the dt of a continuous or kinematic
	// model, or else an input, a parameter or a constant named dt.
	TimeStep *Expr
	// Series is nil, unless F, B and Q are those of a continuous model by a series.
	Series *Series

	// mayHaveClosedForm says that [Model.ClosedForm] is worth a second reading.
	mayHaveClosedForm bool
	// family is the model at each of its sizes, if the file has a range.
	family []*Model
	// text is what was read, for [Model.ScaleConstant].
	text []byte
}

// Order says which half of a step comes first.
type Order string

// Under UpdatePredict, x0 and P0 are xhatmin(0) and pminus(0). Under
// PredictUpdate a prediction comes before the first update.
const (
	UpdatePredict Order = "update-predict"
	PredictUpdate Order = "predict-update"
)

// Input is a known value that changes each step, such as dt.
type Input struct {
	Name     string
	Min, Max *big.Rat
}

// Range returns the limits as a program in float64 sees them.
func (in Input) Range() (lo, hi float64) {
	lo, _ = in.Min.Float64()
	hi, _ = in.Max.Float64()
	return lo, hi
}

// Sensor is a group of measurements that arrive together. The noises of
// different sensors are independent.
type Sensor struct {
	Name         string
	Measurements []string
	// Observation is the expected measurement of an extended filter, as a
	// function of the states, controls and inputs. When it is set, H is nil.
	Observation []*Expr
	H, R        Matrix
	// Jacobian is nil, or the H that the file declares beside an Observation.
	Jacobian Matrix
	// Angles marks the measurements whose residual is wrapped to ±π.
	Angles []bool

	// D is nil, or makes z = H x + D u + v.
	D Matrix
	// Gate and Start may be nil. A gate or a rule at the top of the file is copied to
	// each sensor that has none of its own.
	Gate          *Gate
	Start         *Start
	Before, After Rule
}

// Matrix is a list of rows of equal length.
type Matrix [][]*Expr

// Cols returns the number of columns.
func (a Matrix) Cols() int {
	if len(a) == 0 {
		return 0
	}
	return len(a[0])
}

// Entries returns the entries row by row.
func (a Matrix) Entries() []*Expr { return slices.Concat(a...) }

// IsIdentity reports whether a is written as I.
func (a Matrix) IsIdentity() bool {
	for i, row := range a {
		for j, e := range row {
			if i == j && !e.isOne() || i != j && !e.IsZero() {
				return false
			}
		}
	}
	return a.Cols() == len(a)
}

// Measurements returns the measurements of all sensors, in order.
func (m *Model) Measurements() []string {
	var names []string
	for _, s := range m.Sensors {
		names = append(names, s.Measurements...)
	}
	return names
}

// Observations returns the expression of each of Measurements, or nil for one
// that a row of H gives.
func (m *Model) Observations() []*Expr {
	var all []*Expr
	for _, s := range m.Sensors {
		all = slices.Concat(all, s.Observation, make([]*Expr, len(s.H)))
	}
	return all
}

// Angles reports for each of Measurements whether its residual is wrapped to ±π.
func (m *Model) Angles() []bool {
	var all []bool
	for _, s := range m.Sensors {
		all = append(all, s.Angles...)
	}
	return all
}

// Rows returns where the measurements of a sensor stand in Measurements.
func (m *Model) Rows(sensor int) []int {
	first := 0
	for _, s := range m.Sensors[:sensor] {
		first += len(s.Measurements)
	}
	rows := make([]int, len(m.Sensors[sensor].Measurements))
	for i := range rows {
		rows[i] = first + i
	}
	return rows
}

// SensorOf returns the sensor that has a measurement, by its index in Measurements.
func (m *Model) SensorOf(row int) *Sensor {
	i := 0
	for ; row >= len(m.Sensors[i].Measurements); i++ {
		row -= len(m.Sensors[i].Measurements)
	}
	return &m.Sensors[i]
}

// Extended reports whether the filter is nonlinear in the state or the
// measurements, or is unscented.
func (m *Model) Extended() bool {
	return m.Transition != nil || m.Unscented != nil || slices.ContainsFunc(m.Sensors, func(s Sensor) bool {
		return s.Observation != nil || slices.Contains(s.Angles, true)
	})
}

// HasPrior reports whether the file gives x0 and P0. If not, it has a start.
func (m *Model) HasPrior() bool { return m.X0 != nil }

// HasStart reports whether the filter waits for an update that starts it.
func (m *Model) HasStart() bool {
	return slices.ContainsFunc(m.Sensors, func(s Sensor) bool { return s.Start != nil })
}

// Exprs returns every expression of the model.
func (m *Model) Exprs() []*Expr {
	all := slices.Concat(m.Dynamics(), m.X0, m.P0.Entries())
	for _, s := range m.Sensors {
		all = append(all, s.Exprs()...)
	}
	for _, memory := range m.Memory {
		all = append(all, memory.Initial)
	}
	return slices.Concat(all, m.Unscented.Exprs(), m.Error.Exprs())
}

// Dynamics returns every expression that a prediction evaluates, with its rules.
func (m *Model) Dynamics() []*Expr {
	return slices.Concat(m.Transition, m.Jacobian.Entries(), m.F.Entries(), m.B.Entries(), m.Offset, m.G.Entries(), m.Q.Entries(), m.Before.Values(), m.After.Values())
}

// Exprs returns every expression that an update from the sensor evaluates,
// with its start, gate and rules.
func (s Sensor) Exprs() []*Expr {
	all := slices.Concat(s.Observation, s.Jacobian.Entries(), s.H.Entries(), s.R.Entries(), s.D.Entries(), s.Start.Exprs(), s.Before.Values(), s.After.Values())
	if s.Gate != nil {
		all = append(all, s.Gate.Bound)
	}
	return all
}

// UsesControls reports whether an update from the sensor takes u.
func (s Sensor) UsesControls() bool { return s.D != nil || Mentions(s.Exprs(), OpControl) }

// InputsOf returns the indices, in order, of the inputs that exprs mention.
func InputsOf(exprs []*Expr) []int { return IndicesOf(exprs, OpInput) }

// IndicesOf returns the indices, in order, of the leaves of one kind that exprs mention.
func IndicesOf(exprs []*Expr, op Op) []int {
	var used []int
	Walk(exprs, func(e *Expr) {
		if e.Op == op && !slices.Contains(used, e.Index) {
			used = append(used, e.Index)
		}
	})
	slices.Sort(used)
	return used
}

func fill(rows, cols int, entry func(i, j int) *Expr) Matrix {
	a := make(Matrix, rows)
	for i := range a {
		a[i] = make([]*Expr, cols)
		for j := range a[i] {
			a[i][j] = entry(i, j)
		}
	}
	return a
}

func zeros(rows, cols int) Matrix { return fill(rows, cols, func(int, int) *Expr { return zero }) }

func diagonal(entries []*Expr) Matrix {
	a := zeros(len(entries), len(entries))
	for i, e := range entries {
		a[i][i] = e
	}
	return a
}

func scaledIdentity(n int, e *Expr) Matrix { return diagonal(slices.Repeat([]*Expr{e}, n)) }
