package report

import (
	"cmp"
	"slices"

	"github.com/kalcert/kalcert/checker/result"
)

// blockKind is how the page shows what the proof made of a block.
type blockKind struct {
	Class string // in the style sheet
	// Title heads a note beside the block, and Meaning follows a count of such blocks.
	Title, Meaning string
}

var (
	crossChecked = blockKind{"covered", "", "covered by the proof, and cross-checked against the compiled code"}
	unconfirmed  = blockKind{"unconfirmed", "Covered, but not cross-checked", "covered by the proof, but not cross-checked"}
	leftOut      = map[result.Coverage]blockKind{
		result.Deviates:     {"left", "Deviates", "leaving the theory on purpose"},
		result.Approximated: {"left", "Approximated", "approximating the model where it is undefined"},
		result.Assumed:      {"left", "Assumed away", "ruled out by an assumption"},
		result.OutsideModel: {"left", "Outside the model", "reached only by what the model excludes"},
		result.Infeasible:   {"left", "Infeasible", "reached by no call that the model allows"},
		result.NotCalled:    {"uncalled", "Not called", "not called by the checked methods"},
	}
)

func kindOf(b result.Block) blockKind {
	switch {
	case b.Coverage != result.Covered:
		return cmp.Or(leftOut[b.Coverage], blockKind{"left", string(b.Coverage), string(b.Coverage)})
	case b.CrossChecked:
		return crossChecked
	}
	return unconfirmed
}

func isCalled(b result.Block) bool { return b.Coverage != result.NotCalled }

type blockCount struct {
	blockKind
	Blocks int
}

// blockCounts returns the number of blocks of each kind that occurs, the covered first.
func blockCounts(f result.Filter) []blockCount {
	if f.Proof == nil {
		return nil
	}
	counts := []blockCount{{blockKind: crossChecked}, {blockKind: unconfirmed}}
	for _, b := range f.Proof.Blocks {
		i := slices.IndexFunc(counts, func(c blockCount) bool { return c.blockKind == kindOf(b) })
		if i < 0 {
			i, counts = len(counts), append(counts, blockCount{blockKind: kindOf(b)})
		}
		counts[i].Blocks++
	}
	return slices.DeleteFunc(counts, func(c blockCount) bool { return c.Blocks == 0 })
}

func blocksIn(f result.Filter, file string) []result.Block {
	if f.Proof == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(f.Proof.Blocks), func(b result.Block) bool { return b.File != file })
}

// lineCoverage is what the proof made of a line.
type lineCoverage struct {
	Class string
	// Notes tell of the blocks that end on the line, unless all is well with them.
	Notes []blockNote
}

type blockNote struct{ Title, Why string }

// coverageByLine takes the blocks of a file. Those that follow each other in a function,
// and have the same note, share it.
func coverageByLine(blocks []result.Block) map[int]lineCoverage {
	slices.SortStableFunc(blocks, func(a, b result.Block) int { return cmp.Compare(a.Line, b.Line) })
	lines := map[int]lineCoverage{}
	for i, b := range blocks {
		kind := kindOf(b)
		for number := b.Line; number <= b.EndLine; number++ {
			// A block may start on the line of the statement that leads to it.
			line := lines[number]
			if line.Class == "" || number > b.Line || b.Line == b.EndLine && kind != crossChecked {
				line.Class = kind.Class
			}
			lines[number] = line
		}
		if next := i + 1; next < len(blocks) && kindOf(blocks[next]) == kind && blocks[next].Why == b.Why && blocks[next].Function == b.Function {
			continue
		}
		if line := lines[b.EndLine]; kind.Title != "" {
			line.Notes = append(line.Notes, blockNote{kind.Title, b.Why})
			lines[b.EndLine] = line
		}
	}
	return lines
}
