package engine

import (
	"math"
	"slices"

	"github.com/cgrun/cgrun/engine/linesearch"
	"github.com/cgrun/cgrun/internal/vec"
)

// A line is the objective along the solver's direction, as a search sees it.
type line struct {
	solver *solver

	last        linesearch.Point // the trial that solver.other holds
	hasGradient bool             // solver.otherG holds its gradient
	lowest      linesearch.Point // of this search
	products    vec.Products     // at the accepted point
	tried       []float64        // the steps that a search of one's own has asked about
	known       bool             // the last step is a guide to the next
}

func (l *line) forget() { l.known = false }

// search runs the line search. It leaves an accepted point in solver.other,
// with its gradient and products.
func (l *line) search() (linesearch.Point, linesearch.Condition, error) {
	s := l.solver
	start := linesearch.Point{F: s.f, Slope: s.gd}
	l.last, l.lowest, l.tried = start, start, l.tried[:0]
	trial, err := l.firstTrial()
	if err != nil {
		return start, linesearch.None, err
	}
	point, met, err := s.search(linesearch.Problem{
		Line: l, Start: start, Trial: trial, C1: s.C1, C2: s.C2, Noise: s.noise.level(s.f),
	})
	if err == nil && met != linesearch.None {
		var usable bool
		if usable, err = l.land(&point); !usable {
			met = linesearch.None
		}
	}
	if l.known = err == nil && met != linesearch.None; !l.known {
		point, met = start, linesearch.None
	}
	l.keepLowest(point.F)
	return point, met, err
}

// keepLowest saves the lowest trial, if it is better than where the run goes next.
func (l *line) keepLowest(next float64) {
	if s := l.solver; l.lowest.F < min(next, s.f, s.best.f) {
		s.space.Combine(s.best.room(l.lowest.F, len(s.x)), 1, s.x, l.lowest.Alpha, s.d)
	}
}

// land makes sure of the gradient at an accepted step, and reports whether the
// run can go on from there.
func (l *line) land(point *linesearch.Point) (usable bool, err error) {
	s := l.solver
	if !(point.Alpha > 0 && finite(point.Alpha)) {
		return false, nil
	}
	if s.Search != nil && !slices.Contains(l.tried, point.Alpha) { // so it is not yet counted
		if *point, err = l.Sample(point.Alpha); err != nil {
			return false, err
		}
	}
	if point.Alpha != l.last.Alpha || !l.hasGradient {
		s.space.Combine(s.other, 1, s.x, point.Alpha, s.d)
		s.gradients = min(s.gradients+1, s.evaluations)
		if point.F, err = s.revisit(s.other, s.otherG); err != nil {
			return false, err
		}
	}
	l.products = s.space.Products(s.otherG, s.g, s.d)
	moved := point.F != s.f || l.products.YY != 0 || l.products.MaxG != s.maxG
	return moved && finite(point.F) && finite(l.products.MaxG) && !math.IsNaN(l.products.GG), nil
}

// Sample implements linesearch.Line.
func (l *line) Sample(alpha float64) (linesearch.Point, error) {
	s := l.solver
	s.space.Combine(s.other, 1, s.x, alpha, s.d)
	q := linesearch.Point{Alpha: alpha}
	var err error
	if l.hasGradient = s.objective.Slope == nil; !l.hasGradient {
		q.F, q.Slope, err = s.slope(s.other, s.d)
	} else if q.F, err = s.evaluate(s.other, s.otherG); err == nil {
		q.Slope = s.space.Dot(s.otherG, s.d)
	}
	return q, l.note(q, err)
}

// Value implements linesearch.Line.
func (l *line) Value(alpha float64) (float64, error) {
	s := l.solver
	s.space.Combine(s.other, 1, s.x, alpha, s.d)
	l.hasGradient = false
	f, err := s.evaluate(s.other, nil)
	return f, l.note(linesearch.Point{Alpha: alpha, F: f}, err)
}

func (l *line) note(q linesearch.Point, err error) error {
	if err != nil {
		return err
	}
	if l.last = q; l.solver.Search != nil {
		l.tried = append(l.tried, q.Alpha)
	}
	if finite(q.F) && q.F < l.lowest.F {
		l.lowest = q
		return l.solver.checkBounded(q.F)
	}
	return nil
}

// firstTrial returns the step that the search tries first.
func (l *line) firstTrial() (float64, error) {
	s, t := l.solver, &l.solver.step
	length := math.Sqrt(s.dd)
	var alpha float64
	switch {
	case s.FirstStep == "one" || s.FirstStep == "unit" && t.K > 0:
		alpha = 1 / s.scale
	case s.FirstStep == "shanno" && l.known:
		alpha = t.Alpha * math.Sqrt(t.DD) / length
	case s.FirstStep != "auto":
		alpha = 1 / length
	case !l.known:
		alpha = l.cautiousStep()
	case s.model != nil && s.since > 0:
		alpha = 1
	default:
		// Minimise a parabola with the curvature met on the last step.
		alpha = -s.gd / s.dd * (t.Alpha * t.DD / t.DY)
		if !(alpha > 0) {
			alpha = t.Alpha * t.G0D / s.gd
		}
		if s.LineSearch == "armijo" {
			alpha *= 2 // it can only shorten
		}
		if s.LineSearch == "hager-zhang" && s.model == nil {
			return l.quadraticStep(usableTrial(alpha))
		}
	}
	return usableTrial(alpha), nil
}

// cautiousStep is the trial when no earlier step is a guide. It changes the unknowns
// by a tenth of their size: a bolder one can leap to a plateau, or another valley.
func (l *line) cautiousStep() float64 {
	s := l.solver
	var size, speed float64
	for i, v := range s.d {
		unit := 1.0
		if s.model != nil && s.model.scaled() {
			unit = s.size(i)
		}
		size, speed = max(size, math.Abs(s.x[i])/unit), max(speed, math.Abs(v)/unit)
	}
	if size == 0 {
		return usableTrial(1 / math.Sqrt(s.dd))
	}
	return usableTrial(0.1 * size / speed)
}

func usableTrial(alpha float64) float64 {
	if alpha > 0 && finite(alpha) {
		return alpha
	}
	return 1
}

// quadraticStep is rule I1 of Hager and Zhang (2006). It spends one value on
// making the first trial exact for a quadratic, because their search accepts
// steps that are too rough to keep directions conjugate.
func (l *line) quadraticStep(guess float64) (float64, error) {
	s, near := l.solver, 0.1*guess
	f, err := l.Value(near)
	rise := f - s.f - near*s.gd
	if alpha := -s.gd * near / (2 * rise) * near; rise > 100*s.noise.level(s.f) && alpha > 0 && finite(alpha) {
		return alpha, err
	}
	return guess, err
}

// A bestPoint is the lowest point that the run has seen and left behind.
type bestPoint struct {
	f float64
	x []float64
}

// room records a new best value, and returns the place for its point.
func (b *bestPoint) room(f float64, n int) []float64 {
	if b.x == nil {
		b.x = make([]float64, n) // once, and most runs never need it
	}
	b.f = f
	return b.x
}

func (b *bestPoint) keep(f float64, x []float64) {
	if f < b.f {
		copy(b.room(f, len(x)), x)
	}
}
