package prover

import (
	"cmp"
	"go/ast"
	"maps"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/kernel"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
	"github.com/kalcert/kalcert/checker/result"
)

var coverages = [...]result.Coverage{
	kernel.Subsumed: result.Covered, kernel.Infeasible: result.Infeasible, kernel.OutsideModel: result.OutsideModel,
	kernel.Approximated: result.Approximated, kernel.Declared: result.Deviates, kernel.Assumed: result.Assumed,
}

// account says what the proof made of each block of the packages whose code it ran.
func (p *prover) account(ledger *kernel.Ledger) (all []result.Block, ids []blocks.ID) {
	ran, left := p.sourceBlocks(ledger.Ran), p.leftOut(ledger)
	entered, used := map[*ast.FuncDecl]bool{}, map[*packages.Package]bool{}
	for id, b := range p.blocks.Blocks {
		if ran[blocks.ID(id)] || left[blocks.ID(id)] != nil {
			entered[b.Function], used[b.Package] = true, true
		}
	}
	for i, b := range p.blocks.Blocks {
		if !used[b.Package] {
			continue
		}
		id, start := blocks.ID(i), p.target.Locate(b.Start)
		block := result.Block{File: start.File, Line: start.Line, EndLine: p.target.Locate(b.End).Line, Coverage: result.Covered}
		if b.Function != nil {
			block.Function = b.Function.Name.Name
		}
		switch e := left[id]; {
		case ran[id]:
		case e != nil:
			block.Coverage, block.Why = coverages[e.Premise.Reason()], p.sentence(e, places([]result.Location{p.locate(e)}))
		case entered[b.Function]:
			block.Coverage, block.Why = result.NotCalled, "It is in a function literal that no completed path calls."
		case block.Function == "init" && b.Function.Recv == nil:
			block.Coverage, block.Why = result.NotCalled, "It runs once, before the constructor. The proof starts from what it leaves."
		default:
			block.Coverage, block.Why = result.NotCalled, "No completed path through the constructor, the methods or the accessors calls its function."
		}
		all, ids = append(all, block), append(ids, id)
	}
	return all, ids
}

func (p *prover) sourceBlocks(basic map[*ssa.BasicBlock]bool) map[blocks.ID]bool {
	ids := map[blocks.ID]bool{}
	for b := range basic {
		for _, id := range p.blocks.Within(b) {
			ids[id] = true
		}
	}
	return ids
}

// leftOut returns the reason for each block that no completed path ran. A block behind
// a branch that was not taken has the reason of that branch.
func (p *prover) leftOut(ledger *kernel.Ledger) map[blocks.ID]*kernel.Entry {
	// The weightiest reasons come first, and the order is the same in every run.
	frontier := slices.SortedFunc(maps.Keys(ledger.Left), func(a, b *ssa.BasicBlock) int {
		x, y := ledger.Left[a], ledger.Left[b]
		return cmp.Or(cmp.Compare(y.Premise, x.Premise), cmp.Compare(x.Site.Pos, y.Site.Pos), cmp.Compare(x.Threshold, y.Threshold))
	})
	ran, left, seen := p.sourceBlocks(ledger.Ran), map[blocks.ID]*kernel.Entry{}, map[*ssa.BasicBlock]bool{}
	var spread func(b *ssa.BasicBlock, e *kernel.Entry)
	spread = func(b *ssa.BasicBlock, e *kernel.Entry) {
		if ledger.Ran[b] || seen[b] {
			return
		}
		seen[b] = true
		for _, id := range p.blocks.Within(b) {
			if !ran[id] && left[id] == nil {
				left[id] = e
			}
		}
		for _, next := range b.Succs {
			if ledger.Left[next] == nil {
				spread(next, e)
			}
		}
	}
	for _, b := range frontier {
		spread(b, ledger.Left[b])
	}
	return left
}

// everCompleted returns the blocks that a completed path ran, even from a template that
// has since been widened. The first steps may rightly take a branch that later ones must not.
func (p *prover) everCompleted() map[blocks.ID]bool { return p.sourceBlocks(p.kernel.Completed) }
