package js

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/dop251/goja"

	"github.com/cgrun/cgrun/autodiff"
	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/internal/vec"
)

// Compile returns a maker of objectives for n unknowns. Each that it makes has its
// own copies of the script, and serves one goroutine. The gradient is "auto",
// "exact", "central" or "forward".
func (o *Objective) Compile(_ context.Context, n int, gradient string) (func() engine.Objective, error) {
	first := o.given
	if first == nil {
		first = o.current
	}
	switch {
	case gradient == "auto" && first.gradient != nil:
		gradient = "script"
	case gradient == "auto":
		gradient = "central"
	case gradient == "exact" && o.given != nil:
		return nil, errors.New("an exact gradient needs the objective in a file of its own, {file: …}, or as a formula, {expr: …}")
	case gradient == "exact":
		if _, err := o.script.traced(); err != nil {
			return nil, err
		}
	}
	return func() engine.Objective {
		e := &evaluator{
			script: o.script, main: o.given, kind: gradient, watch: &watchdog{script: o.script, n: n, nested: o.given != nil},
			x: make([]float64, n), other: make([]float64, n),
		}
		if o.given != nil {
			e.watch.watch(o.given.runtime)
		}
		objective := engine.Objective{Eval: e.eval, Explain: e.explain, Calls: func() int { return int(e.calls.Load()) }, Gradient: gradient}
		if e.differences.Forward = gradient == "forward"; gradient == "central" || gradient == "forward" {
			objective.GradientError = e.gradientError
			if n > 1 {
				objective.Slope = e.slope
			}
		}
		return objective
	}, nil
}

// An evaluator serves one run.
type evaluator struct {
	script *Script
	kind   string // of gradient
	watch  *watchdog
	calls  atomic.Int64

	main        *instance
	tracer      *tracer
	differences autodiff.Differences
	x, other    []float64 // the script's goroutine has its own copies: see watchdog.do

	begun      bool
	impure     bool          // f gives two values at one point
	callTime   time.Duration // of one call
	differing  time.Duration // spent on differences
	checkedOwn bool
}

// at runs code with e.x set to x, once the script has run.
func (e *evaluator) at(ctx context.Context, x, other []float64, code func() error) error {
	if len(x) != len(e.x) || other != nil && len(other) != len(x) {
		return fmt.Errorf("%s has %d unknowns, but was given %d", e.script.source.Name, len(e.x), len(x))
	}
	if !e.watch.abandoned.Load() {
		copy(e.x, x)
		copy(e.other, other)
	}
	return e.watch.do(ctx, func() error {
		if err := e.begin(); err != nil {
			return err
		}
		return code()
	})
}

func (e *evaluator) newInstance() (*instance, error) {
	in, err := e.watch.watch(e.script.newRuntime(len(e.x), true)).start(e.script.program)
	if err != nil {
		return nil, err
	}
	in.quiet = false // its top level has logged once already, when it was loaded
	return in, nil
}

func (e *evaluator) begin() (err error) {
	if e.main == nil {
		if e.main, err = e.newInstance(); err != nil {
			return err
		}
	}
	if e.differences.Copies == nil {
		e.differences.Copies = []autodiff.Function{e.counted(e.main)}
	}
	return nil
}

func (e *evaluator) counted(in *instance) autodiff.Function {
	return func(x []float64) (_ float64, err error) {
		defer e.script.contain(&err)
		e.calls.Add(1)
		return in.value(x)
	}
}

func (in *instance) value(x []float64) (float64, error) {
	v, err := in.f(nil, in.array(x))
	if err != nil {
		return 0, in.explain(err)
	}
	if !goja.IsNumber(v) {
		advice := ""
		if goja.IsUndefined(v) {
			advice = "; is a return missing?"
		}
		return 0, fmt.Errorf("%s: the objective returned %s, not a number%s", in.script.source.Name, describe(v), advice)
	}
	return v.ToFloat(), nil
}

// value returns f at e.x. The first time, it asks twice.
func (e *evaluator) value() (float64, error) {
	f, err := e.differences.Copies[0](e.x)
	if e.begun || err != nil {
		return f, err
	}
	e.begun, e.main.quiet = true, true
	began := time.Now()
	again, err := e.differences.Copies[0](e.x)
	e.callTime, e.main.quiet = time.Since(began), false
	if e.impure = err == nil && again != f && !math.IsNaN(f); e.impure {
		e.script.env.Warn(fmt.Sprintf("%s gives two different values at one point, %v and %v: randomness or hidden state makes its gradient meaningless",
			e.script.source.Name, f, again))
	}
	return f, err
}

func (e *evaluator) eval(ctx context.Context, x, grad []float64) (float64, error) {
	var f float64
	err := e.at(ctx, x, grad, func() (err error) {
		if f, err = e.value(); err != nil || grad == nil {
			return err
		}
		if math.IsNaN(f) || math.IsInf(f, 0) {
			for i := range e.other {
				e.other[i] = math.NaN()
			}
			return nil
		}
		return e.gradient(f)
	})
	if err != nil {
		return 0, err
	}
	copy(grad, e.other)
	return f, nil
}

// gradient stores the gradient at e.x in e.other.
func (e *evaluator) gradient(f float64) (err error) {
	switch e.kind {
	case "script":
		return e.ownGradient(f)
	case "exact":
		return e.tracedGradient(f)
	}
	if err := e.spread(); err != nil {
		return err
	}
	const patience = 2 * time.Second
	began, before := time.Now(), e.differing
	err = e.differences.Gradient(e.x, f, e.other)
	if e.differing += time.Since(began); before < patience && e.differing >= patience && len(e.x) > 3 && !e.watch.nested {
		e.script.env.Warn("differences take about 2n calls of the script for each gradient; --gradient exact takes the time of a few")
	}
	return err
}

// spread starts a copy of the script for each core, if a gradient is worth it.
func (e *evaluator) spread() error {
	const worthwhile = 500 * time.Microsecond
	if e.impure || e.watch.nested || time.Duration(len(e.x))*e.callTime < worthwhile {
		return nil
	}
	for len(e.differences.Copies) < min(vec.Threads(e.script.env.Threads), len(e.x)) {
		in, err := e.newInstance()
		if err != nil {
			return err
		}
		e.differences.Copies = append(e.differences.Copies, e.counted(in))
	}
	return nil
}

func (e *evaluator) ownGradient(f float64) (err error) {
	in := e.main
	v, err := in.gradient(nil, in.array(e.x))
	if err != nil {
		return in.explain(err)
	}
	var grad []float64
	if thrown := in.try(func() { grad, err = in.numbers(v, "the gradient", math.MaxInt32) }); thrown != nil {
		return thrown
	}
	if err == nil && len(grad) != len(e.x) {
		err = fmt.Errorf("the gradient has %d numbers, for %d unknowns", len(grad), len(e.x))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", e.script.source.Name, err)
	}
	if copy(e.other, grad); e.checkedOwn {
		return nil
	}
	e.checkedOwn = true
	return e.checkOwnGradient(f)
}

// checkOwnGradient compares the script's gradient with a difference along one
// irregular direction.
func (e *evaluator) checkOwnGradient(f float64) error {
	direction := make([]float64, len(e.x))
	claimed, size := 0.0, 0.0
	for i, g := range e.other {
		direction[i] = irregular(i, e.x[i])
		claimed, size = claimed+g*direction[i], size+math.Abs(g*direction[i])
	}
	measured, err := e.differences.Along(e.x, f, direction, true)
	if err == nil && math.Abs(measured.Slope-claimed) > 1e-5*size+100*measured.Rounding+10*measured.Truncation {
		e.script.env.Warn(fmt.Sprintf("%s: the script's gradient disagrees with differences at the start: along one direction it gives %.6g, and they give %.6g; cgrun check shows where",
			e.script.source.Name, claimed, measured.Slope))
	}
	return err
}

func (e *evaluator) slope(ctx context.Context, x, d []float64) (float64, float64, error) {
	var f float64
	along := autodiff.Estimate{Slope: math.NaN()}
	err := e.at(ctx, x, d, func() (err error) {
		if f, err = e.value(); err == nil && !math.IsNaN(f) && !math.IsInf(f, 0) {
			along, err = e.differences.Along(e.x, f, e.other, false)
		}
		return err
	})
	if err != nil {
		return 0, 0, err
	}
	return f, along.Slope, nil
}

func (e *evaluator) gradientError(ctx context.Context, x, _ []float64) (float64, float64, error) {
	var rounding, truncation float64
	err := e.at(ctx, x, nil, func() error {
		f, err := e.value()
		if err == nil {
			rounding, truncation, err = e.differences.GradientError(e.x, f)
		}
		return err
	})
	if err != nil {
		return 0, 0, err
	}
	return rounding, truncation, nil
}

func (e *evaluator) explain(ctx context.Context, x []float64) string {
	var why string
	if e.at(ctx, x, nil, func() error { why = e.main.explainNaN(e.x); return nil }) != nil {
		return ""
	}
	return why
}
