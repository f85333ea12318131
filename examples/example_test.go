package examples_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/examples"
	"github.com/cgrun/cgrun/script"
)

func ExampleProblems() {
	ctx := context.Background()
	source, err := fs.ReadFile(examples.Problems(), "beale.expr")
	if err != nil {
		log.Fatal(err)
	}
	problem, err := script.Parse(ctx, "beale", string(source), script.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Minimize(ctx, engine.Settings{})
	fmt.Printf("%.3f %v\n", result.X, err)
	// Output: [3.000 0.500] <nil>
}
