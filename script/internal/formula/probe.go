package formula

import (
	"slices"

	"github.com/cgrun/cgrun/autodiff"
)

// A probe watches a trial compilation, with x of length 1, for what it shows
// about the true number of unknowns. Its methods do nothing on a nil probe.
type probe struct {
	x       *list
	highest float64 // the most unknowns that an index needs
	partner float64 // the length of a list that was paired with x
	whole   bool    // n or the whole of x was used
}

func (p *probe) usesWhole(l *list) {
	if p != nil && l == p.x {
		p.whole = true
	}
}

// reaches notes an index into a list, and reports whether that list is x.
func (p *probe) reaches(c *compiler, l *list, at *autodiff.Node) bool {
	if p == nil || l != p.x {
		return false
	}
	needed := c.offset(at, 1)
	if !c.guard.Varies() {
		needed = c.g.Apply("?", c.guard, needed, c.g.Const(0))
	}
	for _, loop := range slices.Backward(c.loops) {
		needed = c.g.Reduce("max", loop, needed)
	}
	most, constant := needed.Const()
	if p.whole = p.whole || !constant; constant && most > p.highest {
		p.highest = most
	}
	return true
}

// matches notes that two lengths must be equal.
func (p *probe) matches(a, b *autodiff.Node) {
	if p == nil || !p.whole || p.partner > 0 {
		return
	}
	i, constant := a.Const()
	if j, also := b.Const(); constant && also && min(i, j) == 1 && i != j {
		p.partner = max(i, j)
	}
}
