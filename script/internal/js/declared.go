package js

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/cgrun/cgrun/script/internal/host"
)

// An instance is a runtime in which the script has run, with its functions.
type instance struct {
	*runtime
	f, gradient goja.Callable
}

// start runs a program in a runtime, and finds the objective.
func (r *runtime) start(program *goja.Program) (*instance, error) {
	in := &instance{runtime: r}
	err := r.run(program)
	if err == nil {
		err = r.try(in.findFunctions)
	}
	return in, err
}

func (in *instance) findFunctions() {
	in.f, in.gradient = in.function("f", "objective", "default"), in.function("gradient", "grad")
	if in.f == nil {
		in.f, _ = goja.AssertFunction(in.module.Get("exports"))
	}
	others := slices.DeleteFunc(slices.Clone(in.script.functions), func(name string) bool { return slices.Contains(conventional, name) })
	if in.f == nil && len(others) == 1 {
		in.f = in.function(others[0])
	}
	if in.f == nil && len(others) > 1 {
		in.throw(fmt.Errorf("which function is the objective: %s? Name it f", strings.Join(others, ", ")))
	} else if in.f == nil {
		in.throw(errors.New("there is no objective: write function f(x) { return …; }"))
	}
}

// An Objective is a script's function, with what the script declares about it.
type Objective struct {
	script *Script
	given  *instance // set if the function belongs to a running batch script

	// The instance that declarations are read from, and the n that it was given.
	current *instance
	n       int
	watch   *watchdog
}

// Objective returns the script as an objective.
func (s *Script) Objective() *Objective { return &Objective{script: s, watch: &watchdog{script: s}} }

// Names returns nil: a script's unknowns are an array.
func (o *Objective) Names() []string { return nil }

// declared passes a declaration, if there is one, to use. If n is not 0, it
// replaces the script's own.
func (o *Objective) declared(ctx context.Context, name string, n int, use func(*instance, goja.Value) error) error {
	if o.given != nil {
		return nil
	}
	return o.watch.do(ctx, func() (err error) {
		if o.current == nil || n != 0 && n != o.n {
			r := o.watch.watch(o.script.newRuntime(n, o.current != nil))
			if o.current, err = r.start(o.script.program); err != nil {
				return err
			}
			o.n = n
		}
		in := o.current
		thrown := in.try(func() {
			if own := in.lookup("n"); own == nil && n == 0 {
				o.n = -1
			} else if own != nil && goja.IsNumber(own) {
				o.n = int(own.ToInteger())
			}
			if v := in.lookup(name); v != nil {
				err = use(in, v)
			}
		})
		if err != nil && !errors.Is(err, host.ErrNeedsSize) {
			return fmt.Errorf("%s: %w", o.script.source.Name, err)
		}
		return errors.Join(thrown, err)
	})
}

// Size returns the declared n or nstep, or 0.
func (o *Objective) Size(ctx context.Context, name string) (int, error) {
	var size int
	err := o.declared(ctx, name, 0, func(_ *instance, v goja.Value) (err error) {
		if !goja.IsNumber(v) {
			return fmt.Errorf("%s must be a number, not %s", name, describe(v))
		}
		size, err = host.Size(name, v.ToFloat())
		return err
	})
	if err != nil {
		return 0, err
	}
	if name == "n" && size != 0 {
		if o.script.ownN, err = o.countsSomethingElse(ctx, size); o.script.ownN {
			return 0, err
		}
	}
	return size, err
}

// countsSomethingElse reports whether the function reads no more than its start,
// though n is larger. Then n is something else, such as the number of data points.
func (o *Objective) countsSomethingElse(ctx context.Context, n int) (bool, error) {
	start, err := o.Start(ctx, 0)
	if err != nil || !start.IsList || len(start.Values) >= n {
		return false, ctx.Err() // any other error comes again when the start is needed
	}
	reach, err := o.Reach(ctx, start.Values)
	return err == nil && reach <= len(start.Values), ctx.Err()
}

// RepeatsStart reports whether a list as the start is only a pattern. It is if the
// function loops over x, and so takes any size.
func (o *Objective) RepeatsStart(ctx context.Context, start []float64) (bool, error) {
	_, err := o.Reach(ctx, start)
	if _, stopped := errors.AsType[*host.Stopped](err); stopped {
		return false, err
	}
	return errors.Is(err, host.ErrNeedsSize), nil // the run reports any other error
}

// FMin returns the declared minimum for n unknowns, or nil.
func (o *Objective) FMin(ctx context.Context, n int) (*float64, error) {
	var fmin *float64
	err := o.declared(ctx, "fmin", n, func(_ *instance, v goja.Value) error {
		if goja.IsNumber(v) {
			fmin = new(v.ToFloat())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return fmin, nil
}

// Start returns the declared start for n unknowns, where 0 means that n is not
// known. It has no values if there is none.
func (o *Objective) Start(ctx context.Context, n int) (host.Start, error) {
	var start host.Start
	err := o.declared(ctx, "x0", n, func(in *instance, v goja.Value) (err error) {
		if fn, ok := goja.AssertFunction(v); ok && n == 0 {
			return host.ErrNeedsSize
		} else if ok {
			if v, err = fn(nil, in.ToValue(n)); err != nil {
				panic(err)
			}
		}
		if goja.IsNumber(v) {
			start.Values = []float64{v.ToFloat()}
			return nil
		}
		start.IsList = true
		if start.Values, err = in.numbers(v, "x0", host.MaxN); err == nil && len(start.Values) == 0 {
			return errors.New("x0 is empty")
		}
		return err
	})
	if err != nil {
		return host.Start{}, err
	}
	return start, nil
}
