package autodiff

import "math"

// A rowFunc computes from one row of an array: a row of the same length, or, if
// it has weights, a single number.
type rowFunc struct {
	name    string
	compute func(dst, src []float64)
	weights *rowFunc // the derivatives of that number by each element of the row
}

var folds = map[string]*rowFunc{
	"*":   {"prod", product, &rowFunc{name: "prod", compute: productOfOthers}},
	"min": extreme("min", -1),
	"max": extreme("max", 1),
}

// The derivative of a running sum is a running sum from the other end.
var (
	runningSum = rowFunc{name: "cumsum", compute: func(dst, src []float64) {
		sum := 0.0
		for i, v := range src {
			sum += v
			dst[i] = sum
		}
	}}
	runningSumBack = rowFunc{name: "cumsum", compute: func(dst, src []float64) {
		sum := 0.0
		for i := len(src) - 1; i >= 0; i-- {
			sum += src[i]
			dst[i] = sum
		}
	}}
)

func product(dst, src []float64) {
	p := 1.0
	for _, v := range src {
		p *= v
	}
	dst[0] = p
}

// productOfOthers multiplies the elements before by those after. Dividing the
// whole product by an element would fail at 0.
func productOfOthers(dst, src []float64) {
	before, after := 1.0, 1.0
	for i, v := range src {
		dst[i] = before
		before *= v
	}
	for i := len(src) - 1; i >= 0; i-- {
		dst[i] *= after
		after *= src[i]
	}
}

// extreme returns the fold for the largest of sign·v. At a tie, the first
// element has the slope.
func extreme(name string, sign float64) *rowFunc {
	find := func(src []float64) (at int) {
		for i, v := range src {
			if sign*v > sign*src[at] || math.IsNaN(v) {
				at = i
			}
		}
		return at
	}
	return &rowFunc{name, func(dst, src []float64) {
		if dst[0] = math.Inf(-int(sign)); len(src) > 0 {
			dst[0] = src[find(src)]
		}
	}, &rowFunc{name: name, compute: func(dst, src []float64) {
		if clear(dst); len(src) > 0 {
			dst[find(src)] = 1
		}
	}}}
}
