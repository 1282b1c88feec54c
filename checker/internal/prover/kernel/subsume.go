package kernel

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kalcert/kalcert/checker/internal/algebra/symbolic"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file holds the two ways in which one path stands for another.

// merge ends the path if another has gone on from the same point, with equal
// values and facts. That keeps the pivots of an elimination from multiplying.
func (w *path) merge() {
	if w.Choices() == 0 {
		return
	}
	key, lineages := slices.Clone(w.memory), map[uint64]int{}
	outline := w.runner.Fingerprint(w.state.Values(), func(v interp.Value) {
		switch v := v.(type) {
		case interp.Int:
			key = binary.AppendVarint(append(key, 'i'), int64(v))
		case interp.Count:
			key = w.appendClass(append(key, 'c'), v.Node)
		case interp.Float:
			// What matters of a lineage is which other floats have it.
			bits := v.Bits()
			if _, seen := lineages[bits.Lineage]; !seen {
				lineages[bits.Lineage] = len(lineages)
			}
			key = binary.AppendVarint(w.appendClass(append(key, 'f'), v.Node), int64(lineages[bits.Lineage]))
			key = binary.AppendUvarint(binary.AppendUvarint(key, math.Float64bits(bits.Range.Lo)), math.Float64bits(bits.Range.Hi))
			key = strconv.AppendBool(key, v.Known)
		default:
			key = append(key, '?')
		}
	})
	if outline == "" {
		return
	}
	key = fmt.Append(key, w.facts, w.outcomes, w.truncated, w.fractions, w.roots.solved, w.solutions)
	key = strconv.AppendBool(key, w.particular)
	for _, d := range w.decisions {
		key = fmt.Append(key, d.answer, d.known, d.open, d.tied)
	}
	for _, g := range w.guards {
		key = fmt.Append(w.appendClass(key, g.Value), g.Premise, g.Threshold)
	}
	switch sum := sha256.Sum256(append(key, outline...)); {
	case w.passed[sum]:
		w.stop("the code may loop for ever")
	case w.visited[sum]:
		interp.Abort(dropped{w.grant(Entry{Premise: Merged})})
	default:
		w.visited[sum], w.passed[sum] = true, true
	}
}

func (w *path) appendClass(b []byte, n term.Node) []byte {
	return binary.AppendVarint(b, int64(w.class(n)))
}

func (w *path) remember(what, name string) { w.memory = fmt.Append(w.memory, what, name, "\x00") }
func (w *path) rememberNode(n term.Node)   { w.memory = w.appendClass(w.memory, n) }

// absorbDepth bounds how far into an expression the skipped zero is looked for.
const absorbDepth = 8

// Absorb implements [interp.Oracle].
func (w *path) Absorb(s interp.Skip) {
	if w.Deviations != nil { // the path that would stand for both may be one that is not judged
		return
	}
	from, to := max(s.X, s.Y), min(s.X, s.Y)
	if !w.graph.Varies(from) {
		from, to = to, from
	}
	atTie := func(n, keep term.Node) term.Node {
		return w.graph.Replace(n, absorbDepth, map[term.Node]term.Node{keep: keep, from: to})
	}
	changesNothing := func(with map[term.Node]term.Node) bool {
		return !slices.ContainsFunc(s.Changes, func(change [2]term.Node) bool {
			before, after := change[0], w.graph.Substitute(change[1], with)
			return !w.Tester.Equal(atTie(after, before), atTie(before, before)) && !(s.Tie && w.Tester.Equal(w.solved(after), w.solved(before)))
		})
	}
	var rotation givens
	if !changesNothing(nil) {
		if rotation = w.givensIn(s); rotation.length == term.Zero || !changesNothing(map[term.Node]term.Node{rotation.length: rotation.pivot}) {
			return
		}
	}
	if symbolic.VanishesAtTie(w.Tester, s.Divisors, from, to) {
		return
	}
	if s.Tie { // the path that passed over the code goes on from here
		interp.Abort(dropped{w.grant(Entry{Premise: Absorbed, Value: from})})
	}
	for i, c := range slices.Backward(w.choices) {
		if c.of == 1 {
			continue
		}
		// If the choice has pinned a whole number, the path has relied on a value that is
		// wrong at the tie.
		if len(w.solutions) == c.solutions && !c.split && (rotation.length == term.Zero || w.coversSkipped(rotation, s)) {
			w.grant(Entry{Premise: Absorbed, Value: from})
			w.choices[i].of, w.lastChoice = 1, c.earlier
			w.facts, w.outcomes = w.facts[:min(c.facts, len(w.facts))], w.outcomes[:min(c.outcomes, len(w.outcomes))]
		}
		return
	}
}
