package autodiff

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
)

// A Function can only be called. It must neither change nor keep x.
type Function func(x []float64) (float64, error)

// Differences estimates derivatives from values. Its steps follow the size of each
// unknown, shrink where the function curves sharply, and step back from the edge
// of its domain. It is not safe for concurrent use.
type Differences struct {
	// Copies are independent copies of one function. A gradient uses them all at
	// once, and does not depend on how many there are.
	Copies []Function
	// Forward takes one value for each unknown, and not two. That gives about 8
	// digits, in place of 10.
	Forward bool

	typicalF float64 // the first size of f that was seen, up to 1
}

// The relative steps that balance rounding against truncation: ε^⅓ and ε^½
// (Nocedal and Wright 2006, section 8.1).
const epsilon, centralStep, forwardStep = 0x1p-52, 0x1p-17, 0x1p-26

// An Estimate is a derivative, with the sizes of its two errors.
type Estimate struct{ Slope, Rounding, Truncation float64 }

// A section is a function along a line.
type section struct {
	at    func(t float64) (float64, error)
	f0    float64 // at t = 0
	scale float64 // the size that f and its terms are taken to have
	unit  float64 // the t that moves the leading unknown by its size, or by 1
	own   float64 // the t that moves it by its size
}

func (d *Differences) scale(f0 float64) float64 {
	if d.typicalF == 0 && finite(f0) {
		d.typicalF = min(1, math.Abs(f0))
	}
	return max(math.Abs(f0), d.typicalF)
}

// powerOfTwoBelow makes a step that x + h and x − h represent exactly, or nearly.
func powerOfTwoBelow(h float64) float64 {
	if h == 0 || !finite(h) {
		return h
	}
	return math.Ldexp(1, math.Ilogb(h*math.Sqrt2))
}

// central returns (f(h) − f(−h)) / 2h, and the h that it settled on.
func (s *section) central() (slope, h float64, err error) {
	const tries = 8
	h, slope = powerOfTwoBelow(centralStep*s.unit), math.NaN()
	first, oneSided, refined, growth := h, math.NaN(), 0, 4.0
	for try := range tries {
		ahead, behind, err := s.pair(h)
		if err != nil {
			return 0, h, err
		}
		next := h / 64
		if finite(ahead) && finite(behind) {
			slope = (ahead - behind) / (2 * h)
			if s.drowned(max(math.Abs(ahead-s.f0), math.Abs(behind-s.f0)), h) && h >= first && try < tries-1 {
				growth = min(growth*growth, 0x1p32)
				h = powerOfTwoBelow(min(h*growth, 2*epsilon*math.Abs(s.f0)/tolerable))
				continue
			}
			// At a step that suits f, its second difference is about step²·f.
			excess := math.Abs(ahead-2*s.f0+behind) / (centralStep * centralStep * s.scale)
			next = max(h/math.Sqrt(excess), 1e-4*centralStep*s.own)
			if refined++; !(excess > 1e4) || !finite(excess) || next > h/4 || refined > 2 || h > first {
				return slope, h, nil
			}
		} else if h > first {
			return slope, first, nil // a wider step left the domain
		} else if h == first && finite(ahead) {
			oneSided = (ahead - s.f0) / h
		} else if h == first {
			oneSided = (s.f0 - behind) / h
		}
		if math.IsNaN(slope) && s.own > 0 {
			next = max(min(next, centralStep*s.own), 64*epsilon*s.own)
		}
		h = powerOfTwoBelow(next)
	}
	if math.IsNaN(slope) {
		return oneSided, first, nil // the point is on the very edge
	}
	return slope, h, nil
}

// tolerable is a rounding error in a slope that is not worth a wider step.
const tolerable = 1e-8

// drowned reports whether f is so large that its rounding hides a change over h.
func (s *section) drowned(change, h float64) bool {
	rounding := epsilon * math.Abs(s.f0)
	return change < 1e3*rounding && rounding > tolerable*h
}

func (s *section) pair(h float64) (ahead, behind float64, err error) {
	if ahead, err = s.at(h); err == nil {
		behind, err = s.at(-h)
	}
	return ahead, behind, err
}

// forward returns (f(h) − f(0)) / h, and the h that it settled on.
func (s *section) forward() (slope, h float64, err error) {
	h = powerOfTwoBelow(forwardStep * s.unit)
	f, err := s.at(h)
	if excess := math.Abs(f-s.f0) / (forwardStep * s.scale); err == nil && finite(excess) && excess > 1e3 && s.own < s.unit/4 {
		h = powerOfTwoBelow(max(h/excess, forwardStep*s.own))
		f, err = s.at(h)
	}
	if err == nil && (!finite(f) || s.drowned(math.Abs(f-s.f0), 100*h)) {
		return s.central()
	}
	return (f - s.f0) / h, h, err
}

// estimate also takes the difference at twice the step, which shows its error.
func (s *section) estimate(forward, withErrors bool) (e Estimate, err error) {
	var h float64
	if forward {
		e.Slope, h, err = s.forward()
	} else {
		e.Slope, h, err = s.central()
	}
	if e.Rounding = epsilon * math.Abs(s.f0) / h; err != nil || !withErrors {
		return e, err
	}
	ahead, behind, err := s.pair(2 * h)
	if e.Truncation = math.Abs((ahead-behind)/(4*h) - e.Slope); !finite(e.Truncation) {
		e.Truncation = 0
	}
	return e, err
}

// Gradient stores the gradient at x, where the function's value is f.
func (d *Differences) Gradient(x []float64, f float64, grad []float64) error {
	if len(grad) != len(x) {
		return fmt.Errorf("x has %d numbers, but the gradient %d", len(x), len(grad))
	}
	return d.partials(x, f, false, func(i int, e Estimate) { grad[i] = e.Slope })
}

// GradientError returns the largest errors of Gradient, at about twice its cost.
func (d *Differences) GradientError(x []float64, f float64) (rounding, truncation float64, err error) {
	var mu sync.Mutex
	err = d.partials(x, f, true, func(_ int, e Estimate) {
		mu.Lock()
		defer mu.Unlock()
		rounding, truncation = max(rounding, e.Rounding), max(truncation, e.Truncation)
	})
	return rounding, truncation, err
}

var errNoFunction = errors.New("there is no function to take differences of")

func (d *Differences) partials(x []float64, f float64, withErrors bool, use func(int, Estimate)) error {
	if len(d.Copies) == 0 {
		return errNoFunction
	}
	scale, failures := d.scale(f), make([]error, len(d.Copies))
	var next atomic.Int64
	work := func(worker int) {
		point := append([]float64(nil), x...)
		for i := int(next.Add(1) - 1); i < len(x); i = int(next.Add(1) - 1) {
			s := section{f0: f, scale: scale, unit: max(math.Abs(x[i]), 1), own: math.Abs(x[i]), at: func(t float64) (float64, error) {
				point[i] = x[i] + t
				return d.Copies[worker](point)
			}}
			e, err := s.estimate(d.Forward, withErrors)
			if failures[worker] = err; err != nil {
				next.Store(int64(len(x)))
				return
			}
			point[i] = x[i]
			use(i, e)
		}
	}
	var helpers sync.WaitGroup
	for worker := 1; worker < len(d.Copies); worker++ {
		helpers.Go(func() { work(worker) })
	}
	work(0)
	helpers.Wait()
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}

// Along estimates the derivative along a direction at x, where the function's
// value is f. That takes two calls as a rule, and two more for the truncation error.
func (d *Differences) Along(x []float64, f float64, direction []float64, withErrors bool) (Estimate, error) {
	if len(d.Copies) == 0 {
		return Estimate{}, errNoFunction
	}
	if len(direction) != len(x) {
		return Estimate{}, fmt.Errorf("x has %d numbers, but the direction %d", len(x), len(direction))
	}
	point := make([]float64, len(x))
	s := section{f0: f, scale: d.scale(f), unit: math.Inf(1), at: func(t float64) (float64, error) {
		for i, v := range x {
			point[i] = v + t*direction[i]
		}
		return d.Copies[0](point)
	}}
	for i, v := range x {
		if unit := max(math.Abs(v), 1) / math.Abs(direction[i]); unit < s.unit {
			s.unit, s.own = unit, math.Abs(v/direction[i])
		}
	}
	if !finite(s.unit) {
		return Estimate{}, nil
	}
	return s.estimate(false, withErrors)
}
