package driver

import (
	"context"
	"errors"
	"slices"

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
