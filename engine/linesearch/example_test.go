package linesearch_test

import (
	"fmt"

	"github.com/cgrun/cgrun/engine/linesearch"
)

// parabola is φ(α) = (α − 3)².
type parabola struct{}

func (parabola) Value(alpha float64) (float64, error) { return (alpha - 3) * (alpha - 3), nil }

func (p parabola) Sample(alpha float64) (linesearch.Point, error) {
	f, err := p.Value(alpha)
	return linesearch.Point{Alpha: alpha, F: f, Slope: 2 * (alpha - 3)}, err
}

func ExampleStrong() {
	start := linesearch.Point{F: 9, Slope: -6}
	step, met, err := linesearch.Strong(linesearch.Problem{Line: parabola{}, Start: start, Trial: 1, C1: 1e-4, C2: 0.1})
	fmt.Printf("%.3f %s %v\n", step.Alpha, met, err)
	// Output: 3.000 strong-wolfe <nil>
}
