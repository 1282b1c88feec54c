package gonum

import (
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

const iterates = "it iterates until floats converge, so factor or solve by Cholesky or QR instead"

// advice says what to use in place of the routines that have no model.
var advice = map[string]string{
	lapackPrefix + "Dgesvd":         iterates,
	lapackPrefix + "Dsyev":          iterates,
	lapackPrefix + "Dgeev":          iterates,
	lapackPrefix + "Dggsvd3":        iterates,
	lapackPrefix + "Dgelqf":         "for LQ, or a system with more unknowns than equations, use QR of the transpose",
	lapackPrefix + "Dpstrf":         "use Cholesky, which does not pivot",
	lapackPrefix + "Dpbtrf":         "use Cholesky on a SymDense",
	"(*" + matPath + ".LU).RankOne": "factor the changed matrix instead",
}

// Refuses reports whether the model of a function does nothing but stop the proof.
func Refuses(name string) bool { return advice[name] != "" }

func refusals() table {
	t := table{}
	for name, instead := range advice {
		t[name] = func(m machine, _ *ssa.Function, _ []interp.Value) interp.Value {
			m.Stopf("the call of %s is not modelled; %s", m.Written(name), instead)
			return nil
		}
	}
	return t
}
