package driver

import (
	"encoding/binary"
	"fmt"
	"go/types"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Reads is a set of quantities to read after a call. Those that the filter does
// not offer are left out.
type Reads uint8

// The usual sets. Everything is for use after an update, and leaves out Corrected and Smooth.
const (
	Estimate   Reads = 1<<contract.State | 1<<contract.Covariance
	Everything Reads = Estimate | 1<<contract.Gain | 1<<contract.NIS | 1<<contract.LogLikelihood
)

// Read returns the set of the given quantities.
func Read(quantities ...contract.Quantity) (set Reads) {
	for _, q := range quantities {
		set |= 1 << q
	}
	return set
}

// Reading holds what was read after one call, by quantity. Matrices go row by
// row. The gain has a column for each of the model's measurements, whichever
// the last update used.
type Reading [contract.Smoothed + 1][]float64

// Split takes the values of one call from the front of those that
// [Session.Run] returned. It copies nothing.
func (p *Program) Split(values []float64, read Reads) (r Reading, rest []float64) {
	n, e, m := len(p.target.Model.States), len(p.target.Model.ErrorStates()), 0
	for _, s := range p.target.Model.Sensors {
		m += len(s.Measurements)
	}
	for q, size := range [len(r)]int{n, e * e, e * m, 1, 1, n} {
		if read&p.offered&(1<<q) == 0 {
			continue
		}
		if contract.Quantity(q) == contract.Smoothed {
			size, values = int(values[0]), values[1:]
		}
		r[q], values = values[:size:size], values[size:]
	}
	return r, values
}

// Batch is a list of calls in the form in which they are sent. Once it has
// grown, filling it again allocates nothing.
type Batch struct {
	// Stepwise makes the child report after each call. That is slower, but
	// loses nothing if the process hangs or exits.
	Stepwise bool
	// Traced makes a program from [BuildTraced] report the blocks that each call
	// runs. See [Batch.Ran]. Each accessor is then called once, in order.
	Traced bool

	filter     *contract.Filter
	operations []contract.Method
	defaults   []float64 // the arguments of the constructor
	pkg        *types.Package
	offered    Reads
	request    []byte
	calls      int
	single     int // how many of the last calls could be part of a cycle
	stops      []blocks.ID
	ran        [][]blocks.ID
	notes      map[int]Note
}

const requestHead = 8 * child.RequestWords

// NewBatch returns an empty batch.
func (p *Program) NewBatch() *Batch {
	b := &Batch{filter: p.target.Filter, pkg: p.target.Package.Types, offered: p.offered, request: make([]byte, requestHead)}
	b.operations = operations(b.filter)
	for _, param := range b.filter.Params {
		b.defaults = append(b.defaults, b.filter.DefaultValues(param)...)
	}
	return b
}

// Reset removes the calls of the batch.
func (b *Batch) Reset() { b.request, b.calls, b.single = b.request[:requestHead], 0, 0 }

// Len returns the number of calls, constructors included.
func (b *Batch) Len() int { return b.calls }

// Construct adds a call of the constructor at the defaults, which replaces the filter. Package
// variables keep their values. It must be the first call of a session.
func (b *Batch) Construct(read Reads) {
	b.begin(child.Call{Operation: child.Construct, Args: len(b.defaults)}, read)
	b.pass(b.defaults)
}

// Call adds a call of the target's Methods[method]. z holds the method's rows,
// and inputs all the model's inputs. What the method does not take may be nil.
// Any matrices that it takes are at their defaults.
func (b *Batch) Call(method int, z, u, inputs []float64, read Reads) {
	head := child.Call{Operation: method}
	for _, p := range b.filter.Methods[method].Params {
		head.Args += p.Len
	}
	b.begin(head, read)
	for _, p := range b.filter.Methods[method].Params {
		switch p.Role {
		case contract.Z:
			b.pass(z[:p.Len])
		case contract.U:
			b.pass(u[:p.Len])
		case contract.Input:
			b.pass(inputs[p.Index:][:1])
		case contract.Matrix:
			b.pass(b.filter.DefaultValues(p))
		}
	}
}

// Add adds a call of a method, a reset or the constructor. It is an error if the call
// does not fit the filter.
//
// A call that repeats is read once, at the end. The earlier calls of a cycle are
// read in its first round. All reads are of the first filter. A method of the
// second filter constructs one first if there is none, as the last one was.
func (b *Batch) Add(c result.Call, read Reads) error {
	head := child.Call{Operation: child.Construct, Other: c.Other, Repeat: int64(c.Repeat)}
	if c.Repeat > 1 {
		head.Cycle = c.Cycle
	}
	if head.Cycle-1 > b.single {
		return fmt.Errorf("%v does not follow %d calls that are made once", c, c.Cycle-1)
	}
	m, ok := b.filter.Callee(c.Method)
	if !ok {
		return fmt.Errorf("the filter has no method %s", c.Method)
	}
	if i := slices.IndexFunc(b.operations, func(m contract.Method) bool { return m.Name == c.Method }); i >= 0 {
		head.Operation = i
	}
	var args []float64
	for _, p := range m.Params {
		values := b.filter.Values(p, c)
		if p.Role == contract.Input {
			// Agree with the reference on an input that the call leaves out.
			values = b.filter.Inputs(c)[p.Index:][:1]
		}
		if len(values) != p.Len {
			return fmt.Errorf("%v passes %d values where the method takes %d", c, len(values), p.Len)
		}
		args = append(args, values...)
	}
	head.Args = len(args)
	b.begin(head, read)
	b.pass(args)
	return nil
}

func (b *Batch) begin(c child.Call, read Reads) {
	c.Read, c.Cycle, c.Repeat = int(read&b.offered), max(c.Cycle, 1), max(c.Repeat, 1)
	b.request = c.Append(b.request)
	// A fault's calls leave out the first constructor, so no cycle may hold it.
	if b.single++; c.Repeat > 1 || b.calls == 0 && c.Operation == child.Construct {
		b.single = 0
	}
	b.calls++
}

func (b *Batch) pass(values []float64) {
	for _, x := range values {
		b.request = binary.LittleEndian.AppendUint64(b.request, math.Float64bits(x))
	}
}

// Calls returns the first n calls, constructors included.
func (b *Batch) Calls(n int) []result.Call {
	rest := b.request[requestHead:]
	next := func() (word uint64) {
		word, rest = binary.LittleEndian.Uint64(rest), rest[8:]
		return word
	}
	calls := make([]result.Call, n)
	for i := range calls {
		c := &calls[i]
		head := child.ParseCall(rest)
		rest, c.Other = rest[child.CallSize:], head.Other
		setRepeat(c, int(head.Repeat), head.Cycle)
		m := b.filter.AsMethod()
		if head.Operation == child.Assign {
			c.Method, rest = "assign", rest[8*head.Args:]
			continue
		} else if head.Operation != child.Construct {
			m = b.operations[head.Operation]
		}
		c.Method = m.Name
		for _, p := range m.Params {
			values := make([]float64, p.Len)
			for j := range values {
				values[j] = math.Float64frombits(next())
			}
			b.filter.Pass(c, p, values)
		}
	}
	return calls
}

// setRepeat makes a call the last of a cycle that is made n times.
func setRepeat(c *result.Call, n, cycle int) {
	if c.Repeat, c.Cycle = 0, 0; n > 1 {
		if c.Repeat = n; cycle > 1 {
			c.Cycle = cycle
		}
	}
}

// sealed returns the request with its head filled in, and its stops added.
func (b *Batch) sealed() []byte {
	options := 0
	if b.Stepwise {
		options |= child.Stepwise
	}
	if b.Traced {
		options |= child.Traced
	}
	for i, word := range [child.RequestWords]int{(len(b.request) - requestHead) / 8, len(b.stops), options} {
		binary.LittleEndian.PutUint64(b.request[8*i:], uint64(word))
	}
	request := b.request
	for _, id := range b.stops {
		request = binary.LittleEndian.AppendUint64(request, uint64(id))
	}
	return request
}

func (b *Batch) startsWithConstructor() bool {
	first := child.ParseCall(b.request[requestHead:])
	return first.Operation == child.Construct && !first.Other
}
