package load

import (
	"go/ast"
	"go/token"
	"strings"

	"golang.org/x/tools/go/packages"
)

const deviationDirective = "//kalcert:deviation"

// Deviation is an if statement whose first branch leaves the theory on purpose. A call
// takes it by entering If.Body, which is not empty.
type Deviation struct {
	If      *ast.IfStmt
	Reason  string
	Package *packages.Package
}

// findDeviations fails at the first directive that marks nothing, or gives no reason.
func (t *Target) findDeviations() error {
	t.Deviations = nil
	for pkg := range packages.Postorder([]*packages.Package{t.Package}) {
		if TreatmentOf(pkg) != User {
			continue
		}
		for _, file := range pkg.Syntax {
			for _, comments := range file.Comments {
				for _, c := range comments.List {
					if err := t.readDeviation(pkg, file, c); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

func (t *Target) readDeviation(pkg *packages.Package, file *ast.File, c *ast.Comment) error {
	const example = "\n\t" + deviationDirective + " the track is lost, so it begins again\n\tif lost {"
	rest, exact := strings.CutPrefix(c.Text, deviationDirective)
	if !exact && !strings.HasPrefix(c.Text, "// "+deviationDirective[2:]) {
		return nil
	}
	marked, reason := t.ifBelow(file, c), strings.TrimSpace(rest)
	switch {
	case !exact && marked == nil:
		return nil // prose about the directive
	case !exact:
		return t.errorf(c.Pos(), "a directive has no space after the slashes; write %s", deviationDirective)
	case marked == nil || !strings.HasPrefix(t.Locate(c.Pos()).Text, deviationDirective):
		return t.errorf(c.Pos(), "a deviation stands alone on the line above an if statement, as in%s", example)
	case reason == "" || strings.TrimLeft(rest, " \t") == rest:
		return t.errorf(c.Pos(), "the deviation gives no reason; say why the branch leaves the theory, as in%s", example)
	case len(marked.Body.List) == 0:
		return t.errorf(c.Pos(), "the deviation is the first branch of the if statement, which is empty; negate the condition")
	case SourceOf(pkg, file) != t.pathOf(file):
		return t.errorf(c.Pos(), "a deviation cannot be observed in a file that imports C; move the function to another file")
	}
	t.Deviations = append(t.Deviations, Deviation{marked, reason, pkg})
	return nil
}

// ifBelow returns the first if statement that begins on the line after a comment, or nil.
func (t *Target) ifBelow(file *ast.File, c *ast.Comment) *ast.IfStmt {
	line := func(pos token.Pos) int { return t.Fset.PositionFor(pos, false).Line }
	for node := range ast.Preorder(file) {
		if s, ok := node.(*ast.IfStmt); ok && line(s.If) == line(c.Pos())+1 {
			return s
		}
	}
	return nil
}
