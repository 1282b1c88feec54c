package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kalcert/kalcert/checker/result"
)

// listing is a source file, with what its variables stand for.
type listing struct {
	File  string
	Lines []listedLine
	// Abridged says that only lines of interest are shown.
	Abridged bool
}

// listedLine is a line of code, or a gap if Number is 0.
type listedLine struct {
	Number int
	Code   []span
	// Meaning lists the entries that the line's variables hold.
	Meaning string
	Blame   []blame
	lineCoverage
}

// blame says why a line is singled out, with the calls that show a fault there.
type blame struct {
	Why   string
	Calls []string
}

type span struct {
	Text   string
	Marked bool
}

// A longer file is abridged to about this many lines.
const (
	wholeFileLines = 500
	abridgedLines  = 200
	contextLines   = 4
)

// listings returns the files that hold the constructor, a variable, a fault, or code
// that the proof ran.
func listings(f result.Filter) (all []listing) {
	for _, source := range f.Sources {
		if source.Text == "" {
			continue
		}
		variables := map[int][]result.Variable{}
		for _, v := range f.Variables {
			if v.File == source.File {
				variables[v.Line] = append(variables[v.Line], v)
			}
		}
		blamed, blocks := blamedLines(f, source.File), blocksIn(f, source.File)
		if len(variables)+len(blamed) == 0 && !slices.ContainsFunc(blocks, isCalled) && source.File != f.Location.File {
			continue
		}
		text := strings.Split(strings.TrimRight(source.Text, "\r\n"), "\n")
		l, shown := listing{File: source.File, Abridged: len(text) > wholeFileLines}, linesOfInterest(f, source.File, blamed)
		coverage := coverageByLine(blocks)
		for number, c := range coverage {
			if c.Notes != nil {
				shown[number-1], shown[number] = true, true
			}
		}
		for i, code := range text {
			line := listedLine{Blame: blamed[i+1], lineCoverage: coverage[i+1]}
			switch {
			case !l.Abridged || shown[i+1]:
				line.Number, line.Code, line.Meaning = i+1, mark(strings.TrimRight(code, "\r"), variables[i+1]), meaningOf(f, variables[i+1])
				l.Lines = append(l.Lines, line)
			case i == 0 || shown[i]:
				l.Lines = append(l.Lines, listedLine{})
			}
		}
		all = append(all, l)
	}
	return all
}

func blamedLines(f result.Filter, file string) map[int][]blame {
	blamed := map[int][]blame{}
	add := func(stack []result.Location, innermost blame) {
		for i, at := range stack {
			b := innermost
			if i > 0 {
				b = blame{Why: "This call leads to " + position(stack[0]) + "."}
			}
			if at.File == file && !slices.ContainsFunc(blamed[at.Line], func(other blame) bool { return other.Why == b.Why }) {
				blamed[at.Line] = append(blamed[at.Line], b)
			}
		}
	}
	for _, fault := range f.AllFaults() {
		add(fault.Stack, blame{fault.Message, replay(f, fault, textCalls)})
	}
	if c := firstUnsettled(f); len(f.AllFaults()) == 0 {
		add(c.Stack, blame{Why: "The check stopped here: " + c.Summary + "."})
	}
	return blamed
}

// linesOfInterest gives each quantity an equal share of the room.
func linesOfInterest(f result.Filter, file string, blamed map[int][]blame) map[int]bool {
	shown := map[int]bool{f.Location.Line: f.Location.File == file}
	for line := range blamed {
		for near := line - contextLines; near <= line+contextLines; near++ {
			shown[near] = true
		}
	}
	byEntity := map[result.Entity][]int{}
	for _, v := range f.Variables {
		if v.File == file {
			byEntity[v.Entity] = append(byEntity[v.Entity], v.Line)
		}
	}
	for _, lines := range byEntity {
		slices.Sort(lines)
		lines = slices.Compact(lines)
		for _, line := range lines[:min(len(lines), abridgedLines/len(byEntity))] {
			shown[line] = true
		}
	}
	return shown
}

// mark finds the first mention of each variable, or of the array that it is in.
func mark(code string, variables []result.Variable) (spans []span) {
	marked := make([]bool, len(code)+1)
	for _, v := range variables {
		array, _, _ := strings.Cut(v.Name, "[")
		for _, name := range []string{v.Name, array} {
			if at := indexWord(code, name); at >= 0 {
				copy(marked[at:], slices.Repeat([]bool{true}, len(name)))
				break
			}
		}
	}
	for start, i := 0, 1; i <= len(code); i++ {
		if i == len(code) || marked[i] != marked[start] {
			spans, start = append(spans, span{code[start:i], marked[start]}), i
		}
	}
	return spans
}

func indexWord(code, word string) int {
	inName := func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
	for i := range code {
		if rest, ok := strings.CutPrefix(code[i:], word); ok && word != "" {
			before, _ := utf8.DecodeLastRuneInString(code[:i])
			if after, _ := utf8.DecodeRuneInString(rest); !inName(before) && !inName(after) {
				return i
			}
		}
	}
	return -1
}

func meaningOf(f result.Filter, variables []result.Variable) string {
	var entities []string
	entries := map[string][]string{}
	for _, v := range variables {
		entity := string(v.Entity)
		entities, entries[entity] = appendNew(entities, entity), appendNew(entries[entity], entryName(f, v.Entity, v.Entry))
	}
	for i, entity := range entities {
		if entities[i] = strings.Join(entries[entity], ", "); len(entries[entity]) > 2 {
			entities[i] = fmt.Sprintf("%s (%d entries)", entity, len(entries[entity]))
		}
	}
	return strings.Join(entities, ", ")
}
