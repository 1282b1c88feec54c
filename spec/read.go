package spec

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/kalcert/kalcert/spec/arith"
	"github.com/kalcert/kalcert/spec/internal/plaintext"
)

// Load reads and checks a model file. Faults in its content come back as
// [Errors].
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	return Parse(path, source)
}

// Parse is like [Load] for a model in memory. The path names it in messages.
func Parse(path string, source []byte) (*Model, error) {
	if len(source) > maxFileBytes {
		return nil, Errors{{path, 1, 1, fmt.Sprintf("the file is larger than the limit of %d MiB for a model", maxFileBytes>>20)}}
	}
	text, _ := io.ReadAll(plaintext.NewReader(bytes.NewReader(source))) // it accepts any bytes
	if format := plaintext.Binary(string(text)); format != "" {
		return nil, Errors{{path, 1, 1, "the file is " + format + ", not text; a model is YAML or JSON"}}
	}
	text = finalSemicolon.ReplaceAll(norm.NFC.Bytes(text), []byte("]"))
	text = transposedRow.ReplaceAll(text, []byte("$1"))

	// YAML forbids tabs in indentation. Beside spaces, their width is the one that fits.
	var first Errors
	for _, width := range []int{1, 2, 4, 8} {
		m, errs := parse(path, indentation.ReplaceAllFunc(text, func(indent []byte) []byte {
			return bytes.ReplaceAll(indent, []byte("\t"), bytes.Repeat([]byte(" "), width))
		}))
		if errs == nil {
			m.SHA256 = fmt.Sprintf("%x", sha256.Sum256(source))
			return m, nil
		}
		if first == nil {
			first = errs
		}
		if !indentation.Match(text) {
			break
		}
	}
	return nil, first
}

var (
	indentation    = regexp.MustCompile(`(?m)^ *\t[ \t]*`)
	finalSemicolon = regexp.MustCompile(`(?m)\];(?: *[#%].*| *)$`)           // as MATLAB ends a statement
	transposedRow  = regexp.MustCompile(`(?m)(: *\[[^][;'"\n]*\])\.?';? *$`) // a flat list is a row or a column, as needed
	decimalPoint   = regexp.MustCompile(`(?m)^[^#\n]*\.\d`)
)

func parse(path string, text []byte) (*Model, Errors) {
	r := &reader{
		document: document{file: path}, model: &Model{Path: path}, origin: map[*Expr]*yaml.Node{},
		afterComma: map[*yaml.Node]bool{}, json: json.Valid(text), decimalPoints: decimalPoint.Match(text),
	}
	if root := r.root(text); root != nil {
		r.read(root)
	}
	slices.SortStableFunc(r.errs, func(a, b Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return r.model, r.errs
}

// reader builds a Model from a document.
type reader struct {
	document
	model    *Model
	declared []*declaration
	origin   map[*Expr]*yaml.Node // where each entry was written
	points   []sample
	spent    int // bytes of expressions

	// These tell a decimal comma from one between entries.
	afterComma          map[*yaml.Node]bool
	json, decimalPoints bool
}

func (r *reader) read(root *yaml.Node) {
	top := r.section(root, "the model",
		"name", "states", "measurements", "controls", "order", "constants", "inputs",
		"F", "B", "offset", "G", "Q", "H", "R", "x0", "P0", "sensors", "continuous", "kinematic", "transition", "observation", "angles")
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
	definitions, inputs := r.pairs(top.get("constants"), "constants"), r.pairs(top.get("inputs"), "inputs")
	if !r.within(top.get("constants"), len(definitions), maxNames, "constants") || !r.within(top.get("inputs"), len(inputs), maxStates, "inputs") {
		return
	}
	for _, p := range definitions {
		d := r.declare(p.key, constantName)
		d.definition = p.value
		constants = append(constants, d)
	}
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
		_, _ = r.use(d, "", moving)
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
