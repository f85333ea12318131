package linesearch

import "math"

// cubicMinimum returns the minimiser of the cubic with the values and slopes of
// a and b (Nocedal and Wright 2006, equation 3.59), or NaN if it has none.
func cubicMinimum(a, b Point) float64 {
	width := b.Alpha - a.Alpha
	theta := a.Slope + b.Slope - 3*(b.F-a.F)/width
	scale := max(math.Abs(theta), math.Abs(a.Slope), math.Abs(b.Slope)) // against overflow
	root := math.Copysign(scale, width) * math.Sqrt((theta/scale)*(theta/scale)-(a.Slope/scale)*(b.Slope/scale))
	return a.Alpha + width*((root+theta-a.Slope)/(b.Slope-a.Slope+2*root))
}

// parabolaMinimum returns the stationary point of the parabola with the value
// and slope of a and the value of b.
func parabolaMinimum(a, b Point) float64 {
	width := b.Alpha - a.Alpha
	return a.Alpha + width*(a.Slope/(2*(a.Slope-(b.F-a.F)/width)))
}

// secantRoot returns the zero of the straight line through the slopes of a and b.
func secantRoot(a, b Point) float64 {
	return a.Alpha + (b.Alpha-a.Alpha)*(a.Slope/(a.Slope-b.Slope))
}

// middle halves an interval, or its logarithm if its ends are far apart in size.
func middle(a, b float64) float64 {
	if lo, hi := min(a, b), max(a, b); lo > 0 && hi > 100*lo {
		return math.Sqrt(lo) * math.Sqrt(hi)
	}
	return a + (b-a)/2
}

// between reports whether x lies strictly between a and b.
func between(x, a, b float64) bool { return min(a, b) < x && x < max(a, b) }

// clamp limits x to [lo, hi], and takes NaN to otherwise.
func clamp(x, lo, hi, otherwise float64) float64 {
	if math.IsNaN(x) {
		return otherwise
	}
	return min(max(x, lo), hi)
}
