package autodiff

import (
	"fmt"
	"math"
)

// A role is what a method of Graph takes an operand for.
type role string

const (
	aNode   role = "a node"
	aNumber role = "a number"
	anArray role = "an array"
	aLoop   role = "the index of a loop"
)

// takes reports whether each node is of this graph and fits the role. If not, that is
// the graph's error.
func (g *Graph) takes(method string, r role, nodes ...*Node) bool {
	for _, n := range nodes {
		ours := n != nil && n.id < len(g.nodes) && g.nodes[n.id] == n
		if !ours || r == aNumber && n.array != nil || r == anArray && n.array == nil || r == aLoop && n.kind != kindLoop {
			g.fail(fmt.Errorf("autodiff: %s needs %s of its own graph", method, r))
			return false
		}
	}
	return true
}

// nothing is what a method returns once it has failed.
func (g *Graph) nothing() *Node { return g.Const(math.NaN()) }
