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

	"github.com/kalcert/kalcert/spec/internal/plaintext"
	"github.com/kalcert/kalcert/spec/internal/unit"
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
	m, errs := parseIndented(path, text)
	if errs != nil {
		if quoted := quotePasted(text); !bytes.Equal(quoted, withoutComments(text)) || bytes.ContainsRune(text, '%') {
			m, errs = parseIndented(path, quoted)
		}
	}
	if errs != nil {
		return nil, errs
	}
	m.SHA256 = fmt.Sprintf("%x", sha256.Sum256(source))
	for _, member := range m.family {
		member.SHA256 = m.SHA256
	}
	return m, nil
}

// parseIndented allows tabs in indentation, which YAML forbids. Beside spaces, their width is the one that fits.
func parseIndented(path string, text []byte) (_ *Model, first Errors) {
	for _, width := range []int{1, 2, 4, 8} {
		m, errs := newReader(path).parse(indentation.ReplaceAllFunc(text, func(indent []byte) []byte {
			return bytes.ReplaceAll(indent, []byte("\t"), bytes.Repeat([]byte(" "), width))
		}))
		if errs == nil {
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
	finalSemicolon = regexp.MustCompile(`(?m)\];(?: *[#%].*| *)$`) // as MATLAB ends a statement
	decimalPoint   = regexp.MustCompile(`(?m)^[^#\n]*\.\d`)
)

func (r *reader) parse(text []byte) (*Model, Errors) {
	r.model.text = text
	r.json, r.decimalPoints = json.Valid(text), decimalPoint.Match(text)
	if root := r.root(text); root != nil {
		if r.read(root); r.errs == nil && len(r.spans) > 0 {
			r.readFamily(root)
		}
		if r.errs == nil && r.units != nil {
			r.checkUnits(root)
		}
	}
	slices.SortStableFunc(r.errs, func(a, b Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return r.model, r.errs
}

// reader builds a Model from a document.
type reader struct {
	document
	model        *Model
	declared     []*declaration
	origin       map[*Expr]*yaml.Node // where each entry was written
	points       map[string][]sample  // by the ranges that they are for
	spent        int                  // bytes of expressions
	builtEntries int                  // of the matrices that expressions have built
	// asWritten asks for expressions with nothing folded, for the check of units.
	asWritten bool
	shorthand shorthand
	units     map[string]unit.Unit
	unitAt    map[string]*yaml.Node

	// factors scale some constants, by their names in lower case.
	factors map[string]*big.Rat
	// exact asks for a step in closed form, even where that cancels.
	exact    bool
	literals literals
	// wider, if set, stands in place of the ranges of the inputs.
	wider []Input
	// spans has the ranges of sizes, and size, if set, the one that is being read.
	spans map[kind]span
	size  *Size
	// present, if set, lists the measurements that the update at hand is sure to have.
	present []int
	// usesControls says that they enter somewhere, so that B may be left out.
	usesControls bool
	lacksB       *section

	// These tell a decimal comma from one between entries.
	afterComma          map[*yaml.Node]bool
	json, decimalPoints bool
}

func newReader(path string) *reader {
	return &reader{
		document: document{file: path}, model: &Model{Path: path}, origin: map[*Expr]*yaml.Node{},
		points: map[string][]sample{}, spans: map[kind]span{}, afterComma: map[*yaml.Node]bool{},
	}
}

func (r *reader) read(root *yaml.Node) {
	top := r.section(root, "the model",
		"name", "states", "measurements", "controls", "order", "constants", "inputs", "parameters",
		"F", "B", "offset", "G", "Q", "H", "D", "R", "x0", "P0", "sensors", "continuous", "kinematic", "transition", "observation", "angles",
		"start", "gate", "held", "missing", "memory", "before", "after", "resolution", "calls", "unscented", "error", "units", "columns")
	m := r.model
	m.Name = r.title(top.get("name"))
	m.Order = Order(r.choice(top.get("order"), "order", string(UpdatePredict), string(PredictUpdate)))
	m.Alternate = r.choice(top.get("calls"), "value of calls", "any", "alternate") == "alternate"
	m.MissingNaN = r.choice(top.get("missing"), "value of missing", "none", "nan", ".nan") != "none"
	m.States = r.names(r.require(top, "states", "their names, as in states: [pos, vel]"), stateName, "x")
	m.Controls = r.names(top.get("controls"), controlName, "u")
	errorStates := r.declareErrors(top.get("error"))
	r.declareValues(top)
	sensors := r.declareSensors(top)

	r.readValues()
	r.readDynamics(top)
	r.readSensors(top, sensors)
	r.readPrior(top)
	r.readError(top, errorStates)
	r.readUnscented(top)
	r.readHeld(top.get("held"))
	r.readResolution(top.get("resolution"))
	r.readUnits(top.get("units"))
	r.readColumns(top.get("columns"))
	r.findTimeStep()
	if r.lacksB != nil && !r.usesControls {
		r.require(*r.lacksB, "B", "the matrix that applies the controls")
	}
}

func (r *reader) readPrior(top section) {
	m, states := r.model, r.perState()
	if (m.HasStart() || top.get("start") != nil) && top.get("x0") == nil && top.get("P0") == nil {
		return
	}
	if n := r.require(top, "x0", "the initial estimate"); r.isAny(n) {
		m.X0 = r.free("x0", 0, states.n, 1, General).Entries()
	} else {
		m.X0 = r.vector(n, "x0", states, fixed)
	}
	if n := r.require(top, "P0", "the covariance of the initial estimate"); r.isAny(n) {
		m.P0 = r.free("P0", 0, states.n, states.n, Semidefinite)
	} else {
		m.P0 = r.covariance(n, "P0", r.perError(), fixed)
	}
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
