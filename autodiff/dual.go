package autodiff

import "slices"

// A tangent is the derivative of some node by one of its leaves.
type tangent struct{ leaf, slope *Node }

// maxTangents bounds the tangents that a dual number passes on. A node with more
// becomes a leaf itself, so that a long formula costs O(length), not O(length²).
const maxTangents = 3

// A differentiator builds the gradient of a node as more nodes.
//
// Within one loop it works forwards, with dual numbers. Their leaves are loads,
// and nodes from outside the loop. Between leaves, and from each array to the
// loop that fills it, it applies the chain rule from last to first.
type differentiator struct {
	*Graph
	duals   map[*Node][]tangent
	weights map[*Node]*Node   // ∂f/∂leaf
	writes  map[*Node][]write // ∂f/∂array, as writes still to be summed
}

// gradient returns the array of the derivatives of f by the input.
func (g *Graph) gradient(f *Node) *Node {
	defer func() { g.slopeOf = nil }()
	d := differentiator{g, map[*Node][]tangent{}, map[*Node]*Node{}, map[*Node][]write{}}
	d.push(f, g.scalar, g.Const(1))
	for id := f.id; id > g.input.id && g.err == nil; id-- {
		n := g.nodes[id]
		g.slopeOf = n
		switch weight := d.weights[n]; {
		case d.writes[n] != nil:
			d.throughArray(n)
		case weight != nil && n.kind == kindLoad:
			d.write(n.args[0], write{n.dom, n.args[1], weight})
		case weight != nil:
			d.spread(d.dual(n), n.dom, weight)
		}
	}
	n := g.add(g.newArray(&array{size: g.input.array.size, writes: d.writes[g.input]}))
	n.varies = true // even if constant, it is written to the caller's slice
	return n
}

// dual returns the tangents of an operation: y′ = Σ ∂y/∂aᵢ · aᵢ′. Tangents that
// are 0 by their structure are left out.
func (d *differentiator) dual(y *Node) []tangent {
	all, done := d.duals[y]
	if done || y.op.slope == nil {
		return all
	}
	for i, arg := range y.args {
		inner := d.operand(arg, y.dom)
		if len(inner) == 0 {
			continue
		}
		d.slopeOf = y
		slope := y.op.slope(d.Graph, y, i)
		for _, t := range inner {
			part := d.times(slope, t.slope)
			if at := slices.IndexFunc(all, func(u tangent) bool { return u.leaf == t.leaf }); at >= 0 {
				all[at].slope = d.plus(all[at].slope, part)
			} else if !part.is(0) {
				all = append(all, tangent{t.leaf, part})
			}
		}
	}
	d.duals[y] = all
	return all
}

// operand returns the tangents that a node brings to an operation in a domain.
func (d *differentiator) operand(n *Node, in *domain) []tangent {
	if !n.varies || n.kind == kindLoad && !n.args[0].varies {
		return nil
	}
	if n.kind == kindApply {
		if all := d.dual(n); len(all) == 0 || n.dom == in && len(all) <= maxTangents {
			return all
		}
	}
	return []tangent{{n, d.Const(1)}}
}

// push records that each term of a domain adds weight·n to f.
func (d *differentiator) push(n *Node, in *domain, weight *Node) {
	d.spread(d.operand(n, in), in, weight)
}

func (d *differentiator) spread(tangents []tangent, in *domain, weight *Node) {
	for _, t := range tangents {
		part := d.times(weight, t.slope)
		if t.leaf.kind == kindLoad && !t.leaf.uniform() {
			d.write(t.leaf.args[0], write{in, t.leaf.args[1], part})
			continue
		}
		part = d.total(part, in, t.leaf.dom)
		if before := d.weights[t.leaf]; before != nil {
			part = d.plus(before, part)
		}
		d.weights[t.leaf] = part
	}
}

func (d *differentiator) write(to *Node, w write) { d.writes[to] = append(d.writes[to], w) }

// throughArray passes the derivatives by an array's elements on to what the
// array was made of.
func (d *differentiator) throughArray(n *Node) {
	a, writes := n.array, d.writes[n]
	summed := func() *Node { return d.settle(d.add(d.newArray(&array{size: a.size, writes: writes}))) }
	if a.over == nil {
		weights := summed()
		for _, w := range a.writes {
			d.push(w.value, w.dom, d.Load(weights, w.index))
		}
		return
	}
	if a.row == &runningSum {
		back := d.derive(summed(), a.rows, &runningSumBack)
		d.write(a.source, write{a.rows, d.position(a.rows), d.Load(back, d.position(a.rows))})
		return
	}
	// Where each element is used only by its own term, its weight needs no array.
	// A sum that is simply added to f so gets the weight 1, and its value and
	// gradient come from one pass.
	here, weight := d.position(a.over), d.Const(0)
	for _, w := range writes {
		if w.dom != a.over || w.index != here {
			weight = d.Load(summed(), here)
			break
		}
		weight = d.plus(weight, w.value)
	}
	if a.source == nil {
		d.push(a.writes[0].value, a.writes[0].dom, weight)
		return
	}
	each := d.Load(d.derive(a.source, a.rows, a.row.weights), d.position(a.rows))
	d.write(a.source, write{a.rows, d.position(a.rows), d.times(weight, each)})
}

// times multiplies slopes. It gathers constant factors in front, where a fused
// instruction takes them for free. And 0 times anything is 0, so that neither a
// branch not taken nor the root in norm(x)^2 at 0 makes a NaN.
func (g *Graph) times(a, b *Node) *Node {
	j, u := g.factor(a)
	k, v := g.factor(b)
	if j == 0 || k == 0 {
		return g.Const(0)
	}
	if !finite(j*k) || j*k == 0 {
		return g.apply(opMulZero, a, b)
	}
	return g.mul(g.Const(j*k), g.apply(opMulZero, u, v))
}

// plus adds slopes, and collects like terms.
func (g *Graph) plus(a, b *Node) *Node {
	j, u := g.factor(a)
	if k, v := g.factor(b); u == v {
		return g.times(g.Const(j+k), u)
	}
	return g.sum(a, b)
}

func (g *Graph) factor(n *Node) (float64, *Node) {
	if n.kind == kindConst && !n.wild {
		return n.lo, g.Const(1)
	}
	return split(n)
}
