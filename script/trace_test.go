package script

import (
	"strings"
	"testing"
)

func traced(body string, x ...float64) (float64, []float64, error) {
	return evaluate("f.js", "function f(x) {\n"+body+"\n}", Options{X0: x, Gradient: "exact"})
}

func TestTracedGradientsMatchDifferences(t *testing.T) {
	for _, body := range []string{
		"let s = 0; for (let i = 0; i < x.length; i++) s += x[i]**(i+2); return -s % 7 / +x[0]",
		"const {sin, hypot, max} = Math; return sin(x[0])*hypot(...x) + max(...x, 0) + Math.pow(x[0], x[2]) + Math.atan2(x[0], 2) + Math.trunc(x[1])",
		"const a = [1, 1]; let i = 0; a[i++] += x[0]; a[i++] *= x[1]; return a[0]*a[1]*i",
		"const o = {p: {v: 1}}; o.p.v /= x[0]; let c = x[1]; const old = c++; --c; o.p.v++; return o.p.v*old*c",
		"let n = 0; while (x[0] - n > 0) n += 0.25; return (x[0] && x[1]) * (!x[2] ? 5 : n) + (null ?? x[2]) + x[0]*(x[0] > 0)",
		"return typeof x[0] === 'number' && typeof nope === 'undefined' && x.every(v => typeof v == 'number') ? x[0] : 0.7",
		"switch (Math.sign(x[1])) { case -1: return x[0]; default: return 0.7 }",
		"switch (x[0]) { case x[0]: return x[0]; default: return 0.7 }",
		"return Number.isFinite(x[0]) && !isNaN(x[1]) && x.includes(x[1]) && x.indexOf(Math.min(...x)) == 1 ? Number(x[0]) : 0.7",
		"return [...x].sort((a, b) => a - b).filter(v => v).map((v, i) => v*i).reduce((a, b) => a + b)",
		"const t = new Float64Array(3); t.set(x); t[1] += x[0]; return Float64Array.from(t).map(v => v*v).slice(1).sort().reduce((a, b) => a + 2*b)",
		"class V { #v; constructor(v) { this.#v = v } twice() { this.#v *= 2; return this.#v } } return new V(x[0]).twice()",
		"function* terms([a, b = 1]) { yield a*b; yield b } let s = 0; for (const t of terms(x)) s += t; return s",
		"let s = 0; console.log('s = ' + (s += x[0])); globalThis.best = Math.min(globalThis.best ?? 9, s); return s*parseInt(x[2])",
		"console.log(`at ${x[0].toFixed(2)}`); const m = new Map([['a', x[0]]]); return m.get('a')*x[Math.floor(x[2])] + (x[2] | 0)",
	} {
		f, want, _ := evaluate("f.js", "function f(x) {"+body+"}", at(0.7, -1.3, 2.1))
		if got, g, err := traced(body, 0.7, -1.3, 2.1); err != nil || got != f || !allNear(g, want, 1e-7) {
			t.Errorf("%s: got %v, %v, %v; want %v, %v", body, got, g, err, f, want)
		}
	}
}

func TestATracedZeroIsFalse(t *testing.T) {
	if _, g, err := traced("return x[0] ? x[1] : x[0] || 3*x[1] + Math.sqrt(x[0]*x[0])**2", 0, 2); !allNear(g, vector{0, 3}, 0) {
		t.Errorf("got %v, %v", g, err)
	}
}

func TestABranchThatHoldsOnlyAtATieKeepsTheSlope(t *testing.T) {
	for body, want := range map[string]float64{
		"return ((x[0] || 0) - 3)**2": -6, "return x[0] === 0 ? 1 : Math.expm1(x[0])/x[0]": 0.5, "return x[0] == 0 ? 0 : x[0]**2": 0,
	} {
		if _, g, err := traced(body, 0); !allNear(g, vector{want}, 1e-8) {
			t.Errorf("%s: got %v, %v", body, g, err)
		}
	}
}

// At 0 each of these could give the right value with the wrong gradient.
func TestWhatCannotBeTracedIsRefusedWithItsLine(t *testing.T) {
	for _, body := range []string{
		"return parseFloat(x[0])",
		"return Number(`${x[0]}`)",
		"return +('' + x[0])",
		"return +x[0].toFixed(9)",
		"return +x.join('')",
		"return +JSON.parse(JSON.stringify(x))[0]",
		"return [...new Set(x)][0]",
		"return Float32Array.from(x)[0]",
		"return Math.fround(x[0])",
		"return eval('x[0] + 1')",
		"return new Float64Array(x).subarray(0)[0]",
		"try { return parseFloat(x[0]) } catch { return 0 }",
		"return new Date(x[0]).getTime()",
	} {
		_, g, err := traced(body, 0)
		if err == nil || !strings.Contains(err.Error(), "f.js:2") || !strings.Contains(err.Error(), "use differences") {
			t.Errorf("%s: got %v, %v", body, g, err)
		}
	}
}

func TestATraceThatDepartsFromThePlainRunIsRefused(t *testing.T) {
	for want, source := range map[string]string{
		"a plain run gives":    "const f = x => Array.isArray(new Float64Array(1)) ? x[0] : 2*x[0]",
		"from an earlier call": "let first; const f = x => (first ??= x[0])*x[0]",
	} {
		p, err := Parse(t.Context(), "f.js", source, Options{X0: vector{1}, Gradient: "exact"})
		for objective, i := p.Objective(), 0; i < 2 && err == nil; i++ {
			_, err = objective.Eval(t.Context(), p.X0, vector{0})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}
