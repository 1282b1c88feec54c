package driver

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// instrument adds to the overlay a copy of each user file in which every deviation, and in
// a traced build every block, first sets its byte of one array.
//
// The linker joins each package's declaration of that array. An import would not
// do, as the child may lie under a directory named internal.
func (p *Program) instrument(files map[string][]byte, id string) error {
	var marks []token.Pos // where each byte is set
	if p.blocks != nil {
		for _, block := range p.blocks.Blocks {
			marks = append(marks, block.Start)
		}
		files[filepath.Join(p.target.Dir, id+"_variables_test.go")] = exposure(p.target, id)
	}
	blocks := len(marks)
	for _, d := range p.target.Deviations {
		marks = append(marks, d.If.Body.Lbrace+1)
	}
	array := id + "Ran"
	declare := func(pkg string) []byte {
		return fmt.Appendf(nil, buildLine+"package %[1]s\n\nimport _ \"unsafe\"\n\n//go:linkname %[2]s %[3]s.ran\nvar %[2]s [%[4]d]uint8\n", pkg, array, id, len(marks))
	}
	files[filepath.Join(p.target.Dir, id, "ran.go")] = fmt.Appendf(declare("child"), "\nfunc init() { Ran, Took = %[1]s[:%[2]d], %[1]s[%[2]d:] }\n", array, blocks)

	placed := make([]bool, len(marks))
	for pkg := range packages.Postorder([]*packages.Package{p.target.Package}) {
		if load.TreatmentOf(pkg) != load.User || strings.HasPrefix(pkg.Dir, p.env.GOMODCACHE+string(filepath.Separator)) {
			continue
		}
		name := id + "_ran.go"
		if pkg.PkgPath == p.target.Path+"_test" {
			name = id + "_ran_test.go"
		}
		for _, file := range pkg.Syntax {
			// What stands for a file that imports C is generated, and has another name.
			if path := p.target.Fset.File(file.FileStart).Name(); slices.Contains(pkg.GoFiles, path) {
				edited, err := p.instrumentFile(file, path, array, marks, placed)
				if err != nil {
					return err
				}
				files[path], files[filepath.Join(pkg.Dir, name)] = edited, declare(pkg.Name)
			}
		}
	}
	if i := slices.Index(placed[blocks:], false); i >= 0 {
		at := p.target.Locate(p.target.Deviations[i].If.Pos())
		return fmt.Errorf("%s:%d: a deviation cannot be observed in the module cache; vendor the module, or replace it by a copy", at.File, at.Line)
	}
	p.traced = placed[:blocks]
	return nil
}

func (p *Program) instrumentFile(file *ast.File, path, array string, marks []token.Pos, placed []bool) ([]byte, error) {
	source, err := p.target.Build.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(source) != int(file.FileEnd-file.FileStart) {
		return nil, fmt.Errorf("%s changed while it was being checked", p.target.Relative(path))
	}
	var inside []int
	for i, at := range marks {
		if file.FileStart <= at && at < file.FileEnd {
			inside, placed[i] = append(inside, i), true
		}
	}
	slices.SortStableFunc(inside, func(a, b int) int { return cmp.Compare(marks[a], marks[b]) })
	var edited []byte
	copied := 0
	for _, i := range inside {
		offset := int(marks[i] - file.FileStart)
		edited, copied = fmt.Appendf(edited, "%s%s[%d] = 1; ", source[copied:offset], array, i), offset
	}
	return append(edited, source[copied:]...), nil
}
