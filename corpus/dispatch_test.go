package corpus

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/kalcert/kalcert/checker/result"
)

const dispatchModel = `order: predict-update
states: [level]
measurements: [z]
F: 1
Q: 0.25
H: 1
R: 2
x0: 0
P0: 4
`

const dispatchSource = `package filter

import "golang.org/x/sys/cpu"

type Filter struct{ x, p float64 }

//kalcert:filter model.yaml
func New() *Filter { return &Filter{p: 4} }

func fused(a, b, c float64) float64

func (f *Filter) Step(z float64) {
	p := f.p + 0.25
	k := p / (p + 2)
	if %s {
		f.x = fused(k, z-f.x, f.x)
	} else {
		f.x += k * (z - f.x)
	}
	f.p = (1 - k) * p
}

func (f *Filter) State() float64      { return f.x }
func (f *Filter) Covariance() float64 { return f.p }
`

const dispatchAssembly = `TEXT ·fused(SB), $0-32
	VMOVSD a+0(FP), X0
	VMOVSD b+8(FP), X1
	VMOVSD c+16(FP), X2
	VFMADD231SD X0, X1, X2
	VMOVSD X2, ret+24(FP)
	RET
`

func TestADispatchMustAskForWhatTheAssemblyNeeds(t *testing.T) {
	if !cpu.X86.HasFMA {
		t.Skip("needs FMA")
	}
	for condition, want := range map[string]result.Verdict{
		"cpu.X86.HasAVX && cpu.X86.HasFMA": result.Proved,
		"cpu.X86.HasAVX":                   result.Unproved,
	} {
		t.Run(condition, func(t *testing.T) {
			t.Parallel()
			// This module's own requirements give x/sys without a download.
			requirements, _ := os.ReadFile("../go.mod")
			sums, _ := os.ReadFile("../go.sum")
			_, requirements, _ = bytes.Cut(requirements, []byte("\n"))
			dir := t.TempDir()
			for name, text := range map[string]string{
				"go.mod":        "module dispatch.example\n" + string(requirements),
				"go.sum":        string(sums),
				"model.yaml":    dispatchModel,
				"filter.go":     fmt.Sprintf(dispatchSource, condition),
				"fused_amd64.s": dispatchAssembly,
			} {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			f := checkDir(t, dir)
			proof, _ := f.Check(result.LoopInvariant)
			if f.Verdict != want || strings.Contains(proof.Summary, "needs FMA") != (want == result.Unproved) {
				t.Errorf("%s: %s", f.Verdict, proof.Summary)
			}
		})
	}
}
