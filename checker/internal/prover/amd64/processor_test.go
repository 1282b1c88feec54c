package amd64_test

import (
	"fmt"
	"go/token"
	"go/types"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/prover/amd64"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

// floats is the size of the array that each function is given.
const floats = 128

// subject is a function in assembly on an array of floats, which its argument a points to.
type subject struct {
	single bool
	frame  int
	body   string
}

func (s subject) float() *types.Basic {
	if s.single {
		return types.Typ[types.Float32]
	}
	return types.Typ[types.Float64]
}

// input gives values whose products are not exact, so that a fused one shows.
func input(i int, single bool) float64 {
	if single {
		return float64(float32(float64(i*i%97+1) / 7))
	}
	return float64(i*i%97+1) / 7
}

// program is a module with some subjects, both on disk and in the interpreter.
type program struct {
	dir     string
	pkg     *packages.Package
	machine *interp.Machine
}

func newProgram(t *testing.T, subjects []subject, has func(assembly.Feature) bool) program {
	t.Helper()
	var declarations, calls, text strings.Builder
	for i, s := range subjects {
		fmt.Fprintf(&declarations, "func k%d(a *[%d]%v)\n", i, floats, s.float())
		fmt.Fprintf(&calls, "show(k%d)\n", i)
		fmt.Fprintf(&text, "TEXT ·k%d(SB), 0, $%d-8\nMOVQ a+0(FP), AX\n%s\nRET\n", i, s.frame, s.body)
	}
	p := program{dir: t.TempDir()}
	for name, content := range map[string]string{"go.mod": "module subjects\ngo 1.24\n", "k_amd64.s": text.String(), "main.go": fmt.Sprintf(`package main
		%s
		func show[T float32 | float64](k func(*[%[2]d]T)) {
			var a [%[2]d]T
			for i := range a { a[i] = T(float64(i*i%%97+1) / 7) }
			k(&a)
			for _, x := range a { print(float64(x), " ") }
			println()
		}
		func main() { %s }`, &declarations, floats, &calls)} {
		if err := os.WriteFile(filepath.Join(p.dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	pkgs, err := packages.Load(&packages.Config{Dir: p.dir, Env: append(os.Environ(), "GOARCH=amd64"), Mode: packages.LoadAllSyntax | packages.NeedModule}, ".")
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal("the package does not load:", err)
	}
	code := &amd64.Code{Functions: map[string]*assembly.Function{}, Has: has}
	for _, f := range assembly.Parse(token.NewFileSet(), "k_amd64.s", []byte(text.String())).Functions {
		code.Functions["subjects."+f.Name] = f
	}
	source := interp.NewProgram(pkgs[0])
	p.pkg, source.Foreign = pkgs[0], code
	if p.machine, err = interp.NewMachine(t.Context(), source, nil, nil); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p program) interpret(i int, s subject) ([]interp.Value, error) {
	cells := make(interp.Aggregate, floats)
	for k := range cells {
		cells[k] = interp.Float{Machine: input(k, s.single), Known: true}
	}
	a := p.machine.NewPointer(types.NewArray(s.float(), floats), cells)
	_, err := p.machine.Call(p.machine.Function(p.pkg.Types.Scope().Lookup(fmt.Sprint("k", i)).(*types.Func)), a)
	return a.Cells(floats), err
}

// vectorForms returns every supported form of vector instruction, for one precision and one width. The
// placeholders are r for a register of that width, x for one of 16 bytes, and m for memory.
func vectorForms(precision string, wide bool) []string {
	forms := []string{"VZEROUPPER", "VMOVUP% m r", "VMOVUP% r m", "VMOVUP% r r", "VMOVAP% r r", "VMOVS% m x", "VMOVS% x m", "VBROADCASTS% m r", "VBROADCASTS% x r", "VXORP% = = r"}
	operations := strings.Fields("ADD SUB MUL DIV")
	for _, fused := range strings.Fields("FMADD FMSUB FNMADD FNMSUB") {
		operations = append(operations, fused+"132", fused+"213", fused+"231")
	}
	for _, op := range operations {
		if forms = append(forms, "V"+op+"P% r r r", "V"+op+"P% m r r", "V"+op+"S% x x x", "V"+op+"S% m x x"); wide {
			forms = append(forms, "V"+op+"P%.BCST m r r")
		}
	}
	for i := range forms {
		forms[i] = strings.ReplaceAll(forms[i], "%", precision)
	}
	return forms
}

// vectorSubjects fills four registers to their full width, runs one instruction, and stores them all.
func vectorSubjects(wide bool) (subjects []subject) {
	random, widths, full, bytes := rand.New(rand.NewPCG(1, 1)), "XY", "Y", 32
	if wide {
		widths, full, bytes = "XYZ", "Z", 64
	}
	for _, precision := range "SD" {
		for _, width := range widths {
			for _, form := range vectorForms(string(precision), wide) {
				registers := []int{0, 1, 7, 14}
				if wide {
					registers[random.IntN(4)] = 16 + random.IntN(16)
				}
				words, before, after := strings.Fields(form), "", ""
				if words[0] == "VBROADCASTSD" && width == 'X' { // there is no such instruction
					continue
				}
				for i, r := range registers {
					before += fmt.Sprintf("VMOVUP%c %d(AX), %s%d\n", precision, i*bytes, full, r)
					after += fmt.Sprintf("VMOVUP%c %s%d, %d(AX)\n", precision, full, r, i*bytes)
				}
				order := random.Perm(4)
				for i, word := range words[1:] {
					words[i+1] = map[string]string{
						"r": fmt.Sprintf("%c%d", width, registers[order[i]]), "x": fmt.Sprint("X", registers[order[i]]),
						"=": fmt.Sprintf("%c%d", width, registers[order[3]]), "m": fmt.Sprintf("%d(AX)", 256+8*random.IntN(16)),
					}[word]
				}
				subjects = append(subjects, subject{single: precision == 'S', body: before + words[0] + " " + strings.Join(words[1:], ", ") + "\n" + after + "VZEROUPPER"})
			}
		}
	}
	return subjects
}

// generalSubjects shows what each general instruction did by the float that is copied.
func generalSubjects() []subject {
	const copyAt = "VMOVSD (AX)(CX*8), X0\nVMOVSD X0, 512(AX)\n"
	subjects := []subject{
		{body: "MOVQ $5, CX\nMOVQ $2, DX\nADDQ DX, CX\nADDQ $7, CX\nSUBQ $3, CX\nSUBQ DX, CX\nINCQ CX\nINCQ CX\nDECQ CX\nNOP\n" + copyAt},
		{body: "MOVL $-1, CX\nSUBQ $2147483640, CX\nSUBQ $2147483640, CX\n" + copyAt},
		{body: "MOVQ $3, DX\nXORL CX, CX\nLEAQ 16(AX)(DX*8), AX\nADDQ $8, AX\n" + copyAt},
		{body: "XORQ CX, CX\nLEAQ 40(AX), BX\nagain: VMOVSD 8(AX), X0\nVMOVSD X0, (AX)\nADDQ $8, AX\nCMPQ AX, BX\nJLT again"},
		{frame: 96, body: "LEAQ 32(SP), SI\nANDQ $-32, SI\nVMOVUPD (AX), Y0\nVMOVUPD Y0, 32(SI)\nVMOVSD 40(SI), X1\nVMOVSD X1, 64(AX)\nVZEROUPPER"},
	}
	subjects = append(subjects, subject{body: "MOVQ $29, CX; SHLQ $2, CX; SHRQ $1, CX; ANDQ $-5, CX; JEQ Zero; ANDQ $31, CX; Zero:\n" + copyAt})
	for _, precision := range "SD" {
		for form := range strings.SplitSeq("ADDS% 64(AX);SUBS% X0;MULS% X0;DIVS% 64(AX);ADDP% X0;SUBP% X0;MULP% X0;DIVP% X0;XORP% X1;MOVS% 64(AX);MOVAP% X0;MOVUP% X0", ";") {
			body := "MOVUP% (AX), X0; MOVUP% 24(AX), X1; " + form + ", X1; MOVUP% X1, 128(AX); MOVS% X1, 160(AX)"
			subjects = append(subjects, subject{single: precision == 'S', body: strings.ReplaceAll(body, "%", string(precision))})
		}
	}
	for _, jump := range strings.Fields("JMP JEQ JE JZ JNE JNZ JLT JL JLE JGT JG JGE") {
		for _, test := range []string{"CMPQ DX, $1", "MOVQ $1, BX; CMPQ DX, BX", "DECQ DX", "SUBQ $1, DX; TESTQ DX, DX", "ADDQ $-1, DX"} {
			s := subject{}
			for n := range 3 {
				s.body += fmt.Sprintf("MOVQ $%[1]d, DX; MOVQ $1, CX; %[2]s; %[3]s taken%[1]d; MOVQ $2, CX; taken%[1]d:\n%[4]sADDQ $8, AX\n", n, test, jump, copyAt)
			}
			subjects = append(subjects, s)
		}
	}
	return subjects
}

func TestInstructionsMatchTheProcessor(t *testing.T) {
	for _, c := range []struct {
		name     string
		needs    []assembly.Feature
		subjects []subject
	}{
		{"AVX2", []assembly.Feature{assembly.AVX2, assembly.FMA}, append(vectorSubjects(false), generalSubjects()...)},
		{"AVX-512", []assembly.Feature{assembly.AVX512VL, assembly.AVX512DQ}, vectorSubjects(true)},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := newProgram(t, c.subjects, func(assembly.Feature) bool { return true })
			build := exec.CommandContext(t.Context(), "go", "build", "-o", "subjects.exe", ".")
			build.Dir, build.Env = p.dir, append(os.Environ(), "GOARCH=amd64")
			if out, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%.2000s", err, out)
			}
			for i, s := range c.subjects {
				if _, err := p.interpret(i, s); err != nil {
					t.Fatalf("%v, in\n%s", err, s.body)
				}
			}
			for _, f := range c.needs {
				if !assembly.HasHere(f) {
					t.Skipf("this machine lacks %v", f)
				}
			}
			out, err := exec.CommandContext(t.Context(), filepath.Join(p.dir, "subjects.exe")).CombinedOutput()
			lines := strings.Split(strings.TrimSpace(string(out)), "\n")
			if err != nil || len(lines) != len(c.subjects) {
				t.Fatalf("%v\n%.2000s", err, out)
			}
			for i, s := range c.subjects {
				got, err := p.interpret(i, s)
				for k, word := range strings.Fields(lines[i]) {
					var want float64
					fmt.Sscan(word, &want)
					if f, _ := got[k].(interp.Float); err != nil || math.Float64bits(f.Machine) != math.Float64bits(want) {
						t.Errorf("float %d is %v, and %v on the processor (error %v), after\n%s", k, got[k], want, err, s.body)
						break
					}
				}
			}
		})
	}
}

func TestWhatIsNotModelledStops(t *testing.T) {
	cases := []struct{ body, reason string }{
		{"VMOVUPD 1000(AX), Y0", amd64.OutOfBounds},
		{"VMOVSD -8(AX), X0", amd64.OutOfBounds},
		{"VXORPD Y0, Y0, Y0; VMOVUPD Y0, 8(SP)", amd64.OutOfBounds},
		{"VMOVUPD 4(AX), Y0", "whole floats"},
		{"VBROADCASTSS (AX), Y0", "whole floats"},
		{"VMOVUPD (AX), Y0; VADDPS Y0, Y0, Y1", "one size for those of another"},
		{"VMOVUPD (BX), Y0", "holds no address"},
		{"VMOVUPD (SP), Y0", "has not been written"},
		{"VMOVAPD (AX), Y0", "not supported"}, // which faults unless the array is aligned
		{"ADDPD (AX), X0", "not supported"},
		{"VMOVUPD (AX), Y0; XORPS X0, X0; VMOVUPD Y0, (AX)", "upper part"},
		{"VSQRTPD (AX), Y0", "not supported"},
		{"VXORPD Y1, Y0, Y0", "not supported"},
		{"BYTE $0x90", "not supported"},
		{"CALL ·k0(SB)", "not supported"},
		{"MOVQ $010, CX", "not supported"},
		{"VMOVUPD (AX), Z0", "needs AVX-512"},
		{"VMOVUPD (AX), Y16", "needs AVX-512"},
		{"JEQ next; next:", "not supported"},
		{"MOVL AX, BX", "not supported"},
		{"CPUID", "only in an initialiser"},
		{"again: JMP again", "instructions"},
	}
	var subjects []subject
	for _, c := range cases {
		subjects = append(subjects, subject{frame: 32, body: c.body})
	}
	unset := subject{body: "VMOVUPD (AX), Y0; VADDPD Y1, Y0, Y0; VMOVUPD Y0, (AX)"}
	p := newProgram(t, append(subjects, unset), func(f assembly.Feature) bool { return f < assembly.AVX512 })
	p.machine.Budget = 10_000
	for i, c := range cases {
		if _, err := p.interpret(i, subjects[i]); err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s gives the error %v, want %q", c.body, err, c.reason)
		}
	}
	if got, err := p.interpret(len(cases), unset); err != nil || interp.FirstOpaque(got[0]) == nil {
		t.Errorf("a register that is not set gives %v, with error %v", got[0], err)
	}
}
