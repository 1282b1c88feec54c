package explain

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/compiled/driver"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
	"github.com/kalcert/kalcert/checker/result"
)

// holderKey is a variable, at a statement that gives it a value.
type holderKey struct {
	name      string
	statement token.Pos
	stage     stage
}

// holder is a variable that holds an entry.
type holder struct {
	holderKey
	function string
	frame    *interp.Frame // nil for a cell or a result
	// order counts the bindings before this one, over all runs.
	order int
	// last is the expression that it held.
	last term.Node
	// derived says that it is worked out from the state, and either comes to 1 or is the
	// very expression that an accessor returns.
	derived bool
	// precedes holds the instructions at which a path may branch afterwards.
	precedes map[ssa.Instruction]bool
}

// resultFor returns the part of an accessor's result that is an entry, or nil.
func (r *run) resultFor(e *entry) *holder {
	states, n, accessors := len(r.Filter.Model.States), len(r.Filter.Model.ErrorStates()), r.Filter.Accessors
	accessor, start, row, col, cols := accessors[0], 0, e.row, e.col, 1
	switch {
	case r.results == nil:
		return nil
	case e.entity == result.Pplus || e.entity == result.Pminus:
		accessor, start, cols = accessors[1], states, n
	case e.entity != result.Gain:
	case len(accessors) < 3 || accessors[2].Quantity != contract.Gain || r.defined&driver.Read(contract.Gain) == 0:
		return nil
	default:
		// The accessors after Gain return one value each, and Corrected a state.
		accessor, start = accessors[2], states+n*n
		if cols = len(r.results) - start - len(accessors[3:]); r.Filter.Corrected != nil {
			cols -= states
		}
		cols /= n
		if cols != len(r.Filter.Model.Measurements()) {
			col = slices.Index(r.method.Rows, col)
		}
	}
	name := accessor.Name + "()"
	if outer, ok := accessor.Type.Underlying().(container); ok {
		if _, nested := outer.Elem().Underlying().(container); nested {
			name += fmt.Sprintf("[%d][%d]", row, col)
		} else {
			name += fmt.Sprintf("[%d]", row*cols+col)
		}
	}
	return &holder{holderKey: holderKey{name, r.lastReturn(accessor.Func), returned}, function: accessor.Name, last: r.results[start+row*cols+col]}
}

type container interface{ Elem() types.Type }

// lastReturn returns the last return statement of a function, or else its declaration.
func (r *run) lastReturn(f *types.Func) token.Pos {
	pos := f.Pos()
	for _, block := range r.Blocks(f) {
		if last, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return); ok {
			pos = max(pos, last.Pos())
		}
	}
	return pos
}

// best returns the holder that computes an entry, or nil: the first to hold it in the
// filter's own code. Where the value alone tells little, one that is derived, or whose
// name spells the entry, comes first. An entry that is always 0 or 1 equals much that
// has nothing to do with it, so no other holder will do for it.
func (m *matcher) best(e *entry) (best *holder) {
	var least []int
	for _, h := range e.holders {
		named := !e.distinct && m.spells(h.name, e)
		if !e.varies && !named && !h.derived && h.stage != returned {
			continue
		}
		inAdapter := strings.HasSuffix(m.target.Fset.PositionFor(h.statement, false).Filename, "_test.go")
		rank := []int{int(h.stage), penalty(inAdapter), penalty(!named), penalty(!e.distinct && !h.derived), m.generality(h.frame), h.order}
		if best == nil || cmp.Or(slices.Compare(rank, least), cmp.Compare(h.statement, best.statement), cmp.Compare(h.name, best.name)) < 0 {
			best, least = h, rank
		}
	}
	return best
}

func penalty(applies bool) int {
	if applies {
		return 1
	}
	return 0
}

// spells reports whether a name ends as pplus_pos_vel, pplus[0][1] or pplus.At(0, 1) does.
func (m *matcher) spells(name string, e *entry) bool {
	bare := strings.NewReplacer(".AtVec(", "", ".At(", "")
	letters := func(text string) string {
		return strings.ToLower(strings.Join(strings.FieldsFunc(bare.Replace(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), ""))
	}
	model := m.target.Model
	return slices.Contains(five, e.entity) && (strings.HasSuffix(letters(name), letters(contract.EntryName(model, e.entity, e.index))) ||
		strings.HasSuffix(letters(name), letters(e.entity.Name(e.index, nil, nil))))
}

// helpers tells general routines, such as a matrix product, from the filter's own
// code. A quantity is computed by the statement that calls such a routine, not inside it.
type helpers struct {
	filter  *contract.Filter
	general map[*ssa.Function]bool
	// predicts says which half a function was first seen in.
	predicts map[*ssa.Function]bool
}

func newHelpers(f *contract.Filter) helpers {
	return helpers{f, map[*ssa.Function]bool{}, map[*ssa.Function]bool{}}
}

// noteCalls takes a function for general if both halves call it, or one run calls it from
// two places, or twice for its result.
func (h helpers) noteCalls(r *run) {
	seen, sites := map[*interp.Frame]bool{nil: true}, map[*ssa.Function]ssa.Instruction{}
	for _, b := range r.bindings {
		for fr := b.frame; b.stage == inMethod && !seen[fr]; {
			fn := fr.Function()
			seen[fr] = true
			caller, site := fr.Caller()
			if earlier, again := sites[fn]; again && (earlier != site || fn.Signature.Results().Len() > 0 && !reportsSuccess(fn)) {
				h.general[fn] = true
			}
			if predicts, known := h.predicts[fn]; r.method.Predicts != r.method.Updates() {
				h.predicts[fn], h.general[fn] = r.method.Predicts, h.general[fn] || known && predicts != r.method.Predicts
			}
			sites[fn], fr = site, caller
		}
	}
}

func reportsSuccess(fn *ssa.Function) bool {
	t := fn.Signature.Results().At(0).Type()
	return t == types.Typ[types.Bool] || t == types.Universe.Lookup("error").Type()
}

// generality counts the calls of a frame's stack that lie within a general routine.
func (h helpers) generality(fr *interp.Frame) (depth int) {
	for calls := 1; fr != nil; calls++ {
		if fn := fr.Function(); h.general[fn] && !h.isOwn(fn) {
			depth = calls
		}
		fr, _ = fr.Caller()
	}
	return depth
}

// isOwn reports whether a function is a method of the filter, or a mere wrapper.
func (h helpers) isOwn(fn *ssa.Function) bool {
	receiver := fn.Signature.Recv()
	return fn.Synthetic != "" && fn.Origin() == nil || receiver != nil && types.Identical(pointee(receiver.Type()), pointee(h.filter.Receiver()))
}

func pointee(t types.Type) types.Type {
	if p, ok := t.(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}
