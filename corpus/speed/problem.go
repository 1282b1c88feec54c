package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kalcert/kalcert/reference"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/synth"
)

var (
	//go:embed eigen.cpp.txt
	eigenSource []byte
	//go:embed generated.go.txt
	driverSource []byte
	//go:embed peak.cpp.txt
	peakSource []byte
)

// stepsPerPass is the number of measurements that the programs expect.
const stepsPerPass = 1024

// problem is a model, its data, and the directory of the programs that filter it.
type problem struct {
	f, q, h, r, x0, p0 *mat.Dense
	z                  []float64
	dir                string
}

// run is the time of some passes, and x and P after them.
type run struct {
	seconds  float64
	estimate []float64
}

func dense(a reference.Matrix[float64]) *mat.Dense {
	return mat.NewDense(a.Rows(), a.Cols(), a.Entries())
}

// peer passes over the data as often as it is told.
type peer func(passes int) (run, error)

// peersFor returns the generated filter, Eigen's, and for a linear model gonum's.
func peersFor(m *spec.Model, dir string, options synth.Options) ([]peer, error) {
	if m.Name == "ins" {
		return inertialPeers(m, dir, options)
	}
	if m.Inputs != nil || m.Controls != nil || m.Extended() || m.Order != spec.UpdatePredict {
		return nil, fmt.Errorf("%s: the peers need a linear update-predict model with no inputs or controls", m.Path)
	}
	system := reference.NewSystem(m, arith.Float64)
	prior := system.Prior()
	d, o := system.Dynamics(prior.X, nil, nil), system.Observation(prior.X, nil, nil)
	p := &problem{f: dense(d.F), q: dense(d.G.Mul(d.Q).Mul(d.G.T())), h: dense(o.H), r: dense(o.R), x0: dense(prior.X), p0: dense(prior.P), dir: dir}
	random := rand.New(rand.NewPCG(1, 1))
	for range stepsPerPass * o.H.Rows() {
		p.z = append(p.z, random.NormFloat64())
	}
	return []peer{p.runGenerated, p.runEigen, p.runGonum}, p.build(m, options, driverSource, eigenSource)
}

// build compiles the generated filter with its driver, and Eigen's program.
func (p *problem) build(m *spec.Model, options synth.Options, driver, eigen []byte) error {
	options.Package = "main"
	generated, err := synth.GenerateFiles(m, options)
	if err != nil {
		return err
	}
	files := map[string][]byte{"go.mod": []byte("module speed\ngo 1.22\n"), "main.go": driver, "eigen.cpp.txt": eigen}
	for _, file := range generated {
		files[file.Name] = file.Source
	}
	if *avx2 && options.Style == synth.Vector {
		files["narrow.go"] = []byte("package main\n\nfunc init() { filterProcessor = min(filterProcessor, filterAVX2) }\n")
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(p.dir, name), content, 0o644); err != nil {
			return err
		}
	}
	if _, err := p.command(nil, "go", "build", "-o", "generated", "."); err != nil {
		return err
	}
	_, err = p.command(nil, "g++", "-O3", architecture(), "-DNDEBUG", "-I/usr/include/eigen3",
		fmt.Sprint("-DSTATES=", len(m.States)), fmt.Sprint("-DMEASUREMENTS=", len(m.Measurements())), "-x", "c++", "eigen.cpp.txt", "-o", "eigen")
	return err
}

func architecture() string {
	if *avx2 {
		return "-march=x86-64-v3"
	}
	return "-march=native"
}

// peakRate returns the most multiply-adds that one core does in a nanosecond.
func peakRate() (float64, error) {
	dir, err := os.MkdirTemp("", "speed")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	p := &problem{dir: dir}
	if _, err := p.command(peakSource, "g++", "-O3", architecture(), "-x", "c++", "-", "-o", "peak"); err != nil {
		return 0, err
	}
	out, err := p.command(nil, filepath.Join(dir, "peak"))
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(string(out), 64)
}

func (p *problem) command(input []byte, name string, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = p.dir, bytes.NewReader(input), &stderr
	cmd.Env = append(os.Environ(), "GOWORK=off", "GOAMD64=v3")
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", name, err, &stderr)
	}
	return out, nil
}

func (p *problem) runProgram(name string, passes int, matrices ...*mat.Dense) (run, error) {
	var input []byte
	for _, a := range append(matrices, mat.NewDense(1, len(p.z), p.z)) {
		for _, x := range a.RawMatrix().Data {
			input = fmt.Appendln(input, x)
		}
	}
	out, err := p.command(input, filepath.Join(p.dir, name), strconv.Itoa(passes))
	if err != nil {
		return run{}, err
	}
	var numbers []float64
	for word := range strings.FieldsSeq(string(out)) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return run{}, err
		}
		numbers = append(numbers, x)
	}
	return run{numbers[0], numbers[1:]}, nil
}

func (p *problem) runGenerated(passes int) (run, error) { return p.runProgram("generated", passes) }

func (p *problem) runEigen(passes int) (run, error) {
	return p.runProgram("eigen", passes, p.f, p.q, p.h, p.r, p.x0, p.p0)
}
