package attack

import (
	"math"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/internal/subject/sequence"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// setting is what a filter is given besides its data and its inputs.
type setting struct {
	opening result.Call // of the constructor
	// matrices has each that is any, row by row, for the constructor and the methods alike.
	matrices map[string][]float64
}

// drawn is how many settings have random matrices, which are often sparse or singular.
const drawn = 6

// settings returns the usual setting; those at the corners of the parameters, or with
// unusual matrices; and those at each decade of each parameter.
func (a *attacker) settings() (usual setting, extreme, decades []setting) {
	f := a.Target.Filter
	with := func(opening result.Call, matrix func(spec.FreeMatrix) []float64) setting {
		s := setting{matrices: map[string][]float64{}}
		for _, free := range f.Model.Free {
			s.matrices[free.Name] = matrix(free)
		}
		s.opening = s.pass(f, f.AsMethod(), opening)
		return s
	}
	usual = with(f.Default(), a.drawer.Narrowed().Matrix)
	like := func(free spec.FreeMatrix) []float64 { return slices.Clone(usual.matrices[free.Name]) }
	corners, rungs := a.drawer.Tunings()
	for _, opening := range corners {
		extreme = append(extreme, with(opening, like))
	}
	for _, opening := range rungs {
		decades = append(decades, with(opening, like))
	}
	if len(f.Model.Free) == 0 {
		return usual, extreme, decades
	}
	for range drawn {
		extreme = append(extreme, with(f.Default(), a.drawer.Matrix))
	}
	scaled := func(factor float64, applies func(spec.FreeMatrix) bool) setting {
		return with(f.Default(), func(free spec.FreeMatrix) []float64 {
			values := like(free)
			for i := 0; i < len(values) && applies(free); i++ {
				values[i] = factor*values[i] + 0 // never −0
			}
			return values
		})
	}
	// Each matrix that may be zero is, and so are Q and P0 together.
	for _, zero := range f.Model.Free {
		if zero.Definiteness != spec.Definite {
			extreme = append(extreme, scaled(0, func(free spec.FreeMatrix) bool { return free.Name == zero.Name }))
		}
	}
	extreme = append(extreme, scaled(0, func(free spec.FreeMatrix) bool { return free.Definiteness == spec.Semidefinite }))
	// Other units scale every covariance, and lose no digits.
	for _, power := range []int{-a.unitBits(), a.unitBits()} {
		extreme = append(extreme, scaled(math.Ldexp(1, power), func(free spec.FreeMatrix) bool { return free.Definiteness != spec.General }))
	}
	return usual, extreme, decades
}

// pass returns the call with those of the setting's matrices that its method takes.
func (s setting) pass(f *contract.Filter, m contract.Method, c result.Call) result.Call {
	c.Matrices = nil
	for _, p := range m.Params {
		if p.Role == contract.Matrix {
			f.Pass(&c, p, s.matrices[p.Name])
		}
	}
	return sequence.Received(f, m, c)
}
