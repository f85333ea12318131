package script

import (
	"strings"
	"testing"

	"github.com/cgrun/cgrun/engine"
)

func TestStatusesAreTrue(t *testing.T) {
	const valley = "((1-a)^2 + 100*(b-a^2)^2)"
	solved := "converged precision-limit"
	for _, c := range []struct {
		name, text string
		x0         vector
		gtol       float64
		status     string
		says       string
		x          vector
	}{
		{"f", "1e200*" + valley, vector{-1.2, 1}, 1e-6, solved, "", vector{1, 1}},
		{"f", "1e-200*" + valley, vector{-1.2, 1}, 0, solved, "", vector{1, 1}},
		{"f", "1e8 + " + valley, vector{-1.2, 1}, 1e-8, "converged", "", vector{1, 1}},
		{"f", "1e20 + (a-1)^2 + 30*(b-a)^2", vector{-1.2, 1}, 1e-6, "converged", "", vector{1, 1}},
		{"f", "(a/3 - 0.1)^2 + exp(b) - 3.1*b", vector{1, 1}, 0, solved, "", vector{0.3, 1.131402}},
		{"f", "exp(a) - 3*a", vector{700}, 1e-6, "converged", "", vector{1.098612}},
		{"f", "4*(1 - exp(-2*(a-1)))^2", vector{1.6}, 1e-6, "converged", "", vector{1}},
		{"f", "100*a - log(a)", vector{0.5}, 1e-6, "converged", "", vector{0.01}},
		{"f", "(a - 1e30)^2", vector{1}, 1e-6, solved, "", vector{1e30}},
		{"f", "sum(i in 1..999, 3 - 4*x(i) + (x(i)^2 + x(1000)^2)^2)", vector{1}, 1e-6, "converged", "", nil},
		{"f", "(a-2)^2", vector{2}, 1e-6, "converged", "start already", vector{2}},
		{"f", "a + b^2", vector{1, 1}, 1e-6, "unbounded", "without limit", nil},
		{"f", "a^2 - b^2", vector{1, 0.1}, 1e-6, "unbounded", "", nil},
		{"f", "log(a^2 + b^2)", vector{1, 2}, 1e-6, "unbounded", "", nil},
		{"f", "log(a - 1)", vector{3}, 1e-6, "unbounded", "", nil},
		{"f", "sqrt(a)", vector{3}, 1e-6, "stalled", "edge", nil},
		{"f.js", "const f = x => (x[0] - 1e11)**2", vector{0}, 1e-6, solved, "", vector{1e11}},
		{"f", "-exp(a)", vector{0}, 1e-6, "unbounded", "", nil},
		{"f", "max(a - 1, 2 - 2*a) + 0.1*a", vector{3.3}, 1e-6, "stalled", "kink", vector{1}},
		{"f", "a + 0*sqrt(a - 1)", vector{3}, 1e-6, "stalled", "edge", vector{1}},
		{"f", "a^2 - log(a)", vector{-1}, 1e-6, "not-finite", "log(-1) is NaN, at f:1:7", nil},
		{"f", "sum(i in 1..3, 1/(x(i) - i))", vector{2}, 1e-6, "not-finite", "1 / 0 is +Inf in term 2", nil},
		{"f", "sqrt(b) + a", vector{1, 0}, 1e-6, "not-finite", "derivative by b is +Inf at the start: the slope of sqrt", nil},
		{"f.js", "const f = x => (x[0]-5)**2", vector{1e10}, 1e-6, "converged", "", vector{5}},
		{"f.js", "const f = x => x[0]*Math.log(x[0])", vector{1e-7}, 1e-6, "converged", "", vector{0.3678794}},
		{"f.js", "const f = x => 1e13 + (x[0]-1)**2", vector{3}, 1e-6, solved, "", vector{1}},
		{"f.js", "const f = x => (x[1]-1)**2 + x[2]**2", vector{0, 0}, 1e-6, "not-finite", "reads x[2]", nil},
		{"f.js", "const f = x => (x[0]-1)**2, gradient = x => [2*(1-x[0])]", vector{3}, 1e-6, "stalled", "probably wrong", nil},
	} {
		for _, method := range []string{"auto", "SBSQ", "HZ"} {
			p, err := Parse(t.Context(), c.name, c.text, at(c.x0...))
			if err != nil {
				t.Fatal(err)
			}
			r, err := p.Minimize(t.Context(), engine.Settings{Method: method, GTol: &c.gtol})
			if err != nil || !strings.Contains(c.status, string(r.Status)) || !strings.Contains(r.Message, c.says) || c.x != nil && !allNear(r.X, c.x, 1e-5) {
				t.Errorf("%s, %s: %s at %.7g: %s", c.text, method, r.Status, r.X[:min(3, len(r.X))], r.Message)
			}
		}
	}
}

func TestAWeakSearchClaimsNoMinimum(t *testing.T) {
	p, _ := Parse(t.Context(), "f", "(a - 1e22)^2", Options{})
	for _, search := range engine.LineSearches() {
		r, _ := p.Minimize(t.Context(), engine.Settings{LineSearch: search})
		if r.Status != engine.Stalled && !near(r.X[0], 1e22, 1e-9) {
			t.Errorf("%s: %s at %v", search, r.Status, r.X)
		}
	}
}

func TestAValleyTooNarrowForAMethodIsNoMinimum(t *testing.T) {
	for _, method := range []string{"auto", "HZ+", "SBSQ"} {
		r, _ := builtin(t, "meyer", Options{}).Minimize(t.Context(), engine.Settings{Method: method})
		claims := r.Status == engine.PrecisionLimit || r.Status == engine.Converged
		if claims != near(r.F, 87.945855, 1e-6) || method == "auto" && !claims {
			t.Errorf("%s: %s at f = %v", method, r.Status, r.F)
		}
	}
}
