package interp

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// Record is a variable of a library's type, whose fields are found by name.
type Record struct {
	m *Machine
	Pointer
	t types.Type
}

func (m *Machine) Receiver(fn *ssa.Function, args []Value) Record {
	return Record{m, m.NonNil(args[0]), Pointee(fn.Signature.Recv().Type())}
}

func (r Record) Field(name string) Record {
	fields := r.t.Underlying().(*types.Struct)
	for i := range fields.NumFields() {
		if f := fields.Field(i); f.Name() == name {
			return Record{r.m, r.Plus(r.m.layoutOf(r.t).offsets[i]), f.Type()}
		}
	}
	r.m.Stopf("this version of the library is not modelled: %s has no field %s", r.t, name)
	return Record{}
}

func (r Record) Value() Value   { return r.m.Load(r.t, r.Pointer) }
func (r Record) Set(v Value)    { r.m.Write(r.Pointer, v) }
func (r Record) Integer() int   { return int(As[Int](r.m, r.Value())) }
func (r Record) Target() Record { return Record{r.m, r.m.NonNil(r.Value()), Pointee(r.t)} }
func (r Record) Clone() Record  { return Record{r.m, r.m.NewPointer(r.t, r.Value()), r.t} }

// Type returns the type of the variable.
func (r Record) Type() types.Type { return r.t }

// RecordAt returns the variable of type t at an address.
func (m *Machine) RecordAt(p Pointer, t types.Type) Record { return Record{m, p, t} }
