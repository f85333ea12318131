package js

import (
	"math"

	"github.com/dop251/goja"

	"github.com/cgrun/cgrun/autodiff"
)

// hookMath gives the functions of Math their derivatives. The values stay goja's.
func (t *tracer) hookMath() {
	mathematics, arities := t.Get("Math").ToObject(t.Runtime), autodiff.Functions()
	arities["trunc"] = arities["int"]
	for name, arity := range arities {
		if mathematics.Get(name) == nil {
			continue
		}
		original := mathematics.Get(name).Export().(native)
		rule := autodiff.RuleOf(map[bool]string{true: "int", false: name}[name == "trunc"])
		pair := func(a, b operand) operand {
			u, v := a.name, b.name
			a.name, b.name = 0, 0
			y := operand{number: original(goja.FunctionCall{Arguments: []goja.Value{t.box(a), t.box(b)}}).ToFloat()}
			if u != 0 || v != 0 {
				y.name = t.record(rule, u, v, t.coerce(nil, a).number, t.coerce(nil, b).number, y.number)
			}
			return y
		}
		neutral, folds := map[string]float64{"min": math.Inf(1), "max": math.Inf(-1), "hypot": 0}[name]
		set(mathematics, name, func(call goja.FunctionCall) goja.Value {
			switch {
			case arity == 1:
				return t.box(pair(t.unbox(call.Argument(0)), operand{}))
			case !folds:
				return t.box(pair(t.unbox(call.Argument(0)), t.unbox(call.Argument(1))))
			}
			result, plain := operand{number: neutral}, make([]goja.Value, len(call.Arguments))
			for i, arg := range call.Arguments {
				result, plain[i] = pair(result, t.unbox(arg)), t.plain(arg)
			}
			result.number = original(goja.FunctionCall{Arguments: plain}).ToFloat()
			return t.box(result)
		})
	}
}
