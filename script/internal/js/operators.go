package js

import (
	"math"
	"strings"

	"github.com/dop251/goja/token"

	"github.com/cgrun/cgrun/autodiff"
)

// An operator is one of JavaScript's, as the tracer applies it.
type operator struct {
	// source is the operator as a function, for operands that are not numbers and
	// for operators whose result is constant between jumps.
	source string
	unary  bool

	// Arithmetic has a value and a rule. A unary operator takes the constant b.
	value func(a, b float64) float64
	rule  *autodiff.Rule
	b     float64
	steps bool // it is ++ or --

	compare  func(a, b float64) bool
	equality bool // one of its branches holds only at a tie
}

func arithmetic(symbol, name string, value func(a, b float64) float64) *operator {
	return &operator{source: "(a, b) => a " + symbol + " b", value: value, rule: autodiff.RuleOf(name)}
}

func comparison(symbol string, compare func(a, b float64) bool) *operator {
	return &operator{source: "(a, b) => a " + symbol + " b", compare: compare, equality: strings.Contains("=== !==", symbol)}
}

func withConstant(symbol string, op token.Token, b float64) *operator {
	binary := binaryOperators[op]
	return &operator{source: "a => " + symbol + "a", unary: true, value: binary.value, rule: binary.rule, b: b, steps: len(symbol) == 2}
}

var binaryOperators = map[token.Token]*operator{
	token.PLUS:      arithmetic("+", "+", func(a, b float64) float64 { return a + b }),
	token.MINUS:     arithmetic("-", "-", func(a, b float64) float64 { return a - b }),
	token.MULTIPLY:  arithmetic("*", "*", func(a, b float64) float64 { return a * b }),
	token.SLASH:     arithmetic("/", "/", func(a, b float64) float64 { return a / b }),
	token.REMAINDER: arithmetic("%", "%", math.Mod),
	token.EXPONENT:  arithmetic("**", "^", power),

	token.LESS:             comparison("<", func(a, b float64) bool { return a < b }),
	token.LESS_OR_EQUAL:    comparison("<=", func(a, b float64) bool { return a <= b }),
	token.GREATER:          comparison(">", func(a, b float64) bool { return a > b }),
	token.GREATER_OR_EQUAL: comparison(">=", func(a, b float64) bool { return a >= b }),
	token.EQUAL:            comparison("==", func(a, b float64) bool { return a == b }),
	token.STRICT_EQUAL:     comparison("===", func(a, b float64) bool { return a == b }),
	token.NOT_EQUAL:        comparison("!=", func(a, b float64) bool { return a != b }),
	token.STRICT_NOT_EQUAL: comparison("!==", func(a, b float64) bool { return a != b }),

	token.AND:                  bitwise("&"),
	token.OR:                   bitwise("|"),
	token.EXCLUSIVE_OR:         bitwise("^"),
	token.SHIFT_LEFT:           bitwise("<<"),
	token.SHIFT_RIGHT:          bitwise(">>"),
	token.UNSIGNED_SHIFT_RIGHT: bitwise(">>>"),
}

var unaryOperators = map[token.Token]*operator{
	token.MINUS:       withConstant("-", token.MULTIPLY, -1),
	token.PLUS:        withConstant("+", token.MULTIPLY, 1),
	token.INCREMENT:   withConstant("++", token.PLUS, 1),
	token.DECREMENT:   withConstant("--", token.PLUS, -1),
	token.BITWISE_NOT: {source: "a => ~a", unary: true},
}

// power is JavaScript's, which differs from Go's where the base is ±1.
func power(a, b float64) float64 {
	if math.Abs(a) == 1 && (math.IsNaN(b) || math.IsInf(b, 0)) {
		return math.NaN()
	}
	return math.Pow(a, b)
}

// bitwise is an operator whose result has no slope, and which the script's own runtime computes.
func bitwise(symbol string) *operator { return comparison(symbol, nil) }
