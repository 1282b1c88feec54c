package replay

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// causesFirst is the order of comparison: a wrong gain explains a wrong xhat.
var causesFirst = []contract.Quantity{contract.Gain, contract.State, contract.Covariance, contract.NIS, contract.LogLikelihood}

// mismatch describes a wrong value that was read after a call.
func (t *trial) mismatch(call int, q contract.Quantity, i int, got, tolerance float64) *result.Fault {
	fault := Mismatch(t.target.Filter, t.calls[1:call+1], q, i, got, t.expected[call].Want[q][i])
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

	states, columns := f.Model.States, f.Model.States
	name := string(fault.Entity)
	switch q {
	case contract.State:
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
	if m, ok := f.Method(method); !ok {
		names = []result.Entity{result.X0, result.P0}
	} else if !f.EndsInPrediction(m) {
		names = []result.Entity{result.Xhat, result.Pplus}
	}
	return slices.Concat(names, []result.Entity{result.Gain, result.NIS, result.LogLikelihood})[q]
}

// distinguish formats two numbers with enough digits to show how they differ.
func distinguish(a, b float64) [2]string {
	digits := 6
	if lost := math.Log10(max(math.Abs(a), math.Abs(b)) / math.Abs(a-b)); lost > 3 {
		digits = int(min(lost+3, 17))
	}
	return [2]string{strconv.FormatFloat(a, 'g', digits, 64), strconv.FormatFloat(b, 'g', digits, 64)}
}
