package driver

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/contract"
	"github.com/kalcert/kalcert/checker/internal/driver/child"
	"github.com/kalcert/kalcert/checker/result"
)

// Reads is a set of quantities to read after a call. Those that the filter does
// not offer are left out.
type Reads uint8

// The usual sets. Everything is for use after an update.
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
type Reading [contract.LogLikelihood + 1][]float64

// Split takes the values of one call from the front of those that
// [Session.Run] returned. It copies nothing.
func (p *Program) Split(values []float64, read Reads) (r Reading, rest []float64) {
	n, m := len(p.target.Model.States), 0
	for _, s := range p.target.Model.Sensors {
		m += len(s.Measurements)
	}
	for _, a := range p.target.Accessors {
		if read&Read(a.Quantity) != 0 {
			size := [...]int{n, n * n, n * m, 1, 1}[a.Quantity]
			r[a.Quantity], values = values[:size:size], values[size:]
		}
	}
	return r, values
}

// Batch is a list of calls in the form in which they are sent. Once it has
// grown, filling it again allocates nothing.
type Batch struct {
	// Stepwise makes the child report after each call. That is slower, but
	// loses nothing if the process hangs or exits.
	Stepwise bool

	filter  *contract.Filter
	offered Reads
	request []byte
	calls   int
}

const requestHead = 16

// NewBatch returns an empty batch.
func (p *Program) NewBatch() *Batch {
	b := &Batch{filter: p.target.Filter, request: make([]byte, requestHead)}
	for _, a := range b.filter.Accessors {
		b.offered |= Read(a.Quantity)
	}
	return b
}

// Reset empties the batch.
func (b *Batch) Reset() { b.request, b.calls = b.request[:requestHead], 0 }

// Len returns the number of calls, constructors included.
func (b *Batch) Len() int { return b.calls }

// Construct adds a call of the constructor, which replaces the filter. Package
// variables keep their values. It must be the first call of a session.
func (b *Batch) Construct(read Reads) { b.begin(child.Construct, read, 1) }

// Call adds a call of the target's Methods[method]. z holds the method's rows,
// and inputs all the model's inputs. What the method does not take may be nil.
func (b *Batch) Call(method int, z, u, inputs []float64, read Reads) {
	b.begin(method, read, 1)
	for _, p := range b.filter.Methods[method].Params {
		switch p.Role {
		case contract.Z:
			b.pass(z[:p.Len])
		case contract.U:
			b.pass(u[:p.Len])
		case contract.Input:
			b.pass(inputs[p.Input:][:1])
		}
	}
}

// Add adds a call of a method or of the constructor. A call that repeats is
// read once, at the end. It is an error if the call does not fit the filter.
func (b *Batch) Add(c result.Call, read Reads) error {
	method := slices.IndexFunc(b.filter.Methods, func(m contract.Method) bool { return m.Name == c.Method })
	if method < 0 {
		if c.Method != b.filter.Constructor.Name() {
			return fmt.Errorf("the filter has no method %s", c.Method)
		}
		b.begin(child.Construct, read, c.Repeat)
		return nil
	}
	var args []float64
	for _, p := range b.filter.Methods[method].Params {
		values := b.filter.Values(p, c)
		if p.Role == contract.Input {
			// Agree with the reference on an input that the call leaves out.
			values = b.filter.Inputs(c)[p.Input:][:1]
		}
		if len(values) != p.Len {
			return fmt.Errorf("%v passes %d values where the method takes %d", c, len(values), p.Len)
		}
		args = append(args, values...)
	}
	b.begin(method, read, c.Repeat)
	b.pass(args)
	return nil
}

func (b *Batch) begin(operation int, read Reads, repeat int) {
	for _, word := range [child.CallWords]int{operation, int(read & b.offered), max(repeat, 1)} {
		b.request = binary.LittleEndian.AppendUint64(b.request, uint64(word))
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
		operation, _, repeat := int(next()), next(), int(next())
		if repeat > 1 {
			c.Repeat = repeat
		}
		if operation == child.Construct {
			c.Method = b.filter.Constructor.Name()
			continue
		}
		c.Method = b.filter.Methods[operation].Name
		for _, p := range b.filter.Methods[operation].Params {
			values := make([]float64, p.Len)
			for j := range values {
				values[j] = math.Float64frombits(next())
			}
			b.filter.Pass(c, p, values)
		}
	}
	return calls
}

// sealed returns the request with its head filled in.
func (b *Batch) sealed() []byte {
	binary.LittleEndian.PutUint64(b.request, uint64(len(b.request)-requestHead)/8)
	if b.request[8] = 0; b.Stepwise {
		b.request[8] = 1
	}
	return b.request
}

func (b *Batch) startsWithConstructor() bool {
	return int(binary.LittleEndian.Uint64(b.request[requestHead:])) == child.Construct
}
