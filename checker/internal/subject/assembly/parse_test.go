package assembly

import (
	"go/token"
	"slices"
	"strings"
	"testing"
)

const header = "TEXT ·f(SB), NOSPLIT, $16-8\n"

func parseOne(text string) *Function {
	return Parse(token.NewFileSet(), "f.s", []byte(text)).Functions[0]
}

func TestParse(t *testing.T) {
	f := parseOne("#include \"textflag.h\"\r\n" + header + "MOVQ a+0(FP), AX // RET; RET\r\nagain: /* VADDPD\n */ VFMADD231PD.BCST -0x10(AX)(R8*8), Z1, Z31; JMP again")
	var got []string
	for _, in := range f.Instructions {
		got = append(got, in.String())
	}
	want := []string{"MOVQ a+0(FP), AX", "VFMADD231PD.BCST -16(AX)(R8*8), Z1, Z31", "JMP again"}
	if !slices.Equal(got, want) || f.Problem != nil || f.Labels["again"] != 1 || f.Frame != 16 || f.Arguments != 8 {
		t.Errorf("got %q of %+v", got, f)
	}
}

var unreadable = []string{
	"#define ADD VSUBPD\n" + header, header + "#ifdef GOAMD64_v3\n", "#include \"go_asm.h\"\n" + header, header + "RET \\\n", "TEXT ·f(SB), DUPOK, $0\n",
	header + "MOVQ $1+1, AX", header + "MOVQ $017, AX", header + "MOVQ ·x(SB), AX", header + "MOVQ x-8(SP), AX", header + "MOVQ AX, BP",
	header + "MOVQ AX, SP", header + "JMP 2(PC)", header + "VADDPD Z0, Z1, K1, Z2", header + "MOVQ $4294967296, AX", header + "add(AX)",
}

func TestWhatCannotBeReadIsAProblem(t *testing.T) {
	for _, text := range unreadable {
		if parseOne(text).Problem == nil {
			t.Errorf("%q is read", text)
		}
	}
	if Parse(token.NewFileSet(), "f.s", []byte("DATA ·q+0(SB)/8, $0.3\n")).Meddling == nil {
		t.Error("data for a Go variable goes unnoticed")
	}
}

// FuzzParse holds that an instruction which is read prints as text that is read alike.
func FuzzParse(f *testing.F) {
	for _, text := range append(unreadable, header+"a: VMOVUPD 8(AX)(CX*8), Y0; CPUID\nMOVL $1, r+8(FP) // x\nJNE a") {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if hidden := Hide([]byte(text), []Question{OSXSAVE}); strings.Count(string(hidden), "\n") != strings.Count(text, "\n") {
			t.Errorf("hiding a bit moves lines: %q", hidden)
		}
		for _, function := range Parse(token.NewFileSet(), "f.s", []byte(text)).Functions {
			for i := 0; function.Problem == nil && i < len(function.Instructions); i++ {
				in := function.Instructions[i]
				if again := parseOne(header + in.String()); len(again.Instructions) != 1 || again.Instructions[0].Op != in.Op || !slices.Equal(again.Instructions[0].Operands, in.Operands) {
					t.Errorf("%v is read back as %+v", in, again)
				}
				function.Slips(i)
			}
		}
	})
}
