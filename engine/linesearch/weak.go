package linesearch

import "math"

// Weak finds a step that meets the Wolfe conditions. It steps back to the
// minimum of a parabola and forwards to the zero of the slope's secant
// (Fletcher 1987, section 2.6). Its first such step is free, and so exact for a
// parabola; later ones keep clear of the known points.
func Weak(p Problem) (Point, Condition, error) {
	return p.weak(func(before, lo, hi Point, trial int) float64 {
		margin := 0.1
		if trial == 0 {
			margin = 1e-9
		}
		width, gain := hi.Alpha-lo.Alpha, lo.Alpha-before.Alpha
		switch {
		case !finite(width) && lo.Slope <= before.Slope:
			return lo.Alpha + stride(9, trial)*gain
		case !finite(width):
			return clamp(secantRoot(before, lo), lo.Alpha+margin*gain, lo.Alpha+stride(0.9/margin, trial)*gain, lo.Alpha+gain)
		case lo.Alpha == 0 && trial > 2*lowGear:
			return hi.Alpha / stride(10, trial-lowGear)
		case lo.Alpha > 0 && hi.Alpha > 1e3*lo.Alpha:
			return middle(lo.Alpha, hi.Alpha)
		}
		return clamp(parabolaMinimum(lo, hi), lo.Alpha+margin*width, hi.Alpha-margin*width, lo.Alpha+0.1*width)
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
	if err := p.check(); err != nil {
		return p.fail(err)
	}
	// A slope on the very boundary counts as too steep, so that the order of a sum
	// does not decide. Round starts and constants make such ties.
	const tie = 1e-13
	before, lo, hi := p.Start, p.Start, Point{Alpha: math.Inf(1)}
	alpha := p.Trial
	for trial := 0; trial < 2*maxTrials && between(alpha, lo.Alpha, hi.Alpha); trial++ {
		q, err := p.Line.Sample(alpha)
		switch {
		case err != nil:
			return p.fail(err)
		case !q.finite():
			hi = Point{Alpha: alpha, F: math.NaN()}
		case q.Slope < p.C2*p.Start.Slope*(1-tie) && q.F <= p.Start.F+p.C1*alpha*p.Start.Slope+p.Noise:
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
	if err := p.check(); err != nil {
		return p.fail(err)
	}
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
