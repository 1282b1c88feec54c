package caller

import (
	"go/types"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// Args holds the arguments of a call. Matrices go row by row.
type Args struct {
	Z, U []interp.Float
	// Inputs and Parameters have all the model's.
	Inputs, Parameters []interp.Float
	// Matrices has those that the call passes, by name.
	Matrices map[string][]interp.Float
	// X and P are for Reset.
	X, P []interp.Float
}

// ArgsOf returns the arguments of a call, with each value made a float of the interpreter.
func ArgsOf(f *contract.Filter, c result.Call, float func(float64) interp.Float) Args {
	all := func(rows ...[]float64) (floats []interp.Float) {
		for _, row := range rows {
			for _, x := range row {
				floats = append(floats, float(x))
			}
		}
		return floats
	}
	args := Args{Z: all(c.Z), U: all(c.U), Inputs: all(f.Inputs(c)), X: all(c.X), P: all(c.P...), Matrices: map[string][]interp.Float{}}
	if f.Constructs(c) {
		args.Parameters = all(f.Parameters(c))
	}
	m, _ := f.Callee(c.Method)
	for _, p := range m.Params {
		if p.Role == contract.Matrix {
			args.Matrices[p.Name] = all(f.Values(p, c))
		}
	}
	return args
}

// Of returns the floats for a parameter.
func (a Args) Of(p contract.Param) []interp.Float {
	switch p.Role {
	case contract.Input:
		return a.Inputs[p.Index:][:1]
	case contract.Parameter:
		return a.Parameters[p.Index:][:1]
	case contract.Matrix:
		return a.Matrices[p.Name]
	}
	return [...][]interp.Float{contract.Z: a.Z, contract.U: a.U, contract.X: a.X, contract.P: a.P}[p.Role]
}

var (
	reusedArgument = &interp.Opaque{Why: "a slice that was an argument of an earlier call, and that its caller may have changed"}
	lowerTriangle  = &interp.Opaque{Why: "the data below the diagonal of a SymDense, which gonum does not keep up to date"}
)

// loan is the memory that one call is lent.
type loan struct {
	Runner
	slices []interp.Slice
	// objects holds all that is lent, with gonum's headers and what the filter may keep.
	objects []interp.Pointer
}

func (l *loan) mark(p interp.Pointer) {
	p.SetLoan(interp.LentNow)
	l.objects = append(l.objects, p)
}

func (l *loan) reclaim() {
	for _, slice := range l.slices {
		l.Overwrite(slice, reusedArgument)
	}
	for _, p := range l.objects {
		p.SetLoan(interp.LentBefore)
	}
}

func (l *loan) arguments(params []contract.Param, args Args) (values []interp.Value, err error) {
	values = make([]interp.Value, len(params))
	for k, p := range params {
		cells := make([]interp.Value, p.Len)
		for i, f := range args.Of(p)[:p.Len] {
			if cells[i] = f; p.Float32 {
				cells[i] = f.Narrowed()
			}
		}
		switch p.Layout {
		case contract.Scalar:
			values[k] = cells[0]
		case contract.Flat:
			values[k] = l.list(p.Type, cells, p.Len)
		case contract.Nested:
			row := p.Type.Underlying().(interface{ Elem() types.Type }).Elem()
			var rows []interp.Value
			for i := range p.Rows {
				v := l.list(row, cells[i*p.Cols:][:p.Cols:p.Cols], p.Cols)
				if parts, ok := v.(interp.Aggregate); ok {
					rows = append(rows, parts...)
				} else {
					rows = append(rows, v)
				}
			}
			values[k] = l.list(p.Type, rows, p.Rows)
		default:
			if values[k], err = l.gonum(p, cells); err != nil {
				return nil, err
			}
		}
	}
	return values, nil
}

// list returns an array or a slice whose n elements fill the cells.
func (l *loan) list(t types.Type, cells []interp.Value, n int) interp.Value {
	of, ok := t.Underlying().(*types.Slice)
	if !ok {
		return interp.Aggregate(cells)
	}
	slice := l.Lend(of.Elem(), cells)
	l.mark(slice.Pointer)
	l.slices = append(l.slices, slice)
	slice.Len, slice.Cap = n, n
	return slice
}

// gonum returns a matrix that gonum's own constructor makes of lent memory.
func (l *loan) gonum(p contract.Param, cells []interp.Value) (interp.Value, error) {
	for i := range cells {
		if p.Layout == contract.SymDense && i%p.Cols < i/p.Cols && l.Proving() {
			cells[i] = lowerTriangle
		}
	}
	data := l.Lend(types.Typ[types.Float64], cells)
	if l.mark(data.Pointer); !p.Kept {
		l.slices = append(l.slices, data)
	}
	args := []interp.Value{interp.Int(p.Rows), data}
	if p.Layout == contract.Dense {
		args = []interp.Value{interp.Int(p.Rows), interp.Int(p.Cols), data}
	}
	constructor := p.Mat().Scope().Lookup("New" + p.Layout.Gonum()).(*types.Func)
	v, err := l.Call(l.Function(constructor), args...)
	if header, ok := v.(interp.Pointer); ok && err == nil {
		l.mark(header)
	}
	if types.IsInterface(p.Type) {
		v = interp.Interface{Type: l.PointerTo(p.Mat().Scope().Lookup(p.Layout.Gonum()).Type()), Value: v}
	}
	return v, err
}
