package js

import (
	"fmt"

	"github.com/dop251/goja"

	"github.com/cgrun/cgrun/autodiff"
)

// A traced is a number that depends on the unknowns. It passes through goja as a
// primitive, so truthiness, variables and containers need no help.
//
// Only the tracer's hooks may look inside one. Wherever goja itself asks for its
// value, the derivative would be lost, so the tracer refuses the script. The
// embedded object does that for the methods that cannot be overridden.
type traced struct {
	*trap
	number float64
	name   autodiff.Var
	pass   int32 // the evaluation that it belongs to
}

type trap struct {
	goja.Value
	tracer *tracer
}

func (t *traced) ToBoolean() bool {
	t.tracer.tied = t.tracer.tied || t.number == 0
	return t.number > 0 || t.number < 0
}

func (t *traced) lost() float64 {
	t.tracer.refuse("a built-in function or a typed array that takes a number which depends on x")
	return t.number
}

func (t *traced) ToFloat() float64               { return t.lost() }
func (t *traced) ToInteger() int64               { return int64(t.lost()) }
func (t *traced) Export() any                    { return t.lost() }
func (t *traced) ToNumber() goja.Value           { return t.tracer.ToValue(t.lost()) }
func (t *traced) SameAs(v goja.Value) bool       { return t.ToNumber().SameAs(v) }
func (t *traced) Equals(v goja.Value) bool       { return t.ToNumber().Equals(v) }
func (t *traced) StrictEquals(v goja.Value) bool { return t.ToNumber().StrictEquals(v) }

// untraceable is the refusal of something that the tracer cannot follow.
func untraceable(what string) error {
	return fmt.Errorf("--gradient exact cannot trace %s; use differences, with --gradient central", what)
}
