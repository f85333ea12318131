// Command embed minimises a formula from Go, with a β rule written in Go.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/script"
)

func main() {
	ctx := context.Background()
	problem, err := script.Parse(ctx, "valley", "(1 - a)^2 + 100*(b - a^2)^2", script.Options{X0: []float64{-1.2, 1}})
	if err != nil {
		log.Fatal(err)
	}
	clipped := engine.BetaRule("clipped", func(s *engine.Step) float64 { return max(0, min(s.GY, s.GG)/s.DY) })
	result, err := problem.Minimize(ctx, engine.Settings{Rule: clipped})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %v = %.4f\n", result.Status, result.Names, result.X)
}
