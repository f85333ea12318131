package autodiff

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
)

func Example() {
	// f(x) = Σ (i + 1)·xᵢ²
	ctx := context.Background()
	g := NewGraph(ctx, 3)
	i := g.Loop(nil, g.Const(3))
	term := g.Apply("*", g.Apply("+", i, g.Const(1)), g.Apply("^", g.Load(g.Input(), i), g.Const(2)))
	program, err := g.Compile(g.Reduce("+", i, term))
	if err != nil {
		panic(err)
	}
	grad := make([]float64, 3)
	f, err := program.Evaluator(1).Eval(ctx, []float64{1, 1, 1}, grad)
	fmt.Println(f, grad, err)
	// Output: 6 [2 4 6] <nil>
}

// Each operation is differentiated as a scalar, in a loop and on a tape.
func TestEverySlopeMatchesDifferences(t *testing.T) {
	for name, op := range operations {
		x := []float64{0.7, 0.3}
		if name == "acosh" {
			x[0] = 1.7
		}
		if op.arity > 2 {
			continue
		}
		value := func(x []float64) (float64, error) { return op.value(x[0], x[1], 0), nil }
		f, want := op.value(x[0], x[1], 0), make([]float64, 2)
		if err := (&Differences{Copies: []Function{value}}).Gradient(x, f, want); err != nil {
			t.Fatal(err)
		}
		check := func(how string, y float64, got []float64) {
			if math.Abs(y-f) > 1e-15 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
				t.Errorf("%s %s: got %v and %v, want %v and %v", name, how, y, got, f, want)
			}
		}
		got := make([]float64, 2)
		for _, how := range []string{"alone", "in a loop"} {
			g := NewGraph(t.Context(), 2)
			loop := g.Loop(nil, g.Const(1))
			first := map[string]*Node{"alone": g.Const(0), "in a loop": loop}[how]
			args := []*Node{g.Load(g.input, first), g.Load(g.input, g.offset(first, 1))}
			program, err := g.Compile(g.Reduce("+", loop, g.Apply(name, args[:op.arity]...)))
			if err != nil {
				t.Fatal(err)
			}
			y, _ := program.Evaluator(1).Eval(t.Context(), x, got)
			check(how, y, got)
		}
		var tape Tape
		tape.Reset(2)
		tape.Gradient(tape.Record(RuleOf(name), 1, 2, x[0], x[1], f), got)
		check("on a tape", f, got)
	}
}

func TestDifferencesSuitTheirPoint(t *testing.T) {
	for name, c := range map[string]struct {
		f        func(float64) float64
		x, slope float64
	}{
		"tiny x":       {func(x float64) float64 { return (x - 5) * (x - 5) }, 1e-12, -10},
		"huge x":       {func(x float64) float64 { return x * x }, 1e9, 2e9},
		"tiny scale":   {func(x float64) float64 { return math.Exp(1e7 * x) }, 1e-7, 1e7 * math.E},
		"near an edge": {func(x float64) float64 { return x * math.Log(x) }, 1e-7, math.Log(1e-7) + 1},
		"on an edge":   {func(x float64) float64 { return 3*x + 0*math.Sqrt(x) }, 0, 3},
		"upper edge":   {func(x float64) float64 { return 3*x + 0*math.Sqrt(1-x) }, 1, 3},
	} {
		for _, forward := range []bool{false, true} {
			d := Differences{Forward: forward, Copies: []Function{func(x []float64) (float64, error) { return c.f(x[0]), nil }}}
			got, tolerance := []float64{0}, map[bool]float64{false: 1e-6, true: 1e-2}[forward]
			if err := d.Gradient([]float64{c.x}, c.f(c.x), got); err != nil || !(math.Abs(got[0]/c.slope-1) < tolerance) {
				t.Errorf("%s, forward %v: got %v and %v, want %v", name, forward, got, err, c.slope)
			}
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	for name, build := range map[string]func(g *Graph) *Node{
		"unknown operation": func(g *Graph) *Node { return g.Apply("nope", g.Const(1)) },
		"open loop":         func(g *Graph) *Node { return g.Loop(nil, g.Const(2)) },
		"varying count":     func(g *Graph) *Node { return g.Loop(nil, g.Load(g.Input(), g.Const(0))) },
		"load of a number":  func(g *Graph) *Node { return g.Load(g.Const(1), g.Const(0)) },
		"array as a number": func(g *Graph) *Node { return g.Apply("exp", g.Input()) },
	} {
		g := NewGraph(t.Context(), 1)
		if _, err := g.Compile(build(g)); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
