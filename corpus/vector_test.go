package corpus

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/synth"
)

func inVectors(t *testing.T, model string, precision synth.Precision) (dir string) {
	t.Helper()
	return generatedDir(t, combination{model, synth.Options{Style: synth.Vector, Precision: precision}})
}

func checkDir(t *testing.T, dir string) result.Filter {
	options := quick
	options.Dir = dir
	return check(t, options, ".")[0]
}

func TestVectorFormsAndStylesAreProved(t *testing.T) {
	for i, name := range strings.Fields("dense6 cart:float32 fusion radar rover") {
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); i > 0 && !*every {
				t.Skip("needs -every")
			}
			model, precision, _ := strings.Cut(name, ":")
			f := checkDir(t, inVectors(t, model, synth.Precision(precision)))
			proof, _ := f.Check(result.LoopInvariant)
			if f.Verdict != result.Proved || !strings.Contains(proof.Summary, "kinds of processor") || !slices.Contains(f.Proof.Trusted, "amd64 instructions") {
				t.Fatalf("%s: %+v", f.Verdict, f.Checks)
			}
			listed := slices.ContainsFunc(f.NotChecked, func(s string) bool { return strings.Contains(s, "AVX-512") })
			if i == 0 && listed == cpu.X86.HasAVX512F {
				t.Errorf("not checked: %q", f.NotChecked)
			}
		})
	}
}

func TestVerdictsOfEditedVectorCode(t *testing.T) {
	onWide := result.Unproved
	if cpu.X86.HasAVX512F {
		onWide = result.Refuted
	}
	for i, c := range []struct {
		name, file string
		// The first old after the mark becomes new.
		mark, old, new string
		want           result.Verdict
		blamed         bool
	}{
		{"a sign", "filter_amd64.s", "TEXT ·filterCorrectAVX2", "VFNMADD231PD", "VFMADD231PD", result.Refuted, true},
		{"a sign with AVX-512", "filter_amd64.s", "TEXT ·filterCorrectAVX512", "VFNMADD231PD", "VFMADD231PD", onWide, true},
		{"an offset", "filter_amd64.s", "TEXT ·filterPropagateAVX2", "VBROADCASTSD 8(AX)", "VBROADCASTSD 16(AX)", result.Refuted, true},
		{"a read beyond the end", "filter_amd64.s", "TEXT ·filterPropagateAVX2", "\tVZEROUPPER", "\tVMOVUPD 432(AX), Y0; VZEROUPPER", result.Unproved, true},
		{"an instruction that is not modelled", "filter_amd64.s", "TEXT ·filterPropagateAVX2", "\tVZEROUPPER", "\tPAUSE; VZEROUPPER", result.Unproved, true},
		{"the fallback", "filter.go", "func (e *filterEstimate) correct", "e.x[i] +=", "e.x[i] -=", result.Refuted, true},
		{"a dispatch that does not ask the system", "filter_amd64.go", "func filterDetect", " && saved&zmm == zmm", "", result.Unproved, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			if t.Parallel(); i > 0 && !*every {
				t.Skip("needs -every")
			}
			dir := inVectors(t, "dense6", "")
			source, _ := os.ReadFile(filepath.Join(dir, c.file))
			mark := max(0, bytes.Index(source, []byte(c.mark)))
			before, after, found := bytes.Cut(source[mark:], []byte(c.old))
			if err := os.WriteFile(filepath.Join(dir, c.file), slices.Concat(source[:mark], before, []byte(c.new), after), 0o644); err != nil || mark == 0 || !found {
				t.Fatal("cannot make the edit:", err)
			}
			f := checkDir(t, dir)
			proof, _ := f.Check(result.LoopInvariant)
			stack := proof.Stack
			if f.Fault != nil {
				stack = f.Fault.Stack
			}
			want := fmt.Sprint(c.file, ":", 1+bytes.Count(source[:mark+len(before)], []byte("\n")))
			if f.Verdict != c.want || c.blamed && (len(stack) == 0 || fmt.Sprint(stack[0].File, ":", stack[0].Line) != want) {
				t.Errorf("%s at %+v, want %s at %s: %s", f.Verdict, stack, c.want, want, proof.Summary)
			}
		})
	}
}

func TestVerdictsOfMutantsOfAssembly(t *testing.T) {
	if !*every {
		t.Skip("needs -every")
	}
	r, err := checker.Mutate(t.Context(), checker.MutateOptions{Dir: inVectors(t, "dense6", ""), Mutants: 10})
	if err != nil {
		t.Fatal(err)
	}
	refuted := 0
	for _, m := range r.Mutants {
		if m.Differs && m.Verdict == result.Proved {
			t.Errorf("a wrong mutant is proved: %+v", m)
		} else if m.Verdict == result.Refuted && filepath.Ext(m.Location.File) == ".s" {
			refuted++
		}
	}
	if refuted == 0 {
		t.Errorf("no mutant of the assembly is refuted: %+v", r.Mutants)
	}
}
