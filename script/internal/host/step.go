package host

import (
	"strings"
	"sync"

	"github.com/cgrun/cgrun/engine"
)

// A Number is one that a rule of one's own can use by name.
type Number struct {
	Name   string
	Of     func(*engine.Step) float64
	IsBeta bool
}

// StepNumbers returns the numbers of a step, and each plain built-in β whose name
// can be a variable's.
var StepNumbers = sync.OnceValue(func() []Number {
	all := []Number{
		{Name: "f", Of: func(s *engine.Step) float64 { return s.F }},
		{Name: "f0", Of: func(s *engine.Step) float64 { return s.F0 }},
		{Name: "alpha", Of: func(s *engine.Step) float64 { return s.Alpha }},
		{Name: "k", Of: func(s *engine.Step) float64 { return float64(s.K) }},
	}
	for _, m := range engine.Methods() {
		if beta := m.Beta(); beta != nil && !strings.ContainsAny(m.Name, "+-") {
			all = append(all, Number{m.Name, beta, true})
		}
	}
	return all
})
