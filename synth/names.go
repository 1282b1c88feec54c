package synth

import (
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth/internal/ir"
)

// Text from a model or an option reaches the source only through this file.

// The errors that the generated package declares.
const (
	errNotFinite     = "ErrNotFinite"
	errNotPD         = "ErrNotPositiveDefinite"
	errOutOfRange    = "ErrOutOfRange"
	errGated         = "ErrGated"
	errNotCovariance = "ErrNotCovariance"
	errNotRestored   = "ErrNotRestored"
)

// The fields that a model's keys add in every style.
const (
	parametersField  = "parameters"
	waitingField     = "waiting"
	gatedField       = "gated"
	missingField     = "missing"
	nominalField     = "nominal"
	keepsPointsField = "fresh"
)

// reserved reports whether a method's body needs the name for something else.
func reserved(name string) bool {
	return token.IsKeyword(name) || types.Universe.Lookup(name) != nil ||
		slices.Contains([]string{"_", "f", "z", "u", "math", "mat", errNotFinite, errNotPD, errOutOfRange, errGated, "filterObservation", "Filter", "Parameters", "old", "err", "verdict"}, name)
}

// packageName derives the name of a package that can be imported.
func packageName(title string) string {
	name := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(title)) // é becomes e and an accent
	switch {
	case name == "" || unicode.IsDigit(rune(name[0])):
		return "filter" + name
	case token.IsKeyword(name) || slices.Contains([]string{"main", "init", "documentation"}, name):
		return name + "filter"
	}
	return name
}

// subscripted returns the name of an entry, such as pminus_pos_vel. Different
// entries may get the same name, which a scope then makes unique.
func subscripted(quantity string, subscripts ...string) string {
	return quantity + "_" + identifierPart(strings.TrimPrefix(strings.Join(subscripts, "_"), "_"))
}

func identifierPart(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, s)
}

// parameterNames returns the Go parameter for each input, or for each of the
// model's own parameters. They bind by name, so the only freedom is to add
// underscores at the end.
func parameterNames(what string, given []string) ([]string, error) {
	names := slices.Clone(given)
	for _, name := range names {
		if !token.IsIdentifier(name + "_") {
			return nil, fmt.Errorf("the %s %q cannot name a Go parameter; rename it with letters, digits and _ only", what, name)
		}
	}
	for i, name := range names {
		if reserved(name) {
			for slices.Contains(names, name) {
				name += "_"
			}
			names[i] = name
		}
	}
	return names, nil
}

// confusable reports whether a parameter for one input could bind to the other.
func confusable(a, b string) bool {
	return strings.EqualFold(strings.TrimRight(a, "_"), strings.TrimRight(b, "_"))
}

// capitalised turns gps_fix into GpsFix.
func capitalised(name string) (text string) {
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '_' }) {
		letters := []rune(word)
		text += string(unicode.ToUpper(letters[0])) + string(letters[1:])
	}
	return text
}

// exported returns a field for an identifier.
func exported(name string) string {
	if name = capitalised(name); !token.IsExported(name) {
		return "X" + name
	}
	return name
}

// memoryNames returns the field for each memory. Sigma points that an update reuses are kept as
// further ones, after a number that is 1 while they are fresh.
func memoryNames(m *spec.Model) (names []string) {
	scope := ir.Scope{}
	for _, memory := range m.Memory {
		names = append(names, scope.Claim(subscripted("memory", memory.Name)))
	}
	if m.Unscented == nil || !m.Unscented.Reuses {
		return names
	}
	names = append(names, keepsPointsField)
	for k := range 2*len(m.States) + 1 {
		for _, state := range m.States {
			names = append(names, scope.Claim(subscripted("point", strconv.Itoa(k), state)))
		}
	}
	return names
}

// updateNames returns the method for each sensor: UpdateGpsFix for gps_fix.
func updateNames(sensors []spec.Sensor) ([]string, error) {
	var names []string
	for _, s := range sensors {
		name := "Update" + capitalised(s.Name)
		if !token.IsIdentifier(name) || name == "Update" && len(sensors) > 1 {
			return nil, fmt.Errorf("the sensor %q cannot name a Go method; rename it with letters and digits", s.Name)
		}
		if i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
			return nil, fmt.Errorf("the sensors %q and %q would share the method %s; rename one of them", sensors[i].Name, s.Name, name)
		}
		names = append(names, name)
	}
	return names, nil
}

// inComment returns text that stays on its line of a comment. It is also the
// syntax of a path in the directive.
func inComment(s string) string {
	if quoted := strconv.Quote(s); quoted != `"`+s+`"` || s != strings.TrimSpace(s) || strings.ContainsAny(s, "`'") {
		return quoted
	}
	return s
}

func listInComment(names []string) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = inComment(name)
	}
	return strings.Join(parts, ", ")
}

var plainPath = regexp.MustCompile(`^[\pL\pN_./:+-]+$`)

// inCommand returns a path as one argument of a shell command in a comment.
// Characters that cannot be printed are shown as escapes.
func inCommand(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if plainPath.MatchString(path) {
		return path
	}
	if strings.ContainsFunc(path, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		path = strings.Trim(strconv.Quote(path), `"`)
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
