package linesearch

import "math"

// Shanno is the cubic search of Shanno and Phua's CONMIN (1980), as Andrei's
// drivers use it. It seeks the strong Wolfe conditions, and holds its first
// trial to a slope ratio of 0.5. After 20 rounds it takes the step that it has.
//
// It departs from the original in two ways. A step that meets NaN or an
// infinity is divided by 3, like one that overshoots. And in place of the fixed
// bound α‖d‖ ≤ 10⁻³⁰, it ends when a step is too short to change φ or φ′.
func Shanno(p Problem) (Point, Condition, error) {
	if err := p.check(); err != nil {
		return p.fail(err)
	}
	const rounds = 20
	previous, alpha := p.Start, p.Trial
	for round := 0; ; round++ {
		q, err := p.Line.Sample(alpha)
		if err != nil {
			return p.fail(err)
		}
		if q.finite() && p.decreases(q) && p.isFlat(q) && (round > 0 || math.Abs(q.Slope) <= -0.5*p.Start.Slope) {
			return q, StrongWolfe, nil
		}
		if q.finite() && (round == rounds || q.Slope == 0 && q.F < p.Start.F) {
			if q.F > p.Start.F+p.Noise {
				break
			}
			return q, Unchecked, nil
		}
		for cut := 0; !q.finite() || q.F > p.Start.F && q.Slope < 0; cut++ {
			if alpha /= stride(3, cut-2*lowGear); alpha == 0 {
				return p.fail(nil)
			}
			if q, err = p.Line.Sample(alpha); err != nil {
				return p.fail(err)
			}
			previous = p.Start
		}
		if round >= rounds {
			return p.settle(q)
		}
		previous, alpha = q, shannoTrial(previous, q)
		if !finite(alpha) || alpha <= 0 {
			return p.settle(q)
		}
	}
	return p.fail(nil)
}

// shannoTrial returns the minimiser of the cubic through the last two points,
// kept inside them if they bracket a minimum, and else pushed outside.
func shannoTrial(p, q Point) float64 {
	a := p.Slope + q.Slope - 3*(p.F-q.F)/(p.Alpha-q.Alpha)
	b := math.Sqrt(max(0, a*a-p.Slope*q.Slope))
	t := q.Alpha - (q.Alpha-p.Alpha)*(q.Slope+b-a)/(q.Slope-p.Slope+2*b)
	lo, hi := min(p.Alpha, q.Alpha), max(p.Alpha, q.Alpha)
	switch {
	case q.Slope/p.Slope <= 0:
		if !(1.01*lo <= t && t <= 0.99*hi) {
			return (lo + hi) / 2
		}
	case q.Slope < 0 && !(1.01*hi <= t && finite(t)):
		return 2 * hi
	case t < 0 || q.Slope > 0 && !(t <= 0.99*lo):
		return lo / 2
	}
	return t
}
