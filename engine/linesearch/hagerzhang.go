package linesearch

import "math"

// HagerZhang finds a step that meets the Wolfe or the approximate Wolfe
// conditions, by the secant search of Hager and Zhang (SIAM J. Optim. 16, 2005;
// ACM TOMS 32, 2006). The labels in the comments are those of the 2006 paper.
//
// It departs from the paper in three ways. The first trial is the caller's.
// Both sets of conditions apply from the start. And the tolerance on φ,
// 10⁻⁶·|φ(0)|, is raised to Noise if that is more.
func HagerZhang(p Problem) (Point, Condition, error) {
	if err := p.check(); err != nil {
		return p.fail(err)
	}
	const epsilon, gamma = 1e-6, 0.66
	s := secantSearch{Problem: p, best: p.Start, met: None}
	s.Noise = max(p.Noise, epsilon*math.Abs(p.Start.F))

	a, b := s.bracket() // L0
	for !s.over() {
		width, trials := b.Alpha-a.Alpha, s.trials
		a, b = s.secant2(a, b) // L1
		if b.Alpha-a.Alpha > gamma*width {
			a, b = s.update(a, b, s.halve(a.Alpha, b.Alpha)) // L2
		}
		if s.trials == trials {
			break // no number is left between a and b
		}
	}
	switch {
	case s.err != nil:
		return p.fail(s.err)
	case s.met != None:
		return s.best, s.met, nil
	}
	return p.settle(s.best)
}

// A secantSearch keeps an interval [a, b] with φ(a) ≤ φ(0) + noise, φ′(a) < 0
// and φ′(b) ≥ 0. Once it is over, its steps do nothing.
type secantSearch struct {
	Problem
	best   Point
	met    Condition
	err    error
	trials int
}

func (s *secantSearch) over() bool { return s.met != None || s.err != nil || s.trials >= 2*maxTrials }

// sample evaluates φ and applies the termination test, T1 or T2.
func (s *secantSearch) sample(alpha float64) Point {
	s.trials++
	var q Point
	if q, s.err = s.Line.Sample(alpha); s.err != nil || !q.finite() {
		return Point{Alpha: alpha, F: math.Inf(1), Slope: -1} // too high, and no end of an interval
	}
	switch {
	case s.flattens(q) && s.decreases(q):
		s.best, s.met = q, Wolfe
	case s.flattens(q) && s.seemsToDecrease(q):
		s.best, s.met = q, ApproximateWolfe
	case q.F < s.best.F:
		s.best = q
	}
	return q
}

func (s *secantSearch) low(q Point) bool { return q.F <= s.Start.F+s.Noise }

func (s *secantSearch) bracket() (a, b Point) {
	const rho = 5
	a = s.Start
	for trial, c := 0, s.Trial; !s.over() && finite(c); trial++ {
		switch q := s.sample(c); {
		case q.Slope >= 0: // B1
			return a, q
		case !s.low(q): // B2
			return s.bisect(a, q)
		default: // B3
			a, c = q, c*stride(rho, trial-lowGear)
		}
	}
	return a, a
}

// halve returns the midpoint, until so many trials suggest that the scale of b
// is wrong.
func (s *secantSearch) halve(a, b float64) float64 {
	switch {
	case s.trials < 2*lowGear:
		return a + (b-a)/2
	case a == 0:
		return b / stride(2, s.trials-2*lowGear)
	}
	return middle(a, b)
}

// update narrows [a, b] by a trial at c.
func (s *secantSearch) update(a, b Point, c float64) (Point, Point) {
	if s.over() || !between(c, a.Alpha, b.Alpha) { // U0
		return a, b
	}
	switch q := s.sample(c); {
	case q.Slope >= 0: // U1
		return a, q
	case s.low(q): // U2
		return q, b
	default:
		return s.bisect(a, q)
	}
}

// bisect is U3: b slopes down but is too high, so a minimum lies before it.
func (s *secantSearch) bisect(a, b Point) (Point, Point) {
	for !s.over() {
		c := s.halve(a.Alpha, b.Alpha)
		if !between(c, a.Alpha, b.Alpha) {
			break
		}
		switch q := s.sample(c); {
		case q.Slope >= 0:
			return a, q
		case s.low(q):
			a = q
		default:
			b = q
		}
	}
	return a, a
}

// secant2 takes a secant step, and a second from the end that moved.
func (s *secantSearch) secant2(a, b Point) (Point, Point) {
	c := secantRoot(a, b)
	newA, newB := s.update(a, b, c) // S1
	switch c {
	case newB.Alpha:
		return s.update(newA, newB, secantRoot(b, newB)) // S2, S4
	case newA.Alpha:
		return s.update(newA, newB, secantRoot(a, newA)) // S3, S4
	}
	return newA, newB
}
