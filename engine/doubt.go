package engine

import (
	"fmt"
	"math"
	"strings"
)

// doubt returns a sentence on signs that a stationary point is no minimum, or "". They
// are the usual ways for a fit to go wrong, so it looks only at named unknowns, and only
// where f has not all but vanished.
func (s *solver) doubt() string {
	const mostNames = 100
	names := s.objective.Names
	if len(names) != len(s.x) || len(names) > mostNames || s.step.K == 0 || math.Abs(s.f/s.scale) <= 1e-8*math.Abs(s.startF) {
		return ""
	}
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a) }
	var unmoved []string
	for i, name := range names {
		if same(s.x[i], s.start[i]) {
			unmoved = append(unmoved, name)
		}
	}
	if unmoved != nil {
		return fmt.Sprintf(" The run did not move %s, so this may be a plateau or a saddle: try another start.", strings.Join(unmoved, ", "))
	}
	for j := range names {
		for i := range j {
			if s.start[i] == s.start[j] && same(s.x[i], s.x[j]) {
				return fmt.Sprintf(" The run kept %s and %s equal, so this may be a saddle: try starting them apart.", names[i], names[j])
			}
		}
	}
	return ""
}
