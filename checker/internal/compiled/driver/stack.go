package driver

import (
	"go/ast"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

const maxFrames = 16

// tracebackFrame matches a function with its arguments, and below it a file and line.
var tracebackFrame = regexp.MustCompile(`(?m)^(\S+)\(.*\)\n\t(.+):(\d+)(?: .*)?$`)

type frame struct {
	function, path string
	line           int
	file           *ast.File
}

// stack returns the frames in user code of the first goroutine in a traceback
// that has any, innermost first. If cut is set, it drops those of no interest.
func (p *Program) stack(traceback string, cut func([]frame) []frame) []result.Location {
	files := map[string]*ast.File{}
	for pkg := range packages.Postorder([]*packages.Package{p.target.Package}) {
		for _, file := range pkg.Syntax {
			if load.TreatmentOf(pkg) == load.User {
				files[load.SourceOf(pkg, file)] = file
			}
		}
	}
	var frames []frame
	for goroutine := range strings.SplitSeq(traceback, "\n\n") {
		for _, match := range tracebackFrame.FindAllStringSubmatch(goroutine, -1) {
			path := filepath.FromSlash(match[2])
			if line, err := strconv.Atoi(match[3]); err == nil && files[path] != nil {
				_, function, _ := strings.Cut(match[1][strings.LastIndexByte(match[1], '/')+1:], ".")
				frames = append(frames, frame{function, path, line, files[path]})
			}
		}
		if frames != nil {
			break
		}
	}
	if cut != nil {
		frames = cut(frames)
	}
	var stack []result.Location
	for _, f := range slices.Compact(frames) {
		at := p.target.LocateLine(f.path, f.line)
		at.Function = f.function
		stack = append(stack, at)
	}
	return stack[:min(len(stack), maxFrames)]
}

// upToRecursion cuts an overflowed stack at its innermost recursive call.
func upToRecursion(frames []frame) []frame {
	for i, f := range frames {
		if slices.Contains(frames[i+1:], f) {
			return frames[i:]
		}
	}
	return frames
}

// upToLoop cuts the stack of a hang at the loop most likely to be endless: the
// outermost one that does not count, or else the outermost. Where in that loop
// the code was caught is chance, and results must be repeatable.
func (p *Program) upToLoop(frames []frame) []frame {
	for _, counted := range []bool{false, true} {
		for i, f := range slices.Backward(frames) {
			for node := range ast.Preorder(f.file) {
				loop, ok := node.(*ast.ForStmt)
				if !ok || loop.Cond != nil && loop.Post != nil && !counted {
					continue
				}
				first, last := p.target.Locate(loop.Pos()), p.target.Locate(loop.End())
				if first.Line <= f.line && f.line <= last.Line {
					frames[i].line = first.Line
					return frames[i:]
				}
			}
		}
	}
	return frames
}
