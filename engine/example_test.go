package engine_test

import (
	"context"
	"fmt"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/engine/linesearch"
)

func valley(x, grad []float64) float64 {
	t, u := x[1]-x[0]*x[0], 1-x[0]
	grad[0], grad[1] = -400*t*x[0]-2*u, 200*t
	return 100*t*t + u*u
}

func ExampleMinimize() {
	result, err := engine.Minimize(context.Background(), engine.Func(valley), []float64{-1.2, 1}, engine.Settings{Method: "SBSQ"})
	fmt.Printf("%s %.3f %v\n", result.Status, result.X, err)
	// Output: converged [1.000 1.000] <nil>
}

func ExampleBetaRule() {
	rule := engine.BetaRule("clipped", func(s *engine.Step) float64 { return max(0, min(s.GY, s.GG)/s.DY) })
	result, err := engine.Minimize(context.Background(), engine.Func(valley), []float64{-1.2, 1}, engine.Settings{Rule: rule})
	fmt.Println(result.Method, result.Status, err)
	// Output: clipped converged <nil>
}

func ExampleSettings_search() {
	// Halve the step until f falls.
	halving := func(p linesearch.Problem) (linesearch.Point, linesearch.Condition, error) {
		for alpha := p.Trial; alpha > 0; alpha /= 2 {
			if q, err := p.Line.Sample(alpha); err != nil || q.F < p.Start.F {
				return q, linesearch.Decrease, err
			}
		}
		return p.Start, linesearch.None, nil
	}
	result, err := engine.Minimize(context.Background(), engine.Func(valley), []float64{-1.2, 1}, engine.Settings{Search: halving})
	fmt.Println(result.Settings.LineSearch, result.Status, err)
	// Output: custom converged <nil>
}
