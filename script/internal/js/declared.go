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
	if byDefault, ok := in.lookup("default").(*goja.Object); ok && in.f == nil { // export default {f, x0}
		set(in.module, "exports", byDefault)
		in.f, in.gradient = in.function("f", "objective"), in.function("gradient", "grad")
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
	return size, nil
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

// Reach returns the number of unknowns that the function reads. If it asks for the
// length of x, the error is host.ErrNeedsSize.
func (o *Objective) Reach(ctx context.Context) (int, error) {
	var spy spy
	err := o.watch.do(ctx, func() (err error) {
		in := o.given
		if in == nil {
			if in, err = o.watch.watch(o.script.newRuntime(0, true)).start(o.script.program); err != nil {
				return err
			}
		}
		return spy.probe(in)
	})
	switch {
	case err != nil:
		return 0, err
	case spy.whole:
		return spy.highest + 1, host.ErrNeedsSize
	}
	return host.Size("the number of unknowns", float64(spy.highest+1))
}
