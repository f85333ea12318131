package js

import (
	_ "embed"
	"fmt"
	"math"
	"sync"

	"github.com/dop251/goja"
	"github.com/dop251/goja/token"

	"github.com/cgrun/cgrun/autodiff"
)

// A tracer runs a rewritten copy of a script, and records its arithmetic on a tape.
// A tape covers one path through the branches, so every gradient is traced anew,
// and its value is compared with that of a plain run.
type tracer struct {
	*instance
	trees     [][]*operator
	fallbacks map[*operator]goja.Callable
	trap      *trap

	tape    autodiff.Tape
	pass    int32
	stack   []operand
	held    []goja.Value // parts of the targets of compound assignments
	old     operand      // what the last ++ or -- changed
	hushed  int          // inside the arguments of console.log, where anything goes
	tied    bool         // a test for equality or truth met a tie
	refusal error        // the first; a script cannot catch it
}

// An operand is a number, with its name on the tape, or else some other value.
type operand struct {
	number float64
	name   autodiff.Var
	other  goja.Value
}

//go:embed tracer.js
var preludeSource string

var prelude = sync.OnceValue(func() *goja.Program { return goja.MustCompile("tracer", preludeSource, true) })

func (s *Script) newTracer(watch *watchdog, n int) (*tracer, error) {
	rewritten, err := s.traced()
	if err != nil {
		return nil, err
	}
	r := watch.watch(s.newRuntime(n, true))
	t := &tracer{instance: &instance{runtime: r}, trees: rewritten.trees, fallbacks: map[*operator]goja.Callable{}}
	for name, fn := range map[string]native{
		"tree": t.runTree, "hold": t.hold, "take": t.take,
		"old":   func(goja.FunctionCall) goja.Value { return t.box(t.old) },
		"plain": func(call goja.FunctionCall) goja.Value { return t.plain(call.Argument(0)) },
		"hush": func(call goja.FunctionCall) goja.Value {
			t.hushed += int(call.Argument(0).ToInteger())
			return goja.Undefined()
		},
		"traced": func(call goja.FunctionCall) goja.Value { _, ok := call.Argument(0).(*traced); return t.ToValue(ok) },
		"refuse": func(call goja.FunctionCall) goja.Value { t.refuse(call.Argument(0).String()); return goja.Undefined() },
	} {
		set(r.GlobalObject(), hookPrefix+name, fn)
	}
	t.hookMath()
	trapObject, err := r.RunProgram(prelude())
	if err != nil {
		return nil, r.explain(err)
	}
	t.trap = &trap{trapObject, t}
	if t.instance, err = r.start(rewritten.program); err != nil {
		return nil, err
	}
	return t, nil
}

// refuse ends the trace at the script's current line.
func (t *tracer) refuse(what string) {
	if t.hushed > 0 {
		return
	}
	if t.refusal == nil {
		t.refusal = t.errorAt(t.CaptureCallStack(20, nil), untraceable(what))
	}
	t.throw(t.refusal)
}

// trace stores the gradient at x, where a plain run gave f.
func (t *tracer) trace(x []float64, f float64, grad []float64) error {
	t.pass, t.hushed, t.tied = t.pass+1, 0, false
	t.tape.Reset(len(x))
	t.stack, t.held, t.boxed = t.stack[:0], t.held[:0], t.boxed[:0]
	inputs := make([]traced, len(x))
	for i, v := range x {
		inputs[i] = traced{t.trap, v, autodiff.Var(i + 1), t.pass}
		t.boxed = append(t.boxed, &inputs[i])
	}
	result, err := t.call()
	switch name := t.script.source.Name; {
	case t.refusal != nil:
		return t.refusal
	case err != nil:
		return err
	case result.name == stale:
		return fmt.Errorf("%s: %w", name, untraceable("a value that depends on a number kept from an earlier call"))
	case result.other != nil || !(math.Abs(result.number-f) <= 1e-14*math.Abs(f)):
		return fmt.Errorf("%s: %w", name, untraceable(fmt.Sprintf("this script: a plain run gives %v, but the traced run gives %s", f, describe(t.plain(t.box(result))))))
	}
	return t.tape.Gradient(result.name, grad)
}

func (t *tracer) call() (result operand, err error) {
	defer func() { // goja may panic on a value of a type that it does not know
		if fault := recover(); fault != nil {
			t.refusal = fmt.Errorf("%s: %w", t.script.source.Name, untraceable(fmt.Sprintf("this script (%v)", fault)))
		}
	}()
	err = t.try(func() {
		v, err := t.f(nil, t.NewArray(t.boxed...))
		if err != nil {
			panic(err)
		}
		result = t.unbox(v)
	})
	return result, err
}

func (t *tracer) unbox(v goja.Value) operand {
	if n, ok := v.(*traced); ok {
		if n.pass != t.pass {
			return operand{number: n.number, name: stale}
		}
		return operand{number: n.number, name: n.name}
	}
	if goja.IsNumber(v) {
		return operand{number: v.ToFloat()}
	}
	return operand{other: v}
}

func (t *tracer) box(o operand) goja.Value {
	switch {
	case o.other != nil:
		return o.other
	case o.name == 0:
		return t.ToValue(o.number)
	}
	return &traced{t.trap, o.number, o.name, t.pass}
}

// plain returns a value without its derivative.
func (t *tracer) plain(v goja.Value) goja.Value {
	if n, ok := v.(*traced); ok {
		return t.ToValue(n.number)
	}
	return v
}

func (t *tracer) runTree(call goja.FunctionCall) goja.Value {
	base, operands := len(t.stack), call.Arguments[1:]
	for _, op := range t.trees[call.Arguments[0].ToInteger()] {
		switch top := len(t.stack) - 1; {
		case op == nil:
			t.stack, operands = append(t.stack, t.unbox(operands[0])), operands[1:]
		case op.unary:
			if op.steps {
				t.old = t.stack[top]
			}
			result := t.operate(op, t.stack[top], operand{number: op.b})
			t.stack = append(t.stack[:top], result)
		default:
			result := t.operate(op, t.stack[top-1], t.stack[top])
			t.stack = append(t.stack[:top-1], result)
		}
	}
	result := t.stack[base]
	t.stack = t.stack[:base]
	return t.box(result)
}

func (t *tracer) operate(op *operator, a, b operand) operand {
	numbers := a.other == nil && b.other == nil
	switch {
	case numbers && op.compare != nil:
		t.tied = t.tied || op.equality && a.number == b.number && a.name != b.name && min(a.name, b.name) != stale
		return operand{other: t.ToValue(op.compare(a.number, b.number))}
	case op.value == nil || !numbers && a.name == 0 && b.name == 0:
		return t.natively(op, a, b)
	case !numbers:
		a, b = t.coerce(op, a), t.coerce(op, b)
	}
	y := operand{number: op.value(a.number, b.number)}
	if a.name != 0 || b.name != 0 {
		y.name = t.record(op.rule, a.name, b.name, a.number, b.number, y.number)
	}
	return y
}

// stale names a number that comes from an earlier call, and so from another tape. A
// script may keep and compare such numbers, but its value must not be made of them.
const stale autodiff.Var = -1

func (t *tracer) record(rule *autodiff.Rule, u, v autodiff.Var, a, b, y float64) autodiff.Var {
	if u == stale || v == stale {
		return stale
	}
	return t.tape.Record(rule, u, v, a, b, y)
}

// coerce makes a number of true, null or undefined beside a traced number.
func (t *tracer) coerce(op *operator, o operand) operand {
	if o.other == nil {
		return o
	}
	if _, isObject := o.other.(*goja.Object); isObject || goja.IsString(o.other) && op == binaryOperators[token.PLUS] {
		t.refuse("arithmetic between a number that depends on x and " + describe(o.other))
	}
	return operand{number: o.other.ToFloat()}
}

// natively leaves an operator to goja, with plain operands.
func (t *tracer) natively(op *operator, a, b operand) operand {
	if t.fallbacks[op] == nil {
		fn, err := t.RunString(op.source)
		if err != nil {
			panic(err)
		}
		t.fallbacks[op], _ = goja.AssertFunction(fn)
	}
	a.name, b.name = 0, 0
	v, err := t.fallbacks[op](nil, t.box(a), t.box(b))
	if err != nil {
		panic(err)
	}
	return t.unbox(v)
}

func (t *tracer) hold(call goja.FunctionCall) goja.Value {
	t.held = append(t.held, call.Argument(0))
	return call.Argument(0)
}

// take removes a held value, counting from the last.
func (t *tracer) take(call goja.FunctionCall) goja.Value {
	at := len(t.held) - 1 - int(call.Argument(0).ToInteger())
	v := t.held[at]
	t.held = append(t.held[:at], t.held[at+1:]...)
	return v
}
