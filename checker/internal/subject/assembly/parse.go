package assembly

import (
	"bytes"
	"fmt"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// File is what one file defines.
type File struct {
	Functions []*Function
	// Meddling is set if the file may give data to a Go variable, or define what is another package's.
	Meddling *Problem
}

var (
	textSyntax     = regexp.MustCompile(`^TEXT\s+·(\w+)\(SB\)\s*,\s*(?:([\w| ]+),\s*)?\$(0|[1-9]\d{0,6})(?:-(0|[1-9]\d{0,4}))?$`)
	ownSymbol      = regexp.MustCompile(`^(?:TEXT\s+·\w+|(?:TEXT|DATA|GLOBL)\s+·?\w+<>)[+(<]`)
	labelSyntax    = regexp.MustCompile(`^([A-Za-z_]\w*):\s*`)
	opSyntax       = regexp.MustCompile(`^[A-Z][A-Z0-9]*(?:\.[A-Z]+)?(?:\s+|$)`)
	vectorSyntax   = regexp.MustCompile(`^([XYZ])(\d|[12]\d|3[01])$`)
	memorySyntax   = regexp.MustCompile(`^(-?\w+)?\((\w+)\)(?:\((\w+)\*([1248])\))?$`)
	argumentSyntax = regexp.MustCompile(`^([A-Za-z_]\w*)\+(\w+)\(FP\)$`)
	numberSyntax   = regexp.MustCompile(`^-?(?:0|[1-9]\d*|0x[0-9a-fA-F]+)$`)
	nameSyntax     = regexp.MustCompile(`^[A-Z]?[a-z_]\w*$`)
	commentSyntax  = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|//[^\n]*|/\*(?s:.*?)(?:\*/|\z)`)
)

// Parse reads a file, which it adds to the set.
func Parse(fset *token.FileSet, path string, source []byte) *File {
	positions := fset.AddFile(path, -1, len(source))
	positions.SetLinesForContent(source)
	p := &parser{File: new(File)}
	// Spaces take the place of comments, so that offsets stay. One that spans lines ends no statement.
	text := commentSyntax.ReplaceAllFunc(source, func(match []byte) []byte {
		if match[0] != '/' {
			return match
		}
		return bytes.Repeat([]byte(" "), len(match))
	})
	for offset := 0; offset < len(text); {
		length := bytes.IndexAny(text[offset:], ";\n")
		if length < 0 {
			length = len(text) - offset
		}
		padded := string(text[offset : offset+length])
		if statement := strings.Trim(padded, " \t\r"); statement != "" {
			p.statement(positions.Pos(offset+strings.Index(padded, statement)), statement)
		}
		offset += length + 1
	}
	for _, f := range p.Functions {
		if p.directive != nil {
			f.Problem = p.directive
		}
	}
	return p.File
}

type parser struct {
	*File
	function *Function
	// directive is one of the preprocessor, which may change the meaning of any line.
	directive *Problem
}

func (p *parser) failf(at token.Pos, format string, args ...any) {
	if p.function != nil && p.function.Problem == nil {
		p.function.Problem = &Problem{at, fmt.Sprintf(format, args...)}
	}
}

func (p *parser) statement(at token.Pos, text string) {
	for label := labelSyntax.FindStringSubmatch(text); label != nil; label = labelSyntax.FindStringSubmatch(text) {
		if p.function != nil {
			p.function.Labels[label[1]] = len(p.function.Instructions)
		}
		at, text = at+token.Pos(len(label[0])), text[len(label[0]):]
	}
	words := strings.Fields(text)
	switch {
	case text == "", slices.Equal(words, []string{"#include", `"textflag.h"`}):
	case text[0] == '#' || strings.HasSuffix(text, `\`):
		if p.directive == nil {
			p.directive = &Problem{at, "macros, conditions and includes other than textflag.h are not supported in assembly"}
		}
	case len(words) > 0 && slices.Contains([]string{"TEXT", "DATA", "GLOBL"}, words[0]):
		if !ownSymbol.MatchString(text) && p.Meddling == nil {
			p.Meddling = &Problem{at, "assembly defines a symbol that Go code can name, which the proof does not follow"}
		}
		if words[0] == "TEXT" {
			p.begin(at, text)
		}
	case p.function != nil:
		p.instruction(at, text)
	}
}

func (p *parser) begin(at token.Pos, text string) {
	p.function = &Function{Pos: at, Labels: map[string]int{}}
	parts := textSyntax.FindStringSubmatch(text)
	if parts == nil {
		return
	}
	f := p.function
	f.Name, p.Functions = parts[1], append(p.Functions, f)
	f.Frame, _ = strconv.Atoi(parts[3])
	f.Arguments, _ = strconv.Atoi(parts[4])
	for flag := range strings.SplitSeq(parts[2], "|") {
		if flag = strings.TrimSpace(flag); !slices.Contains([]string{"", "0", "4", "NOSPLIT"}, flag) && (flag != "NOFRAME" || f.Frame > 0) {
			p.failf(at, "the flag %s of a function in assembly is not supported", flag)
		}
	}
}

func (p *parser) instruction(at token.Pos, text string) {
	op := opSyntax.FindString(text)
	if op == "" {
		p.failf(at, "this line of assembly is not supported")
		return
	}
	in := Instruction{Pos: at, End: at + token.Pos(len(text)), Op: strings.TrimSpace(op)}
	if rest := text[len(op):]; rest != "" {
		for written := range strings.SplitSeq(rest, ",") {
			o, ok := parseOperand(strings.Trim(written, " \t"))
			if !ok {
				p.failf(at, "the operand %s is not supported in assembly", strings.TrimSpace(written))
			}
			in.Operands = append(in.Operands, o)
		}
	}
	p.function.Instructions = append(p.function.Instructions, in)
}

// parseNumber takes no expression, and no octal. The number must fit an instruction.
func parseNumber(text string) (int64, bool) {
	n, err := strconv.ParseInt(text, 0, 32)
	return n, err == nil && numberSyntax.MatchString(text)
}

func parseOperand(text string) (o Operand, ok bool) {
	if i := slices.Index(generalNames, text); i >= 0 {
		return Operand{Kind: General, Register: i}, i != SP
	}
	if number, immediate := strings.CutPrefix(text, "$"); immediate {
		o.Kind = Immediate
		o.Offset, ok = parseNumber(number)
		return o, ok
	}
	if parts := vectorSyntax.FindStringSubmatch(text); parts != nil {
		o = Operand{Kind: Vector, Bytes: 16 << strings.Index("XYZ", parts[1])}
		o.Register, _ = strconv.Atoi(parts[2])
		return o, true
	}
	if parts := argumentSyntax.FindStringSubmatch(text); parts != nil {
		o = Operand{Kind: Argument, Name: parts[1]}
		o.Offset, ok = parseNumber(parts[2])
		return o, ok
	}
	if parts := memorySyntax.FindStringSubmatch(text); parts != nil {
		o, ok = Operand{Kind: Memory, Register: slices.Index(generalNames, parts[2])}, true
		if parts[1] != "" {
			o.Offset, ok = parseNumber(parts[1])
		}
		if parts[3] != "" {
			o.Index, o.Scale = slices.Index(generalNames[:SP], parts[3]), int(parts[4][0]-'0')
		}
		if ok = ok && o.Register >= 0 && o.Index >= 0; !ok {
			o = Operand{}
		}
		return o, ok
	}
	return Operand{Kind: Label, Name: text}, nameSyntax.MatchString(text) && text != "g" // which is a register
}
