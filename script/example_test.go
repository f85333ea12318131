package script_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/script"
)

func ExampleLoad() {
	ctx := context.Background()
	problem, err := script.Load(ctx, "../examples/myfunc.js", script.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Minimize(ctx, engine.Settings{Method: "SBSQ"})
	fmt.Printf("%s %.3f %v\n", result.Status, result.X, err)
	// Output: converged [1.000 1.000] <nil>
}

func ExampleParseRule() {
	ctx := context.Background()
	problem, err := script.Parse(ctx, "bowl", "sum(i in 1..n, i*(x(i) - 1)^2)", script.Options{N: 3})
	if err != nil {
		log.Fatal(err)
	}
	rule, err := script.ParseRule(ctx, "hybrid", "max(0, min(HS, DY))", script.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Minimize(ctx, engine.Settings{Rule: rule})
	fmt.Printf("%s %.3f %v\n", result.Method, result.X, err)
	// Output: hybrid [1.000 1.000 1.000] <nil>
}
