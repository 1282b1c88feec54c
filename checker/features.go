package checker

import (
	"fmt"
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
	"golang.org/x/tools/go/packages"
)

// This file is for assembly whose choice by the processor the proof cannot follow.

// unfollowedNeeds returns the features that such assembly has needed.
func (e *examination) unfollowedNeeds() (needed []assembly.Feature) {
	for f := assembly.AVX; f <= assembly.AVX512VL && e.target.Variant == nil; f++ {
		if e.source.Foreign.(*amd64.Code).Needed>>f&1 != 0 {
			needed = append(needed, f)
		}
	}
	return needed
}

var cpuFields = map[string]assembly.Feature{
	"HasAVX": assembly.AVX, "HasFMA": assembly.FMA, "HasAVX2": assembly.AVX2, "HasAVX512": assembly.AVX512,
	"HasAVX512F": assembly.AVX512, "HasAVX512DQ": assembly.AVX512DQ, "HasAVX512VL": assembly.AVX512VL,
}

// untestedFeature returns an obstacle if the code asks golang.org/x/sys/cpu for some features, but
// nowhere for one that its assembly needs. It would then crash on a processor that passes its test.
func (e *examination) untestedFeature() *prover.Obstacle {
	const cpu = "golang.org/x/sys/cpu"
	needed := e.unfollowedNeeds()
	if needed == nil {
		return nil
	}
	var tested []assembly.Feature
	var places []token.Pos
	for pkg := range packages.Postorder([]*packages.Package{e.target.Package}) {
		if load.TreatmentOf(pkg) != load.User || pkg.PkgPath == cpu {
			continue
		}
		for name, object := range pkg.TypesInfo.Uses {
			if f, ok := cpuFields[name.Name]; ok && object.Pkg() != nil && object.Pkg().Path() == cpu {
				tested, places = append(tested, f), append(places, name.Pos())
			}
		}
	}
	for _, f := range needed {
		if tested != nil && !assembly.Implies(tested, f) {
			reason := fmt.Sprintf("the assembly needs %v, which the code does not ask the processor for", f)
			return &prover.Obstacle{Reason: reason, Stack: []result.Location{e.target.Locate(slices.Min(places))}}
		}
	}
	return nil
}

// unaskedFeatures says what the assembly needs, where the proof has not followed the code's own test of that.
func (e *examination) unaskedFeatures() (sentences []string) {
	var needed, lacking []string
	for _, f := range e.unfollowedNeeds() {
		if needed = append(needed, f.String()); !assembly.HasHere(f) {
			lacking = append(lacking, f.String())
		}
	}
	if needed != nil {
		sentences = append(sentences, fmt.Sprintf("What the code does on a processor that lacks what its assembly needs: %s.", strings.Join(needed, ", ")))
	}
	if lacking != nil {
		sentences = append(sentences, fmt.Sprintf("The assembly is not run or tested where it needs what this machine lacks: %s.", strings.Join(lacking, ", ")))
	}
	return sentences
}

// lackedBy says why a crash is no fault of the code, if it never claimed to run on this machine.
func (e *examination) lackedBy(fault *result.Fault) string {
	if fault == nil || fault.Message != driver.IllegalInstruction || e.target.Variant != nil {
		return ""
	}
	for f := assembly.AVX; f <= assembly.AVX512VL; f++ {
		uses := func(function *assembly.Function) bool { return function.Problem == nil && function.Needs() == f }
		if !assembly.HasHere(f) && slices.ContainsFunc(slices.Collect(maps.Values(e.target.Assembly)), uses) {
			return fmt.Sprintf("the assembly needs %v, which this machine lacks", f)
		}
	}
	return ""
}
