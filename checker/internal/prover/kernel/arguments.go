package kernel

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
)

// argument returns a new variable that a caller passes.
func (k *Kernel) argument(of variable) interp.Float {
	v := k.newVariable(of)
	return interp.Float{Node: v, Rounded: interp.NewRounded(argumentNames+uint64(v), of.bound, false)}
}

// newArguments returns variables for all that a method may take, with z at its full length.
func (k *Kernel) newArguments() caller.Args {
	m, args := k.Filter.Model, caller.Args{Matrices: map[string][]interp.Float{}}
	named := func(name string, of kind, r interval.Interval) interp.Float {
		return k.argument(variable{kind: of, bound: r, step: m.Resolution[name]})
	}
	for _, in := range m.Inputs {
		lo, hi := in.Range()
		args.Inputs = append(args.Inputs, named(in.Name, input, interval.Interval{Lo: lo, Hi: hi}))
	}
	for _, name := range m.Controls {
		args.U = append(args.U, named(name, data, interval.All))
	}
	for _, name := range m.Measurements() {
		args.Z = append(args.Z, named(name, data, interval.All))
	}
	for _, a := range m.Free {
		args.Matrices[a.Name] = k.freeMatrix(a)
	}
	return args
}

// newRestoration returns variables for Reset(x, P).
func (k *Kernel) newRestoration() (args caller.Args) {
	n := len(k.Filter.Model.ErrorStates())
	args.X = k.freeMatrix(spec.FreeMatrix{Key: "x0", Rows: len(k.Filter.Model.States), Cols: 1})
	args.P = k.freeMatrix(spec.FreeMatrix{Rows: n, Cols: n, Definiteness: spec.Semidefinite})
	return args
}

// narrowed returns the measurements and the matrices that a method takes, and the rest.
func narrowed(all caller.Args, method contract.Method) caller.Args {
	args := caller.Args{U: all.U, Inputs: all.Inputs, Matrices: map[string][]interp.Float{}}
	for _, row := range method.Rows {
		args.Z = append(args.Z, all.Z[row])
	}
	for _, p := range method.Params {
		if p.Role == contract.Matrix {
			args.Matrices[p.Name] = all.Matrices[p.Name]
		}
	}
	return args
}

// patterns returns each list of a method's measurements that may be present.
func (k *Kernel) patterns(method contract.Method) [][]int {
	all := [][]int{method.Rows}
	// More would exceed the budget of paths anyway.
	for i := 0; k.Filter.Model.MissingNaN && i < len(method.Rows) && len(all) <= maxPaths; i++ {
		for _, rows := range all {
			all = append(all, slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return row == method.Rows[i] }))
		}
	}
	return all
}

// callOf returns a call as the reference takes it, with the measurements that are present.
func (k *Kernel) callOf(method contract.Method, args caller.Args, present []int) reference.Call[term.Node] {
	var z []term.Node
	for _, row := range present {
		z = append(z, args.Z[slices.Index(method.Rows, row)].Node)
	}
	c := contract.CallOf(method, z, caller.Nodes(args.U), caller.Nodes(args.Inputs))
	if c.Updates {
		c.Rows = append([]int{}, present...)
	}
	c.Matrices = k.matrices(args, func(f interp.Float) term.Node { return f.Node })
	return c
}

// withGaps returns the arguments with NaN for each measurement that is not present.
func withGaps(method contract.Method, args caller.Args, present []int) caller.Args {
	args.Z = slices.Clone(args.Z)
	for i, row := range method.Rows {
		if !slices.Contains(present, row) {
			args.Z[i] = interp.Float{Machine: math.NaN(), Known: true}
		}
	}
	return args
}
