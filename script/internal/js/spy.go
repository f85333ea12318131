package js

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/dop251/goja"
)

// A spy stands in for x, and notes what a function reads of it.
type spy struct {
	runtime *runtime
	x       []float64 // nil while the size is sought: then every element is filler
	filler  float64

	highest int    // index read
	whole   bool   // the length was read
	outside string // the first index read that x does not have
	where   []goja.StackFrame
}

func (s *spy) Get(key string) goja.Value {
	if key == "length" {
		s.whole = true
		return s.runtime.ToValue(max(len(s.x), 1))
	}
	index, err := strconv.ParseFloat(key, 64)
	i := int(index)
	switch {
	case err != nil && key != "undefined":
		return nil
	case s.x == nil && i >= 0:
		s.highest = max(s.highest, i)
		return s.runtime.ToValue(s.filler + 0.01*float64(i%7))
	case err == nil && float64(i) == index && 0 <= i && i < len(s.x):
		return s.runtime.ToValue(s.x[i])
	case s.outside == "":
		s.outside, s.where = key, s.runtime.CaptureCallStack(10, nil)
	}
	return nil
}

func (s *spy) Has(key string) bool         { _, err := strconv.Atoi(key); return err == nil }
func (s *spy) Set(string, goja.Value) bool { return true }
func (s *spy) Delete(string) bool          { return true }
func (s *spy) Keys() []string              { s.whole = true; return nil }

// iterator lets const [a, b] = x read two elements without asking for the length.
// Spreading all of x would never end, and so counts as asking.
const iterator = `(x => Object.setPrototypeOf(x, {
	__proto__: Array.prototype,
	*[Symbol.iterator]() { for (let i = 0; i < 1000; i++) yield x[i]; x.length; },
}))`

// call calls the instance's function on the spy.
func (s *spy) call(in *instance) error {
	s.runtime = in.runtime
	defer func(quiet bool) { in.quiet = quiet }(in.quiet)
	in.quiet = true
	x := in.NewDynamicObject(s)
	err := x.SetPrototype(in.NewArray().Prototype())
	if s.x == nil {
		var install goja.Value
		if install, err = in.RunString(iterator); err == nil {
			fn, _ := goja.AssertFunction(install)
			_, err = fn(nil, x)
		}
	}
	if err == nil {
		_, err = in.f(nil, x)
	}
	return in.explain(err)
}

// probe finds the highest index that a function reads. It tries several points, for
// a branch may hide an index.
func (s *spy) probe(in *instance) error {
	s.highest = -1
	var failure error
	for _, s.filler = range []float64{0.7, -1.3, 0, 25} {
		if err := s.call(in); failure == nil {
			failure = err
		}
		if s.whole {
			s.highest = -1 // a loop has read more than it needs
			return nil
		}
	}
	switch {
	case s.highest >= 0:
		return nil
	case failure != nil:
		return failure
	}
	return errors.New(in.script.source.Name + ": the objective never reads x; it gets one array, as in function f(x) { return x[0] ** 2; }")
}

// explainNaN names an index that the function reads outside x, or returns "".
func (in *instance) explainNaN(x []float64) string {
	s := spy{x: x}
	if err := s.call(in); err != nil || s.outside == "" {
		return ""
	}
	place := in.script.source.Name
	for _, frame := range s.where {
		if frame.SrcName() == codeName {
			place = in.script.place(frame.Position()).String()
			break
		}
	}
	return fmt.Sprintf("%s reads x[%s], but x runs from x[0] to x[%d]", place, s.outside, len(x)-1)
}
