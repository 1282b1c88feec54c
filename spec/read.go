package spec

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec/arith"
)

// Load reads and checks a model file. Faults in its content come back as
// [Errors].
func Load(path string) (*Model, error) {
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	return Parse(path, source)
}

// Parse is like [Load] for a model in memory. The path names it in messages.
func Parse(path string, source []byte) (*Model, error) {
	r := &reader{
		document: document{file: path},
		model:    &Model{Path: path, SHA256: fmt.Sprintf("%x", sha256.Sum256(source))},
		origin:   map[*Expr]*yaml.Node{},
	}
	if root := r.root(source); root != nil {
		r.read(root)
	}
	if r.errs != nil {
		slices.SortStableFunc(r.errs, func(a, b Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
		return nil, r.errs
	}
	return r.model, nil
}

// reader builds a Model from a document.
type reader struct {
	document
	model    *Model
	declared []*declaration
	origin   map[*Expr]*yaml.Node // where each entry was written
	points   []sample
}

func (r *reader) read(root *yaml.Node) {
	top := r.section(root, "the model",
		"name", "states", "measurements", "controls", "order", "constants", "inputs",
		"F", "B", "offset", "G", "Q", "H", "R", "x0", "P0", "sensors", "continuous", "kinematic")
	m := r.model
	m.Name = r.title(top.get("name"))
	m.Order = Order(r.choice(top.get("order"), "order", string(UpdatePredict), string(PredictUpdate)))
	m.States = r.names(r.require(top, "states", "their names, as in states: [pos, vel]"), stateName)
	m.Controls = r.names(top.get("controls"), controlName)
	r.readConstantsAndInputs(top)
	r.readDynamics(top)
	m.Sensors = r.readSensors(top)
	m.X0 = r.vector(r.require(top, "x0", "the initial estimate"), "x0", r.perState(), fixed)
	m.P0 = r.covariance(r.require(top, "P0", "the covariance of the initial estimate"), "P0", r.perState(), fixed)
}

func (r *reader) perState() extent { return extent{len(r.model.States), "state"} }

// title returns the model's name, which is that of its file unless given.
func (r *reader) title(n *yaml.Node) string {
	if n == nil {
		return strings.TrimSuffix(filepath.Base(r.file), filepath.Ext(r.file))
	}
	name := strings.Join(strings.Fields(n.Value), " ")
	if n.Kind != yaml.ScalarNode || name == "" {
		r.errorf(n, "name must be a word or a short phrase")
	}
	return name
}

func (r *reader) readConstantsAndInputs(top section) {
	var constants []*declaration
	for _, p := range r.pairs(top.get("constants"), "constants") {
		d := r.declare(p.key, constantName)
		d.definition = p.value
		constants = append(constants, d)
	}
	inputs := r.pairs(top.get("inputs"), "inputs")
	for i, p := range inputs {
		d := r.declare(p.key, inputName)
		d.expr = &Expr{Op: OpInput, Name: d.name, Index: i}
		// The range stays harmless until it is read, since limits may use constants.
		r.model.Inputs = append(r.model.Inputs, Input{d.name, one.Value, one.Value})
	}
	for i, p := range inputs {
		r.readRange(&r.model.Inputs[i], p.value)
	}
	r.points = nil
	for _, d := range constants {
		// Unused constants are checked too. Their errors are reported as they are read.
		_, _ = r.use(d, "", varying)
	}
}

func (r *reader) readRange(in *Input, n *yaml.Node) {
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "the input %s needs a range, as in {min: 0.01, max: 1}; a value that never changes belongs under constants", in.Name)
		return
	}
	s := r.section(n, "the input "+in.Name, "min", "max")
	lo := r.expr(r.require(s, "min", "its least value"), "min", fixed)
	hi := r.expr(r.require(s, "max", "its greatest value"), "max", fixed)
	if lo == nil || hi == nil {
		return
	}
	exact := Evaluator[*big.Rat]{Field: arith.Exact}
	least, greatest := exact.Eval(lo), exact.Eval(hi)
	if least == nil || greatest == nil || least.Cmp(greatest) > 0 {
		r.errorf(n, "the input %s has min %s above max %s; swap them", in.Name, lo, hi)
		return
	}
	in.Min, in.Max = least, greatest
}
