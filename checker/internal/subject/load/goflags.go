package load

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// splitQuoted splits GOFLAGS, or the flags of a tool, as the go command does: at
// spaces, except in a word that starts with a quote. There are no escapes.
func splitQuoted(text string) (words []string, err error) {
	const space = " \t\r\n"
	for text = strings.TrimLeft(text, space); text != ""; text = strings.TrimLeft(text, space) {
		word, closed := text, false
		if quote := text[:1]; quote == `"` || quote == "'" {
			if word, text, closed = strings.Cut(text[1:], quote); !closed {
				return nil, fmt.Errorf("the quote before %q is not closed", word)
			}
		} else if end := strings.IndexAny(text, space); end >= 0 {
			word, text = text[:end], text[end:]
		} else {
			text = ""
		}
		words = append(words, word)
	}
	return words, nil
}

// joinQuoted is the inverse of splitQuoted.
func joinQuoted(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		switch {
		case word != "" && !strings.ContainsAny(word, " \t\r\n"):
		case strings.Contains(word, "'"):
			quoted[i] = `"` + word + `"`
		default:
			quoted[i] = "'" + word + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// cutFlag returns the name and the value of a word such as --name=value.
func cutFlag(word string) (name, value string, hasValue bool) {
	return strings.Cut(strings.TrimPrefix(strings.TrimPrefix(word, "-"), "-"), "=")
}

// goFlags holds the words of GOFLAGS.
type goFlags []string

func (f goFlags) values(name string) (values []string) {
	for _, word := range f {
		if n, value, _ := cutFlag(word); n == name {
			values = append(values, value)
		}
	}
	return values
}

// last returns the value that counts, or "".
func (f goFlags) last(name string) string {
	values := append([]string{""}, f.values(name)...)
	return values[len(values)-1]
}

// with replaces a flag, or drops it if the value is empty.
func (f goFlags) with(name, value string) goFlags {
	rest := slices.DeleteFunc(slices.Clone(f), func(word string) bool {
		n, _, _ := cutFlag(word)
		return n == name
	})
	if value == "" {
		return rest
	}
	return append(rest, "-"+name+"="+value)
}

var buildTag = regexp.MustCompile(`^[\pL\pN_.]+$`)

func splitTags(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
}

// setFlags makes the build's go commands see these flags alone.
func (b *Build) setFlags(flags goFlags) {
	env := slices.DeleteFunc(slices.Clone(b.Env), func(setting string) bool { return strings.HasPrefix(setting, "GOFLAGS=") })
	// An empty variable would give way to what go env -w has stored.
	b.flags, b.Env = flags, append(env, "GOFLAGS="+joinQuoted(flags)+" ")
}

// adoptFlags takes over the user's GOFLAGS. Their paths are relative to the user's
// directory, which need not be the one in which the go command runs.
func (b *Build) adoptFlags(config Config) error {
	words, err := splitQuoted(b.toolchain.GOFLAGS)
	if err != nil {
		return fmt.Errorf("cannot read GOFLAGS: %w", err)
	}
	flags := goFlags(words)
	for _, tag := range config.Tags {
		if !buildTag.MatchString(tag) {
			return fmt.Errorf("%q is no build tag; use letters, digits, underscores and dots", tag)
		}
	}
	if len(config.Tags) > 0 {
		flags = flags.with("tags", strings.Join(config.Tags, ","))
	}
	if path := flags.last("modfile"); path != "" {
		if path = absolute(config.Dir, path); b.onlyPinsKalcert(path) {
			path = ""
		}
		flags = flags.with("modfile", path)
	}
	if path := flags.last("overlay"); path != "" {
		if err := b.addOverlay(config.Dir, absolute(config.Dir, path)); err != nil {
			return fmt.Errorf("cannot read the -overlay of GOFLAGS: %w", err)
		}
	}
	b.setFlags(flags.with("overlay", ""))
	return nil
}

// onlyPinsKalcert reports whether a modfile is there for go tool to find kalcert, and is
// no variant of the module's go.mod. The user's code would not build with it.
func (b Build) onlyPinsKalcert(path string) bool {
	text, _ := b.ReadFile(path) // the go command reports a file that it cannot read
	own, _ := b.ReadFile(b.toolchain.GOMOD)
	file, err := modfile.Parse(path, text, nil)
	return err == nil && modfile.ModulePath(text) != modfile.ModulePath(own) &&
		slices.ContainsFunc(file.Tool, func(tool *modfile.Tool) bool { return tool.Path == module+"cmd/kalcert" })
}

func absolute(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// deletedFile stands in for a file that an overlay deletes, which go/packages cannot do.
const deletedFile = "//go:build ignore\n\npackage deleted\n"

// addOverlay reads an overlay file of the go command. The build's own entries stay.
func (b *Build) addOverlay(dir, path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var overlay struct{ Replace map[string]string }
	if err := json.Unmarshal(text, &overlay); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for original, replacement := range overlay.Replace {
		content := []byte(deletedFile)
		if replacement != "" {
			content, err = os.ReadFile(absolute(dir, replacement))
		} else if filepath.Ext(original) != ".go" {
			err = fmt.Errorf("%s deletes %s, and kalcert can delete only Go files", path, original)
		}
		if err != nil {
			return err
		}
		if original = absolute(dir, original); b.Overlay[original] == nil {
			b.Overlay[original] = content
		}
	}
	return nil
}

// cutPattern splits a value of -ldflags or the like into its package pattern, if it
// has one, and the tool's arguments.
func cutPattern(value string) (pattern, arguments string) {
	if value = strings.TrimSpace(value); value == "" || value[0] == '-' {
		return "", value
	}
	pattern, arguments, _ = strings.Cut(value, "=")
	return strings.TrimSpace(pattern), arguments
}

// harmlessFlags lists the flags of each tool that leave the meaning of a program as
// it is. One that ends in = takes a value.
var harmlessFlags = map[string][]string{
	"gcflags":  {"N", "l", "m", "S", "C", "L", "e", "dwarf", "dwarflocationlists", "smallframes", "c=", "trimpath=", "spectre="},
	"asmflags": {"S", "trimpath=", "spectre="},
	"ldflags": {
		"X=", "s", "w", "v", "bindnow", "aslr", "compressdwarf", "checklinkname", "B=", "H=", "r=",
		"buildid=", "linkmode=", "extld=", "extldflags=", "tmpdir=",
	},
}

// toolFlags returns a tool's arguments with each value joined to its flag. It fails on
// one that is not known to be harmless.
func toolFlags(tool, arguments string) (flags goFlags, err error) {
	words, err := splitQuoted(arguments)
	for i := 0; i < len(words); i++ {
		word := words[i]
		switch name, _, hasValue := cutFlag(word); {
		case word == "" || word[0] != '-', !slices.Contains(harmlessFlags[tool], name) && !slices.Contains(harmlessFlags[tool], name+"="):
			return nil, fmt.Errorf("GOFLAGS has %s among its -%s, and the proof does not know what that does to the code", word, tool)
		case !hasValue && i+1 < len(words) && slices.Contains(harmlessFlags[tool], name+"="):
			i++
			word += "=" + words[i]
		}
		flags = append(flags, word)
	}
	return flags, err
}

// checkFlags fails if the compiled code may not mean what its source says.
func (b Build) checkFlags() error {
	for _, name := range []string{"toolexec", "pkgdir", "compiler"} {
		if value := b.flags.last(name); value != "" && (name != "compiler" || value != "gc") {
			return fmt.Errorf("GOFLAGS has -%s=%s, so the compiled code may not be the source that the proof reads", name, value)
		}
	}
	for _, tool := range []string{"gcflags", "asmflags"} {
		for _, value := range b.flags.values(tool) {
			_, arguments := cutPattern(value)
			if _, err := toolFlags(tool, arguments); err != nil {
				return err
			}
		}
	}
	if strings.Contains(b.toolchain.GOEXPERIMENT, "loopvar") {
		return fmt.Errorf("GOEXPERIMENT is %s, which changes the meaning of loops", b.toolchain.GOEXPERIMENT)
	}
	for path := range b.Overlay {
		if strings.HasPrefix(path, filepath.Join(b.toolchain.GOROOT, "src")+string(filepath.Separator)) {
			return errors.New("an overlay changes the standard library, which the proof trusts")
		}
	}
	return nil
}
