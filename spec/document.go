package spec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// document reads the YAML structure of a model file and collects its errors,
// so that all of them are reported at once.
type document struct {
	file string
	errs Errors
}

func (d *document) errorAt(line, column int, message string) {
	if e := (Error{d.file, line, column, message}); len(d.errs) < maxErrors && !slices.Contains(d.errs, e) {
		d.errs = append(d.errs, e)
	}
}

func (d *document) errorf(at *yaml.Node, format string, args ...any) {
	d.errorAt(at.Line, at.Column, fmt.Sprintf(format, args...))
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// root returns the top node, or nil after an error.
func (d *document) root(source []byte) *yaml.Node {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(source)); ; {
		var top yaml.Node
		switch err := decoder.Decode(&top); {
		case errors.Is(err, io.EOF):
			if root == nil {
				d.errorAt(1, 1, "the file is empty; kalcert init writes a model to start from")
			}
			return root
		case err != nil:
			d.syntaxError(err)
			return nil
		}
		switch n := top.Content[0]; {
		case isEmpty(n): // nothing follows a --- line
		case root == nil:
			root = n
		default:
			d.errorf(n, "a second YAML document starts here; remove the --- above it, or give each model its own file")
		}
	}
}

func (d *document) syntaxError(err error) {
	line := 1
	if match := yamlError.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
		line, _ = strconv.Atoi(match[1])
	}
	d.errorAt(line, 1, "not valid YAML: "+yamlError.ReplaceAllString(err.Error(), "")+"; check the brackets, quotes and indentation near this line, and put a matrix that NumPy printed in quotes")
}

func isEmpty(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Value == "" }

// follow replaces an alias by the node that it names.
func follow(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// pair is one entry of a mapping.
type pair struct{ key, value *yaml.Node }

// pairs returns the entries of a mapping whose keys the user chooses.
func (d *document) pairs(n *yaml.Node, what string) []pair {
	if n == nil || isEmpty(n) {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		d.errorf(n, "%s must be a mapping, with entries such as name: value", what)
		return nil
	}
	var pairs []pair
	for entry := range slices.Chunk(n.Content, 2) {
		pairs = append(pairs, pair{follow(entry[0]), follow(entry[1])})
	}
	return pairs
}

// section is a mapping with a fixed set of keys.
type section struct {
	what    string
	node    *yaml.Node
	entries map[string]pair
}

// get returns the value of a key, or nil.
func (s section) get(key string) *yaml.Node { return s.entries[key].value }

var synonyms = map[string]string{"phi": "F", "gamma": "G"}

func (d *document) section(n *yaml.Node, what string, keys ...string) section {
	s := section{what, n, map[string]pair{}}
	for _, p := range d.pairs(n, what) {
		written := strings.TrimSpace(p.key.Value)
		i := slices.IndexFunc(keys, func(key string) bool {
			return strings.EqualFold(key, written) || synonyms[strings.ToLower(written)] == key
		})
		if i < 0 && startsAsDigits.MatchString(written) {
			d.errorf(p.key, "unexpected %q in %s; %s", written, what, decimalAdvice)
		} else if i < 0 {
			d.errorf(p.key, "unknown key %q in %s%s", written, what, suggest(written, keys))
		} else if first, twice := s.entries[keys[i]]; twice {
			d.errorf(p.key, "%s is given twice, first on line %d; keep one", keys[i], first.key.Line)
		} else {
			s.entries[keys[i]] = p
		}
	}
	// JSON writes null for what is absent. A lone state may still have that name.
	maps.DeleteFunc(s.entries, func(key string, p pair) bool {
		return p.value.Tag == "!!null" && p.value.Value != "" && key != "states" && key != "measurements"
	})
	return s
}

// require returns the value of a key, or nil after an error.
func (d *document) require(s section, key, meaning string) *yaml.Node {
	if s.get(key) == nil && s.node.Kind == yaml.MappingNode {
		d.errorf(s.node, "%s has no %s; add %s", s.what, key, meaning)
	}
	return s.get(key)
}

// exclude reports the keys that another, which is given, stands in place of.
func (d *document) exclude(s section, given string, keys ...string) {
	for _, key := range keys {
		if p, ok := s.entries[key]; ok {
			d.errorf(p.key, "%s stands in place of %s; remove one of them", given, key)
		}
	}
}

// choice reads one of a few words. The first is the default.
func (d *document) choice(n *yaml.Node, what string, words ...string) string {
	if n == nil {
		return words[0]
	}
	for _, word := range words {
		if strings.EqualFold(strings.TrimSpace(n.Value), word) {
			return word
		}
	}
	d.errorf(n, "unknown %s %q%s", what, n.Value, suggest(n.Value, words))
	return words[0]
}

// items returns the items of a list. Any other node is a list of one.
func items(n *yaml.Node) []*yaml.Node {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	list := make([]*yaml.Node, len(n.Content))
	for i, item := range n.Content {
		list[i] = follow(item)
	}
	return list
}
