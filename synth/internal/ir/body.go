package ir

import "fmt"

// Body is a function: a graph, and the order in which its nodes are named,
// tested and stored. The zero value is empty; call [Body.Begin] first.
type Body struct {
	Graph
	// LoadLate puts off each load until its first use. Go spills what is loaded
	// early, if there are more values than registers.
	LoadLate bool
	blocks   []*block
	// loaded and positive hold what has been loaded, and tested to be positive.
	loaded, positive map[*Node]bool
}

// block is a run of statements under a comment.
type block struct {
	comment    string
	statements []statement
	joined     bool // to the paragraph before it
}

type kind uint8

const (
	load     kind = iota // text := a leaf
	let                  // text := a node
	partial              // as let, or text += a term if the node adds it to an earlier partial
	result               // as let, and never dead
	ifFinite             // return text unless all nodes are finite
	ifAbove0             // return text unless the node is positive
	exit                 // as verbatim, and may return
	define               // as verbatim, for the variable that is the first node
	store                // text = a node
	verbatim             // text, with a node in the place of each [Hole]
)

type statement struct {
	kind  kind
	text  string
	nodes []*Node
}

// required reports whether the statement stays even if no other reads it.
func (s statement) required() bool { return s.kind >= result }

func (b *Body) add(k kind, text string, nodes ...*Node) {
	last := b.blocks[len(b.blocks)-1]
	last.statements = append(last.statements, statement{k, text, nodes})
}

// Begin starts a block. The comment may have several lines.
func (b *Body) Begin(comment string) { b.blocks = append(b.blocks, &block{comment: comment}) }

// Load returns the value of a Go operand, copied to a variable. An operand
// that is also stored to must be read this way.
func (b *Body) Load(name, operand string) *Node {
	n := b.Leaf(operand)
	if first(&b.loaded, n) {
		b.add(load, name, n)
	}
	return n
}

// first adds n to a set, and reports whether it is new there.
func first(set *map[*Node]bool, n *Node) bool {
	if *set == nil {
		*set = map[*Node]bool{}
	}
	seen := (*set)[n]
	(*set)[n] = true
	return !seen
}

// Let suggests a variable for n, and returns n. There is none if n is unused, a
// constant or a leaf, or has a variable already.
func (b *Body) Let(name string, n *Node) *Node {
	if n.op != opConstant && n.op != opLeaf {
		b.add(let, name, n)
	}
	return n
}

// Partial suggests a variable for a sum that further terms will be added to, and
// returns it. That way the terms of several sums can take turns.
func (b *Body) Partial(name string, n *Node) *Node {
	if n.op != opConstant && n.op != opLeaf {
		b.add(partial, name, n)
	}
	return n
}

// Hole stands for a node in the text that [Body.Verbatim] takes.
const Hole = "\x00"

// Verbatim adds a statement, with the nodes in its holes.
func (b *Body) Verbatim(text string, nodes ...*Node) { b.add(verbatim, text, nodes...) }

// Define declares a variable of any type by an expression with holes, and returns
// it. The expression is evaluated here, or never if nothing reads the variable.
func (b *Body) Define(name, text string, nodes ...*Node) *Node {
	variable := b.Leaf(fmt.Sprint(name, Hole, len(b.nodes)))
	b.add(define, text, append([]*Node{variable}, nodes...)...)
	return variable
}

// Assignment sets a Go operand.
type Assignment struct {
	Operand string
	Value   *Node
}

func (a Assignment) changes() bool { return a.Value.op != opLeaf || a.Value.text != a.Operand }

// Exit adds a branch that is taken if the condition holds. It makes the
// assignments, and then runs text, which ends in a return and may have holes.
func (b *Body) Exit(condition *Node, assignments []Assignment, text string, nodes ...*Node) {
	if holds, known := condition.Known(); known && !holds {
		return
	}
	head, all := "if "+Hole+" {\n", []*Node{condition}
	for _, a := range assignments {
		if a.changes() {
			head, all = head+a.Operand+" = "+Hole+"\n", append(all, a.Value)
		}
	}
	b.add(exit, head+text+"\n}", append(all, nodes...)...)
}

// Result makes sure that a variable or field holds n unless it is zero, and
// returns the node to use from here on.
func (b *Body) Result(name string, n *Node) *Node {
	if !n.IsZero() {
		n = b.hold(n)
		b.add(result, name, n)
	}
	return n
}

// RequireFinite makes the function return err if a node is NaN or infinite.
func (b *Body) RequireFinite(err string, nodes ...*Node) { b.add(ifFinite, err, nodes...) }

// RequirePositive names n, makes the function return err unless n is above
// zero, and returns the node to use from here on.
func (b *Body) RequirePositive(err, name string, n *Node) *Node {
	n = b.Let(name, b.hold(n))
	if first(&b.positive, n) {
		b.add(ifAbove0, err, n)
	}
	return n
}

// Store assigns n to a Go operand, unless n was loaded from it.
func (b *Body) Store(operand string, n *Node) {
	if (Assignment{operand, n}).changes() {
		b.add(store, operand, n)
	}
}
