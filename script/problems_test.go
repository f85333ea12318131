package script

import (
	"encoding/csv"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgrun/cgrun/engine"
)

// values.csv comes from an independent implementation. Its probe is the point
// x0(i) + 0.1 sin i, and its gdot is Σ g(i) cos i.
func TestProblemsMatchTheirReferenceValues(t *testing.T) {
	content, err := os.ReadFile("testdata/values.csv")
	records, _ := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if len(records) < 115 {
		t.Fatalf("read %d rows: %v", len(records), err)
	}
	for _, record := range records[1:] {
		var want []float64
		for _, cell := range record[1:] {
			v, _ := strconv.ParseFloat(cell, 64)
			want = append(want, v)
		}
		p := builtin(t, record[0], Options{N: int(want[0])})
		objective, x, g, cosines := p.Objective(), p.X0, slices.Clone(p.X0), slices.Clone(p.X0)
		got := []float64{want[0]}
		for range 2 {
			f, _ := objective.Eval(t.Context(), x, g)
			got = append(got, f, floats.Norm(g, 2))
			for i := range x {
				x[i], cosines[i] = x[i]+0.1*math.Sin(float64(i+1)), math.Cos(float64(i+1))
			}
		}
		got, want[5] = append(got, floats.Dot(g, cosines)/want[4]), want[5]/want[4]
		if tolerance := map[bool]float64{false: 1e-9, true: 1e-6}[strings.Contains(record[0], "trigonometric")]; !allNear(got, want, tolerance) {
			t.Errorf("%s: got %v, want %v", record[0], got, want)
		}
	}
}

// The size makes several chunks, the last of them ragged.
func TestLongSumsAreRightAndIgnoreThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for _, name := range strings.Fields(`extended-rosenbrock generalized-rosenbrock extended-powell cragglvy bdqrtic arwhead
		broyden-tridiagonal broyden-banded dixmaanl raydan-1 cosine staircase-1 perturbed-quadratic`) {
		const n = 400_012
		var first []float64
		for threads := 1; threads <= 3; threads += 2 {
			p := builtin(t, name, Options{N: n, Threads: threads})
			x, d, objective := p.X0, make([]float64, n), p.Objective()
			for i := range x {
				x[i], d[i] = math.Sin(float64(i))/2, math.Cos(float64(i*i%1009))
			}
			g := slices.Repeat([]float64{math.NaN()}, n)
			f, _ := objective.Eval(t.Context(), x, g)
			if alone, _ := objective.Eval(t.Context(), x, nil); alone != f {
				t.Errorf("%s: f is %v with the gradient, and %v without", name, f, alone)
			}
			if first != nil && !slices.Equal(append(g, f), first) {
				t.Errorf("%s: %d threads change the result", name, threads)
			}
			first = append(g, f)
			const h = 1e-5
			ahead, _ := objective.Eval(t.Context(), floats.AddScaledTo(make([]float64, n), x, h, d), nil)
			behind, _ := objective.Eval(t.Context(), floats.AddScaledTo(make([]float64, n), x, -h, d), nil)
			if slope := floats.Dot(g, d); !(math.Abs(slope-(ahead-behind)/(2*h)) < 1e-6*math.Abs(slope)+1e-9*math.Abs(f)) {
				t.Errorf("%s: the slope is %v, and by differences %v", name, slope, (ahead-behind)/(2*h))
			}
		}
	}
}

func TestAFormulaEvaluatesWithoutAllocating(t *testing.T) {
	for _, name := range builtinNames(t) {
		p := builtin(t, name, Options{})
		objective, g := p.Objective(), slices.Clone(p.X0)
		if count := testing.AllocsPerRun(3, func() { _, _ = objective.Eval(t.Context(), p.X0, g) }); count > 0 {
			t.Errorf("%s: %v allocations", name, count)
		}
	}
}

// Rounding differs between kernels and processors, and can cost a method one problem.
func TestTheLibraryIsSolved(t *testing.T) {
	for method, least := range map[string]int{"auto": 113, "SBSQ": 111, "hAO": 111} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			solved := 0
			for _, name := range builtinNames(t) {
				p := builtin(t, name, Options{})
				r, err := p.Minimize(t.Context(), engine.Settings{Method: method})
				g := slices.Clone(p.X0)
				f, _ := p.Objective().Eval(t.Context(), r.X, g)
				if passes := floats.Norm(g, math.Inf(1)) <= 1e-6; err != nil || f != r.F || passes != (r.Status == engine.Converged) {
					t.Errorf("%s: %s is not true of the point returned (error %v)", name, r.Status, err)
				} else if passes {
					solved++
				}
			}
			if solved < least {
				t.Errorf("solved %d, want at least %d", solved, least)
			}
		})
	}
}

func TestAProblemServesSeveralGoroutines(t *testing.T) {
	for _, path := range []string{"../examples/myfunc.js", "../examples/chain.expr", "../examples/cooling.expr"} {
		p, err := Load(t.Context(), path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		results := make([]engine.Result, 4)
		var runs sync.WaitGroup
		for i := range results {
			runs.Go(func() { results[i], _ = p.Minimize(t.Context(), engine.Settings{}) })
		}
		runs.Wait()
		for _, r := range results {
			if r.Status != engine.Converged || !slices.Equal(r.X, results[0].X) {
				t.Errorf("%s: %s at %v, and another run at %v", path, r.Status, r.X, results[0].X)
			}
		}
	}
}
