package linesearch

import "math"

// Weak finds a step that meets the Wolfe conditions. It steps back to the
// minimum of a parabola and forwards to the zero of the slope's secant
// (Fletcher 1987, section 2.6).
func Weak(p Problem) (Point, Condition, error) {
	return p.weak(func(before, lo, hi Point, trial int) float64 {
		if hi.Alpha <= math.MaxFloat64 {
			width := hi.Alpha - lo.Alpha
			guess := parabolaMinimum(lo, hi)
			if trial > 2*lowGear {
				guess = middle(lo.Alpha, hi.Alpha)
				if lo.Alpha == 0 {
					return hi.Alpha / stride(10, trial-lowGear)
				}
			}
			return clamp(guess, lo.Alpha+0.1*width, hi.Alpha-0.1*width, lo.Alpha+0.1*width)
		}
		gain, most := lo.Alpha-before.Alpha, stride(9, trial)
		if lo.Slope <= before.Slope {
			return lo.Alpha + most*gain
		}
		return clamp(secantRoot(before, lo), lo.Alpha+0.1*gain, lo.Alpha+most*gain, lo.Alpha+gain)
	})
}

// lowGear is the number of trials that the plain searches take as published,
// in units that each sets, before they stride.
const lowGear = 10

// Bisection finds a step that meets the Wolfe conditions by doubling and
// halving alone (Lewis and Overton 2013).
func Bisection(p Problem) (Point, Condition, error) {
	return p.weak(func(_, lo, hi Point, trial int) float64 {
		factor := stride(2, trial-4*lowGear)
		switch {
		case hi.Alpha > math.MaxFloat64:
			return factor * lo.Alpha
		case lo.Alpha == 0:
			return hi.Alpha / factor
		}
		return middle(lo.Alpha, hi.Alpha)
	})
}

// weak keeps a step lo that is too short and a step hi that is too long, and
// asks next for a trial between them. Until one is too long, hi is infinite.
func (p Problem) weak(next func(before, lo, hi Point, trial int) float64) (Point, Condition, error) {
	before, lo, hi := p.Start, p.Start, Point{Alpha: math.Inf(1)}
	alpha := p.Trial
	for trial := 0; trial < 2*maxTrials && between(alpha, lo.Alpha, hi.Alpha); trial++ {
		q, err := p.Line.Sample(alpha)
		switch {
		case err != nil:
			return p.fail(err)
		case !q.finite():
			hi = Point{Alpha: alpha, F: math.NaN()}
		case !p.flattens(q) && q.F <= p.Start.F+p.C1*alpha*p.Start.Slope+p.Noise:
			before, lo = lo, q
		case p.decreases(q):
			return q, Wolfe, nil
		default:
			hi = q
		}
		alpha = next(before, lo, hi, trial)
	}
	return p.settle(lo)
}

// Backtracking finds a step with sufficient decrease (Armijo 1966). It halves
// the first trial, and asks only for values.
func Backtracking(p Problem) (Point, Condition, error) {
	alpha := p.Trial
	for trial := 0; alpha > 0 && trial < 2*maxTrials; trial++ {
		f, err := p.Line.Value(alpha)
		if err != nil {
			return p.fail(err)
		}
		if q := (Point{alpha, f, math.NaN()}); p.decreases(q) && f < p.Start.F {
			return q, Armijo, nil
		}
		if f == p.Start.F && p.Start.F+alpha*p.Start.Slope == f {
			break // no shorter step can show a decrease
		}
		alpha /= stride(2, trial-4*lowGear)
	}
	return p.fail(nil)
}
