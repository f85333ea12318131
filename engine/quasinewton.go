package engine

// A model is a quasi-Newton estimate H of the inverse Hessian.
type model interface {
	// direction learns from the step just taken, and sets d = −Hg. If it has no
	// estimate to offer, it sets d = 0, and the solver restarts.
	direction(d []float64)
	// restart forgets all steps. It may rescale d, which is −g, and says if it did.
	restart(d []float64) bool
	// scaled reports whether the last restart rescaled.
	scaled() bool
	name() string
}

// denseLimit is the most unknowns for which auto keeps a whole matrix.
const denseLimit = 100

func newAuto(s *solver, _ params) model {
	n := len(s.x)
	if n <= denseLimit {
		return newBFGS(s)
	}
	// The pairs take at most 320 MB, unless that would leave fewer than five.
	l := limitedMemory(s, min(max(20_000_000/n, 5), 20))
	l.diagonal = make([]float64, n)
	return l
}

// lastPair stores the last changes in x and g, and returns s·y. The change in x
// is the one that happened, which near the limit of precision is not αd.
func (s *solver) lastPair(dx, dg []float64) float64 {
	s.space.Combine(dx, 1, s.x, -1, s.other)
	s.space.Combine(dg, 1, s.g, -1, s.otherG)
	return s.space.Dot(dx, dg)
}
