package stdlib

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// A source of the standard library is an opaque pointer. A draw changes nothing else, and
// may give anything. A Rand keeps its source in its first cell.

const (
	randV1 = "math/rand."
	randV2 = "math/rand/v2."
)

// sources holds the types of the standard library's own.
var sources = []string{"*" + randV1 + "rngSource", "*" + randV2 + "PCG", "*" + randV2 + "ChaCha8"}

func randomModels() table {
	t := table{
		randV1 + "NewSource": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			return interp.Interface{Type: m.PointerTo(m.Named("math/rand", "rngSource")), Value: nonNilResult(m, fn, args)}
		},
		randV2 + "NewPCG": nonNilResult, randV2 + "NewChaCha8": nonNilResult,
		randV1 + "New": newRand, randV2 + "New": newRand,
	}
	for _, prefix := range []string{randV1, randV2, "(*" + randV1 + "Rand).", "(*" + randV2 + "Rand)."} {
		t.add(prefix, []string{
			"Seed", "Float32", "Float64", "NormFloat64", "ExpFloat64", "Int", "Int31", "Int32", "Int63", "Int64", "Uint", "Uint32", "Uint64",
		}, draw)
		t.add(prefix, []string{"Intn", "Int31n", "Int63n", "IntN", "Int32N", "Int64N", "UintN", "Uint32N", "Uint64N"}, drawBelow)
	}
	for _, source := range sources {
		t.add("("+source+").", []string{"Seed", "Int63", "Uint64"}, func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			m.requireOwnSource(interp.Interface{Type: fn.Signature.Recv().Type(), Value: args[0]})
			return unknowable(m, fn, args)
		})
	}
	return t
}

func newRand(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	p := m.Allocate(interp.Pointee(fn.Signature.Results().At(0).Type()), 1)
	m.Write(p, args[0])
	return p
}

// requireOwnSource stops at a source that may be nil, or may run the user's code.
func (m machine) requireOwnSource(v interp.Value) {
	source := interp.As[interp.Interface](m.Machine, v)
	if source.Type == nil || !slices.Contains(sources, types.TypeString(source.Type, nil)) ||
		interp.FirstOpaque(source.Value) == nil || m.Equal(source.Value, interp.Pointer{}) != interp.Bool(false) {
		m.Stopf("a draw is modelled only from a source that rand.NewSource, NewPCG or NewChaCha8 made")
	}
}

func draw(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	if fn.Signature.Recv() != nil {
		m.requireOwnSource(m.NonNil(args[0]).Cells(1)[0])
	}
	return unknowable(m, fn, args)
}

// drawBelow models a draw whose last argument must be positive.
func drawBelow(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	if !m.Decide(m.Compare(fn.Signature.Params().At(0).Type(), token.GTR, args[len(args)-1], interp.Int(0))) {
		m.Panicf("the argument of %s is not positive", fn.Name())
	}
	return draw(m, fn, args)
}
