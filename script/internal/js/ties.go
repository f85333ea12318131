package js

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// tracedGradient stores the gradient at e.x, where f is the value, in e.other.
//
// A branch such as u === 0 ? 1 : Math.expm1(u)/u holds only at a tie, and its slope
// there is not the function's. So after a tie, this also traces a point on either side.
// If f is continuous across the three and the gradient is not, it takes the mean of the
// two outer gradients, and says so.
func (e *evaluator) tracedGradient(f float64) (err error) {
	if e.tracer == nil {
		if e.tracer, err = e.script.newTracer(e.watch, len(e.x)); err != nil {
			return err
		}
	}
	e.calls.Add(1)
	if err := e.tracer.trace(e.x, f, e.other); err != nil || !e.tracer.tied {
		return err
	}
	const nudge = 1e-6
	n := len(e.x)
	point, g, mean, size := make([]float64, n), make([]float64, n), make([]float64, n), 0.0
	for _, side := range []float64{nudge, -nudge} {
		explained := 1e-12 * math.Abs(f)
		for i, v := range e.x {
			point[i] = v + side*irregular(i, v)
		}
		beside, err := e.differences.Copies[0](point)
		if err != nil || math.IsNaN(beside) {
			return nil //nolint:nilerr // the tie is at the edge of the domain
		}
		e.calls.Add(1)
		if err := e.tracer.trace(point, beside, g); err != nil {
			return err
		}
		for i, v := range e.x {
			explained += 2 * math.Abs(g[i]*(point[i]-v))
		}
		if !(math.Abs(beside-f) <= explained) {
			return nil // f jumps, so the branch's own slope is the only one
		}
		floats.AddScaled(mean, 0.5, g)
		size += floats.Norm(g, math.Inf(1))
	}
	if floats.Distance(mean, e.other, math.Inf(1)) > 1e-4*size {
		copy(e.other, mean)
		e.script.env.Warn(e.script.source.Name + ": a test for zero or equality met a tie, where its branch has the wrong slope; the gradient there comes from both sides, to about 8 digits")
	}
	return nil
}

// irregular returns element i of a fixed direction, scaled to an unknown of value v.
func irregular(i int, v float64) float64 {
	_, fraction := math.Modf(float64(i+1) * math.Phi)
	return (0.5 + fraction) * max(math.Abs(v), 1)
}
