package mutate

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// assemblyEdits returns one slip of each vector instruction that this machine can run.
func assemblyEdits(target *load.Target, random *rand.Rand, kinds []Kind) (edits []edit) {
	for _, name := range slices.Sorted(maps.Keys(target.Assembly)) {
		f := target.Assembly[name]
		if f.Problem != nil || filepath.Dir(target.Fset.File(f.Pos).Name()) != target.Dir || !assembly.HasHere(f.Needs()) {
			continue
		}
		for i, in := range f.Instructions {
			if in.Op[0] != 'V' || in.Operands == nil {
				continue
			}
			slips := f.Slips(i)
			if len(slips) == 0 {
				continue
			}
			// The likelier slips come first, and are fewer.
			slip := slips[random.IntN(1+random.IntN(len(slips)))]
			kind := Operand
			if slip.Op != in.Op {
				kind = Operator
			}
			if kinds == nil || slices.Contains(kinds, kind) {
				edits = append(edits, edit{kind: kind, splice: splice{in.Pos, in.End, slip.String()}})
			}
		}
	}
	return edits
}
