package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
	"github.com/kalcert/kalcert/checker/result"
)

// Stopped is the kind of a failure that only says that a call ran a block given
// to [Batch.StopAt]. It is no fault in itself.
const Stopped result.FaultKind = "stopped"

// NoBlock is the Block of a failure that ran no block given to [Batch.StopAt].
const NoBlock blocks.ID = child.NoBlock

// BuildTraced is like [Build], but each block of the user's code records that it
// ran. Every statement keeps its line.
func BuildTraced(ctx context.Context, target *load.Target, all *blocks.Map) (*Program, error) {
	return build(ctx, target, all)
}

// Traces reports whether the program records a block. It does not if the build is
// plain, or the block's file is in the module cache or imports C.
func (p *Program) Traces(id blocks.ID) bool {
	return 0 <= id && int(id) < len(p.traced) && p.traced[id]
}

// StopAt ends a run of the batch after the first call that runs one of the blocks,
// or whose reads do. The [Failure] names the block. The program must come from
// [BuildTraced], and never stops at a block that it does not trace.
func (b *Batch) StopAt(ids ...blocks.ID) { b.stops = append(b.stops[:0], ids...) }

// Ran returns, in ascending order, the blocks that call i and its reads ran in the
// last run of a Traced batch. It is nil if the call was not made, hung or exited.
func (b *Batch) Ran(i int) []blocks.ID {
	if i >= len(b.ran) {
		return nil
	}
	return b.ran[i]
}

func marked(ran []byte) (ids []blocks.ID) {
	for id, mark := range ran {
		if mark != 0 {
			ids = append(ids, blocks.ID(id))
		}
	}
	return ids
}

func (p *Program) canTrace(b *Batch) error {
	switch {
	case p.blocks == nil && (b.Traced || len(b.stops) > 0):
		return errors.New("the filter was built without tracing")
	case slices.ContainsFunc(b.stops, func(id blocks.ID) bool { return id < 0 || int(id) >= len(p.traced) }):
		return errors.New("the filter has no such block to stop at")
	}
	return nil
}

// instrument adds to the overlay a copy of each user file in which every block
// first sets its byte of one array.
//
// The linker joins each package's declaration of that array. An import would not
// do, as the child may lie under a directory named internal.
func (p *Program) instrument(files map[string][]byte, id string) error {
	array := id + "Ran"
	declare := func(pkg string) []byte {
		return fmt.Appendf(nil, buildLine+"package %[1]s\n\nimport _ \"unsafe\"\n\n//go:linkname %[2]s %[3]s.ran\nvar %[2]s [%[4]d]uint8\n", pkg, array, id, len(p.blocks.Blocks))
	}
	files[filepath.Join(p.target.Dir, id, "ran.go")] = fmt.Appendf(declare("child"), "\nfunc init() { Ran = %s[:] }\n", array)
	files[filepath.Join(p.target.Dir, id+"_variables_test.go")] = exposure(p.target, id)

	p.traced = make([]bool, len(p.blocks.Blocks))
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
				edited, err := p.instrumentFile(file, path, array)
				if err != nil {
					return err
				}
				files[path], files[filepath.Join(pkg.Dir, name)] = edited, declare(pkg.Name)
			}
		}
	}
	return nil
}

func (p *Program) instrumentFile(file *ast.File, path, array string) ([]byte, error) {
	source, err := p.target.Build.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(source) != int(file.FileEnd-file.FileStart) {
		return nil, fmt.Errorf("%s changed while it was being checked", p.target.Relative(path))
	}
	var inside []int
	for id, block := range p.blocks.Blocks {
		if file.FileStart <= block.Start && block.Start < file.FileEnd {
			inside, p.traced[id] = append(inside, id), true
		}
	}
	slices.SortFunc(inside, func(a, b int) int { return cmp.Compare(p.blocks.Blocks[a].Start, p.blocks.Blocks[b].Start) })
	var edited []byte
	copied := 0
	for _, id := range inside {
		offset := int(p.blocks.Blocks[id].Start - file.FileStart)
		edited, copied = fmt.Appendf(edited, "%s%s[%d] = 1; ", source[copied:offset], array, id), offset
	}
	return append(edited, source[copied:]...), nil
}
