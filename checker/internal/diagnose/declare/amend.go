package declare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kalcert/kalcert/spec"
)

// amendment is one thing that is added to a model.
type amendment struct {
	kind string // as in "a gate"
	// path holds the keys that lead to its value, which is YAML.
	path       []string
	value      string
	dropsPrior bool
	// A limit of a rule's target has one of these in place of a value.
	least, most string
}

// under returns the path of a sensor's key.
func under(sensor spec.Sensor, key string) []string {
	if sensor.Name == "" {
		return []string{key}
	}
	return []string{"sensors", sensor.Name, key}
}

// fragment returns the amendments as lines of a model file.
func fragment(amendments []amendment) string {
	all := slices.SortedStableFunc(slices.Values(amendments), func(a, b amendment) int { return slices.Compare(a.path, b.path) })
	var text strings.Builder
	var open []string
	for i := 0; i < len(all); i++ {
		a := all[i]
		if i+1 < len(all) && a.value == "" && slices.Equal(a.path, all[i+1].path) {
			i++
			a.least, a.most = cmp.Or(a.least, all[i].least), cmp.Or(a.most, all[i].most)
		}
		last := len(a.path) - 1
		for depth, key := range a.path[:last] {
			if depth >= len(open) || !slices.Equal(open[:depth+1], a.path[:depth+1]) {
				fmt.Fprintf(&text, "%s%s:\n", strings.Repeat("  ", depth), key)
			}
		}
		key := a.path[last]
		if open = a.path[:last]; strings.Contains(key, ",") {
			key = strconv.Quote(key)
		}
		fmt.Fprintf(&text, "%s%s: %s\n", strings.Repeat("  ", last), key, cmp.Or(a.value, a.limited()))
	}
	return text.String()
}

func (a amendment) limited() string {
	switch target := a.path[len(a.path)-1]; {
	case a.most == "":
		return fmt.Sprintf(`"max(%s, %s)"`, target, a.least)
	case a.least == "":
		return fmt.Sprintf(`"min(%s, %s)"`, target, a.most)
	default:
		return fmt.Sprintf(`"clamp(%s, %s, %s)"`, target, a.least, a.most)
	}
}

var errTaken = errors.New("the model has that key already")

// amended returns a model file with the amendments merged into it.
func amended(source []byte, amendments []amendment) ([]byte, error) {
	if amendments == nil {
		return source, nil
	}
	var file, more yaml.Node
	if err := errors.Join(yaml.Unmarshal(source, &file), yaml.Unmarshal([]byte(fragment(amendments)), &more)); err != nil {
		return nil, err
	}
	top := file.Content[0]
	for _, key := range []string{"x0", "P0"} {
		if i := indexOf(top, key); i >= 0 && slices.ContainsFunc(amendments, func(a amendment) bool { return a.dropsPrior }) {
			top.Content = slices.Delete(top.Content, i, i+2)
		}
	}
	if err := merge(top, more.Content[0]); err != nil {
		return nil, err
	}
	return yaml.Marshal(top)
}

func indexOf(mapping *yaml.Node, key string) int {
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == key {
			return i
		}
	}
	return -1
}

func merge(into, from *yaml.Node) error {
	if into.Kind != yaml.MappingNode || from.Kind != yaml.MappingNode {
		return errTaken
	}
	for pair := range slices.Chunk(from.Content, 2) {
		if i := indexOf(into, pair[0].Value); i < 0 {
			into.Content = append(into.Content, pair...)
		} else if err := merge(into.Content[i+1], pair[1]); err != nil {
			return err
		}
	}
	return nil
}

// short returns the shortest decimal within a share of x.
func short(x, share float64) string {
	for digits := 1; ; digits++ {
		near, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		if !(math.Abs(near-x) > share*math.Abs(x)) {
			return strconv.FormatFloat(near, 'g', -1, 64)
		}
	}
}
