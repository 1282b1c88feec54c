package replay

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// causesFirst is the order of comparison: a wrong gain explains a wrong xhat.
var causesFirst = []contract.Quantity{contract.Gain, contract.State, contract.Covariance, contract.NIS, contract.LogLikelihood, contract.Corrected, contract.Smoothed}

// wrongCall returns what is wrong with the outcome of a call: the number of the smoother's rows,
// a value, or else what the method returned.
func (t *trial) wrongCall(call int, got driver.Reading, note driver.Note, replay func() []replayed) *result.Fault {
	e, name := t.expected[call], t.calls[call].Method
	faultf := func(kind result.FaultKind, format string, args ...any) *result.Fault {
		return &result.Fault{Kind: kind, Message: fmt.Sprintf(format, args...), Calls: t.target.Shown(t.calls[:call+1])}
	}
	if rows, want := got[contract.Smoothed], e.Want[contract.Smoothed]; rows != nil && len(rows) != len(want) {
		return faultf(result.Shape, "%s returns %d values, but a row for each Step so far makes %d.", t.target.Smooth.Name, len(rows), len(want))
	}
	m, _ := t.target.Callee(name)
	answer := "returns false"
	if m.Fallible {
		answer = fmt.Sprintf("returns the error %q", note.Error)
	}
	if fault := t.wrongValue(call, got, replay); fault != nil {
		if note.Declined && !t.calls[call].Other {
			fault.Message = strings.Replace(fault.Message, name+",", name+", which "+answer+",", 1)
		}
		return fault
	}
	switch {
	case note.Declined && !e.Declined && !m.Predicts && !m.Updates():
		return faultf(result.Refusal, "%s %s for an estimate that State and Covariance returned.", name, answer)
	case note.Declined && !e.Declined && m.Fallible:
		return faultf(result.Refusal, "%s %s, though no gate stops that call.", name, answer)
	case note.Declined && !e.Declined:
		return faultf(result.Misreport, "%s %s, though no gate stops that call.", name, answer)
	case !note.Declined && !e.Through && m.Fallible:
		return faultf(result.Misreport, "%s returns no error, though the gate stops that update.", name)
	case !note.Declined && !e.Through && m.Reports:
		return faultf(result.Misreport, "%s returns true, though the gate stops that update.", name)
	}
	return nil
}

// IsAngle reports whether entry i of a quantity is compared modulo 2π.
func IsAngle(f *contract.Filter, q contract.Quantity, i int) bool {
	isState := q == contract.State || q == contract.Corrected || q == contract.Smoothed
	return isState && slices.Contains(f.Model.StateAngles, i%len(f.Model.States))
}

// Nearest returns what entry i of a quantity should be. If that is an angle, it is moved by
// whole turns to lie nearest to what the code gave.
func Nearest(f *contract.Filter, q contract.Quantity, i int, want, got float64) float64 {
	if IsAngle(f, q, i) && math.Abs(got) < 1e6 {
		return want + 2*math.Pi*math.Round((got-want)/(2*math.Pi))
	}
	return want
}

func nearestAll(f *contract.Filter, q contract.Quantity, want, got []float64) []float64 {
	moved := make([]float64, len(got))
	for i, x := range got {
		moved[i] = Nearest(f, q, i, want[i], x)
	}
	return moved
}

// mismatch describes a wrong value that was read after a call.
func (t *trial) mismatch(call int, q contract.Quantity, i int, got, want, tolerance float64) *result.Fault {
	fault := Mismatch(t.target.Filter, t.target.Shown(t.calls[:call+1]), q, i, got, want)
	fault.Tolerance = result.Number(tolerance)
	return fault
}

// Mismatch describes a wrong value at an index of a reading, which was
// taken after the calls. The caller sets the tolerance.
func Mismatch(f *contract.Filter, calls []result.Call, q contract.Quantity, index int, got, want float64) *result.Fault {
	fault := &result.Fault{
		Kind: result.Mismatch, Calls: append([]result.Call{}, calls...),
		Got: result.Number(got), Want: result.Number(want),
	}
	last := f.Constructor.Name()
	if len(calls) > 0 {
		last = calls[len(calls)-1].Method
	}
	fault.Entity = entity(f, last, q)

	states, columns := fault.Entity.Rows(f.Model.States, f.Model.ErrorStates()), f.Model.ErrorStates()
	name := string(fault.Entity)
	switch q {
	case contract.Smoothed:
		row, column := index/len(states), index%len(states)
		fault.Entry, name = []int{row, column}, fmt.Sprintf("the smoothed %s of step %d", states[column], row+1)
	case contract.State, contract.Corrected:
		fault.Entry, name = []int{index}, fmt.Sprintf("%s[%s]", name, states[index])
	case contract.Gain:
		columns = f.Model.Measurements()
		fallthrough
	case contract.Covariance:
		row, column := index/len(columns), index%len(columns)
		fault.Entry, name = []int{row, column}, fmt.Sprintf("%s[%s, %s]", name, states[row], columns[column])
	}
	shown := distinguish(got, want)
	fault.Message = fmt.Sprintf("After %s, %s is %s but should be %s.", last, name, shown[0], shown[1])
	return fault
}

// entity names what an accessor returns after a method or the constructor.
func entity(f *contract.Filter, method string, q contract.Quantity) result.Entity {
	names := []result.Entity{result.Xhatmin, result.Pminus}
	if m, ok := f.Method(method); !ok { // also after a reset
		names = []result.Entity{result.X0, result.P0}
	} else if !f.EndsInPrediction(m) {
		names = []result.Entity{result.Xhat, result.Pplus}
	}
	return slices.Concat(names, []result.Entity{result.Gain, result.NIS, result.LogLikelihood, result.Corrected, result.Xsmooth})[q]
}

// distinguish formats two numbers with enough digits to show how they differ.
func distinguish(a, b float64) [2]string {
	digits := 6
	if lost := math.Log10(max(math.Abs(a), math.Abs(b)) / math.Abs(a-b)); lost > 3 {
		digits = int(min(lost+3, 17))
	}
	return [2]string{strconv.FormatFloat(a, 'g', digits, 64), strconv.FormatFloat(b, 'g', digits, 64)}
}
